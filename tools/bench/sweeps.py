"""One chart from each of many runs as one table, against a loop of `json.load` and pandas."""

from __future__ import annotations

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from tools.bench.timing import FMTKIT, ROOT, measure

CHART = ROOT / "fixtures/runs/malaria/output/InsetChart.json"
DAYS = 3_650
LOOP = """
import json, pathlib, sys, pandas
frames = []
for path in sorted(pathlib.Path(sys.argv[1]).rglob("InsetChart.json")):
    with open(path) as file:
        channels = json.load(file)["Channels"]
    frame = pandas.DataFrame({name: channel["Data"] for name, channel in channels.items()})
    frames.append(frame.assign(source=str(path), time=frame.index))
pandas.concat(frames).to_parquet(sys.argv[2])
"""


def plant(tree: Path, runs: int) -> None:
    """A real chart made longer. Counts stay whole, and the rest have EMOD's 13 digits."""
    chart, random = json.loads(CHART.read_text()), np.random.default_rng(0)
    chart["Header"]["Timesteps"] = DAYS
    for channel in chart["Channels"].values():
        values = np.resize(channel["Data"], DAYS)
        varied = (values * random.uniform(0.9, 1.1, DAYS)).astype(np.float32).tolist()
        is_count = (values % 1 == 0).all()
        channel["Data"] = [round(each) if is_count else float(f"{each:.13g}") for each in varied]
    first = tree.with_name(CHART.name)
    first.write_text(json.dumps(chart, separators=(",", ":")))
    for nth in range(runs):
        (folder := tree / f"run-{nth:04}/output").mkdir(parents=True)
        os.link(first, folder / CHART.name)


def main(folder: Path, runs: int = 1_000) -> None:
    print(f"| {runs:,} charts | Seconds | Times the loop's speed | Peak MB |\n|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory(dir=folder) as name:
        plant(tree := Path(name, "experiment"), runs)
        gather = [*FMTKIT, "convert", "--to", "parquet", "--report", CHART.name, tree]
        commands = {
            "The loop": [sys.executable, "-c", LOOP, tree, Path(name, "loop.parquet")],
            "`convert --report`": [*gather, Path(name, "all")],
            "With `--jobs 1`": [*gather, Path(name, "alone"), "--jobs", 1],
        }
        loop = 0.0
        for title, command in commands.items():
            cost = measure(command, repeats=1)
            loop = loop or cost.seconds
            cells = f"{cost.seconds:.1f} | {loop / cost.seconds:.1f} | {cost.megabytes:.0f}"
            print(f"| {title} | {cells} |", flush=True)
