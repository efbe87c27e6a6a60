"""Print the tables of docs/performance.md. Run it while nothing else does."""

import argparse
import compileall
import tempfile
from pathlib import Path

from tests.bench import checkpoints, simulator

parser = argparse.ArgumentParser("python -m tests.bench", description=__doc__)
parser.add_argument("--no-emod-api", action="store_true", help="leave it out: it takes minutes")
parser.add_argument(
    "--folder",
    type=Path,
    default=Path(tempfile.gettempdir(), "fmtkit-bench"),
    help="where the large files are made and kept",
)
arguments = parser.parse_args()
arguments.folder.mkdir(parents=True, exist_ok=True)
# An installed fmtkit is compiled, and a checkout may not be.
for package in ("fmtkit", "sim"):
    compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
checkpoints.main(arguments.folder, not arguments.no_emod_api)
print("### The simulator\n")
simulator.main()
