"""Stride files, spatial reports and graphs at two sizes ten times apart, against plain reads."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from tools.bench.timing import FMTKIT, SIM, Cost, measure, run

Jobs = Mapping[str, Sequence[object]]
"""By its label, a command and the arguments that follow the file."""

PEER = [sys.executable, "-m", "tools.bench.format_peers"]
PEOPLE = {"100,000 people": 100_000, "1,000,000 people": 1_000_000}
NODES = 50_000
STEPS = {"100 MB": 500, "1 GB": 5_000}
# Random values are the hardest to compress. NumPy stays out of this process, because the peak
# memory of a child starts at that of its parent.
REPORT = """
import sys, numpy
nodes, steps = map(int, sys.argv[2:])
rng = numpy.random.default_rng(1)
with open(sys.argv[1], "wb") as file:
    file.write(numpy.array([nodes, steps, *range(1, nodes + 1)], "<u4"))
    for _ in range(steps):
        file.write(rng.random(nodes, "<f4"))
"""


def town(folder: Path, people: int) -> Path:
    """A graph, and a Stride file of 20 steps of its epidemic."""
    kept = folder / f"town-{people}"
    if not kept.exists():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            new = Path(scratch, "town")
            run(*SIM, "generate", new, "--people", people, "--seed", 1)
            flags = ["--days", 19, "--checkpoint-frequency", 1, "--force", "-o", new]
            run(*SIM, "run", "--config", new / "config.xml", *flags)
            new.replace(kept)
    return kept


def spatial_report(folder: Path, steps: int) -> Path:
    kept = folder / f"report-{steps}" / "SpatialReport_Population.bin"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        run(sys.executable, "-c", REPORT, kept.with_suffix(".part"), NODES, steps)
        kept.with_suffix(".part").replace(kept)
    return kept


def table(title: str, files: Mapping[str, Path], groups: Sequence[tuple[str, str, Jobs]]) -> None:
    """`groups` has a peer's label and name, then the jobs that are timed against it."""
    heads = "".join(f" {size}: seconds | Times the peer's time | Peak MB |" for size in files)
    print(f"### {title}\n\n| Job |{heads}\n|---|{'---:|' * 3 * len(files)}")

    def row(label: str, costs: list[Cost], peers: list[Cost]) -> None:
        cells = (
            f"{cost.seconds:.2f} | {cost.seconds / peer.seconds:.1f} | {cost.megabytes:.0f}"
            for cost, peer in zip(costs, peers, strict=True)
        )
        print(f"| {label} | {' | '.join(cells)} |", flush=True)

    for label, peer, jobs in groups:
        peers = [measure([*PEER, peer, path]) for path in files.values()]
        row(f"Peer: {label}", peers, peers)
        for name, (command, *rest) in jobs.items():
            row(name, [measure([*FMTKIT, command, path, *rest]) for path in files.values()], peers)
    print()


def main(folder: Path) -> None:
    towns = {size: town(folder, people) for size, people in PEOPLE.items()}
    reports = {size: spatial_report(folder, steps) for size, steps in STEPS.items()}
    reads = {"`inspect`": ["inspect"], "`validate`": ["validate"]}
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        parquet = ["convert", Path(scratch, "out.parquet"), "--force"]
        chart = ["convert", Path(scratch, "InsetChart.json"), "--force"]
        table(
            "A Stride file of 20 steps",
            {size: kept / "checkpoint.h5" for size, kept in towns.items()},
            [
                ("h5py, every dataset", "stride", reads),
                ("h5py, the person tables", "stride_people", {"People to Parquet": parquet}),
            ],
        )
        jobs: Jobs = {**reads, "To `InsetChart.json`": chart, "To Parquet": parquet}
        table(
            f"A spatial report of {NODES:,} nodes", reports, [("`numpy.fromfile`", "spatial", jobs)]
        )
    table(
        "An SFEIRVD graph",
        {size: kept / "graph.txt" for size, kept in towns.items()},
        [("`split`, `int` and `float`", "graph", reads)],
    )
