"""Peak memory at ten times the people, in large nodes, and in a file of over 4 GB."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from tools.bench.checkpoints import EVERY_AGE, FILES, HALF, commands, made
from tools.bench.timing import FMTKIT, Cost, measure, run

GENERIC = FILES["500,000 generic people"]
CAP = 2_000_000_000
# The limit is on address space, which workers inherit and which is never less than what is used.
CAPPED = f"""
import os, resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
os.execv(sys.argv[1], sys.argv[1:])
"""


def derived(path: Path, *arguments: object) -> Path:
    """A file that an fmtkit command makes, kept for the next run."""
    if not path.exists():
        run(*FMTKIT, *arguments, path)
    return path


def files(folder: Path) -> dict[str, Path]:
    """The larger ones are made of copies, which is much quicker than running EMOD."""
    real = made(folder, *GENERIC)
    tenfold = derived(folder / "tenfold.dtk", "edit", real, "--copies", 9, "-o")
    city = derived(folder / "city.dtk", "edit", real, "--node", 101, "--copies", 9, "-o")
    old = derived(folder / "city-4.dtk", "convert", "--version", 4, city)
    return {"500,000": real, "5,000,000": tenfold, "Version 4": old}


def costs(path: Path, scratch: Path) -> dict[str, Cost]:
    found = {}
    for name, _, job in commands(path, scratch)[1:]:
        found[name] = measure([*FMTKIT, *job], repeats=1)
        if job[0] == "edit":
            compare = [*FMTKIT, "diff", path, job[job.index("-o") + 1]]
            found["`diff` against that edit"] = measure(compare, repeats=1, exit_code=1)
    return found


def main(folder: Path) -> None:
    columns = {}
    for title, path in files(folder).items():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            columns[title] = costs(path, Path(scratch))
    print(f"| Job | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    for name in columns[title]:
        row = (column[name] for column in columns.values())
        print(f"| {name} | {' | '.join(f'{c.megabytes:.0f} MB, {c.seconds:.1f} s' for c in row)} |")
    print()
    large_nodes(folder)


def rows(jobs: dict[str, list[object]], *launcher: object) -> None:
    print("| Job | Seconds | Peak MB |\n|---|---:|---:|")
    for name, job in jobs.items():
        cost = measure([*launcher, *FMTKIT, *job], repeats=1)
        print(f"| {name} | {cost.seconds:.1f} | {cost.megabytes:.0f} |", flush=True)


def large_nodes(folder: Path) -> None:
    """One node of 500,000 in two versions, and changes to who lives in one of 1.5 million."""
    real = made(folder, *GENERIC)
    others = [word for id in range(108, 165, 7) for word in ("--remove-node", id)]
    one = derived(folder / "node.dtk", "edit", real, *others, "-o")
    new = derived(folder / "node-500k.dtk", "edit", one, "--copies", 9, "-o")
    old = derived(folder / "node-500k-4.dtk", "convert", "--version", 4, new)
    city = derived(folder / "node-1500k.dtk", "edit", new, "--copies", 2, "-o")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        edit = ["edit", "--force", "-o", Path(scratch, "out.dtk")]
        rows({
            "Every age in one node of 500,000, version 6": [*edit, new, *EVERY_AGE],
            "The same in version 4": [*edit, old, *EVERY_AGE],
            "Remove half of one node of 1,500,000": [*edit, city, "--remove", *HALF],
            "Copy half of that node": [*edit, city, "--copies", 1, *HALF],
            "`validate` the result": ["validate", edit[-1]],
        })  # fmt: skip


def huge(folder: Path, copies: int = 5) -> None:
    """Each job once, under a cap on memory. Without a codec, each copy adds 0.8 GB."""
    real = made(folder, *GENERIC)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        path, out = Path(scratch, "huge.dtk"), Path(scratch, "out.dtk")
        grown = derived(out, "edit", real, "--copies", copies, "-o") if copies else real
        derived(path, "convert", "--codec", "none", grown)
        print(f"{path.stat().st_size / 1e9:.1f} GB, with at most {CAP / 1e9:g} GB a process.\n")
        jobs: dict[str, list[object]] = {
            "`inspect`": ["inspect", path],
            "`validate`": ["validate", path],
            "`edit`, every age": ["edit", path, "-o", out, "--force", *EVERY_AGE],
        }
        rows(jobs, sys.executable, "-c", CAPPED)
