"""`convert --for-emod` against an edit of every person, on checkpoints that old releases wrote."""

from __future__ import annotations

import tempfile
from pathlib import Path

from tools.bench.timing import FMTKIT, measure
from tools.emod import runner
from tools.emod.scenario import Scenario

# The scenario, the people in each of ten nodes, and the wheel.
FILES = (
    ("common", 10_000, "emod-common==2.31.0"),
    ("malaria", 1_500, "emod-malaria==2.32.0"),
    ("malaria", 1_500, "emod-malaria==2.27.0"),
)


def made(folder: Path, base: str, people: int, wheel: str) -> Path:
    """The checkpoint of a real run, which is kept."""
    path = folder / f"{wheel}.dtk"
    if not path.exists():
        settings = {"Serialization_Max_Humans_Per_Collection": 2000}
        files = Scenario("bench", base, settings, people=people, nodes=10).inputs(wheel)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            max(runner.launch(wheel, Path(scratch), files).glob("state-*.dtk")).replace(path)
    return path


def main(folder: Path) -> None:
    paths = [made(folder, *recipe) for recipe in FILES]
    print("| From | People | Seconds | Times an edit's time | Peak MB |")
    print("|---|---:|---:|---:|---:|")
    for path, (_, people, wheel) in zip(paths, FILES, strict=True):
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            out = [Path(scratch, "out.dtk"), "--force"]
            edit = measure([*FMTKIT, "edit", path, "-o", *out, "--set", "m_age=m_age+365"])
            cost = measure([*FMTKIT, "convert", path, *out, "--for-emod", "2.37"])
        cells = f"{cost.seconds:.2f} | {cost.seconds / edit.seconds:.2f} | {cost.megabytes:.0f}"
        print(f"| {wheel.replace('==', ' ')} | {10 * people:,} | {cells} |", flush=True)
