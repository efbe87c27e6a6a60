"""Peak memory at ten times the people, and where a whole node is one chunk."""

from __future__ import annotations

import tempfile
from pathlib import Path

from tools.bench.checkpoints import FILES, commands, made
from tools.bench.timing import FMTKIT, Cost, measure, run


def derived(path: Path, *arguments: object) -> Path:
    """A file that an fmtkit command makes, kept for the next run."""
    if not path.exists():
        run(*FMTKIT, *arguments, path)
    return path


def files(folder: Path) -> dict[str, Path]:
    """The larger ones are made of copies, which is much quicker than running EMOD."""
    real = made(folder, *FILES["500,000 generic people"])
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
