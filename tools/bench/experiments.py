"""Experiments of small checkpoints at two sizes ten times apart."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from tools.bench.timing import FMTKIT, ROOT, Cost, measure

CHECKPOINT = ROOT / "fixtures/emod/generic/state-00010.dtk"
# Each takes the experiment, and then its output if it has one.
COMMANDS: dict[str, tuple[list[str], list[str] | None]] = {
    "`inspect`": (["inspect"], None),
    "`validate`": (["validate"], None),
    "`convert` to Parquet": (["convert", "--to", "parquet", "--fields", "m_age,m_gender"], []),
    "`edit`, every age": (["edit", "--set", "m_age=m_age+1"], ["-o"]),
}


def plant(tree: Path, files: int) -> None:
    """Four checkpoints for each run."""
    for nth in range(files):
        run = tree / f"run-{nth // 4:03}"
        run.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(CHECKPOINT, run / f"state-{nth % 4:05}.dtk")


def cost_of(words: list[str], output: list[str] | None, tree: Path, *flags: object) -> Cost:
    with tempfile.TemporaryDirectory(dir=tree.parent) as out:
        target = [] if output is None else [*output, out]
        return measure([*FMTKIT, *words, tree, *target, *flags], repeats=1)


def main(folder: Path) -> None:
    print("| Checkpoints | Command | Seconds | Times the speed of `--jobs 1` | Peak MB |")
    print("|---|---|---|---|---|")
    for files in (100, 1_000):
        with tempfile.TemporaryDirectory(dir=folder) as name:
            tree = Path(name, "experiment")
            plant(tree, files)
            for title, command in COMMANDS.items():
                cost, alone = cost_of(*command, tree), cost_of(*command, tree, "--jobs", 1)
                ratio = alone.seconds / cost.seconds
                cells = f"{cost.seconds:.1f} | {ratio:.1f} | {cost.megabytes:.0f}"
                print(f"| {files:,} | {title} | {cells} |", flush=True)
