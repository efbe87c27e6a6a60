"""Print the tables of docs/reference/performance.md. Run it while nothing else does."""

import argparse
import compileall
import tempfile
from collections.abc import Callable
from pathlib import Path

from tools.bench import (
    checkpoints,
    csv_reports,
    experiments,
    formats,
    memory,
    simulator,
    start,
    sweeps,
    upgrades,
)

PARTS: dict[str, Callable[[Path], None]] = {
    "checkpoints": lambda folder: checkpoints.main(
        folder, not arguments.no_emod_api, arguments.rows, arguments.repeats
    ),
    "upgrades": upgrades.main,
    "start": lambda folder: start.main(),
    "memory": memory.main,
    "huge": memory.huge,
    "formats": formats.main,
    "simulator": lambda folder: simulator.main(),
    "experiments": experiments.main,
    "sweeps": sweeps.main,
    "csv": csv_reports.main,
}

parser = argparse.ArgumentParser("python -m tools.bench", description=__doc__)
parser.add_argument("--only", action="append", choices=PARTS, help="may be repeated")
parser.add_argument("--no-emod-api", action="store_true", help="leave it out: it takes minutes")
parser.add_argument("--rows", default="", help="of checkpoints, only those that match this regex")
parser.add_argument("--repeats", type=int, default=3, help="runs for each row of checkpoints")
parser.add_argument(
    "--folder",
    type=Path,
    default=Path(tempfile.gettempdir(), "fmtkit-bench"),
    help="where the large files are made and kept",
)
arguments: argparse.Namespace = parser.parse_args()
arguments.folder.mkdir(parents=True, exist_ok=True)
# An installed fmtkit is compiled, and a checkout may not be.
for package in ("fmtkit", "sim"):
    compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
for name in arguments.only or PARTS:
    print(f"\n## {name.capitalize()}\n", flush=True)
    PARTS[name](arguments.folder)
