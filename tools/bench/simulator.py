"""The simulator at two sizes ten times apart."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from tools.bench.timing import SIM, measure, run

# The peer: the least that a model which visits everyone in each of 200 periods must do.
DRAWS = "import numpy\nrng = numpy.random.default_rng()\nfor _ in range(200): rng.random({})"


def main() -> None:
    print("| People | Vaccine | Seconds | Peak MB | Times one draw a person and period |")
    print("|---|---|---|---|---|")
    for people in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as name:
            run(*SIM, "generate", name, "--people", people)
            peer = measure([sys.executable, "-c", DRAWS.format(people)])
            inputs = [Path(name, f"{kind}.txt") for kind in ("graph", "param", "init", "vacc")]
            for vaccine in ("aon", "leaky"):
                flags = ["--original-timing", "--vaccine", vaccine, "--force", "-o", name]
                cost = measure([*SIM, "run", *inputs, *flags])
                cells = (
                    f"{cost.seconds:.1f} | {cost.megabytes:.0f} | {cost.seconds / peer.seconds:.1f}"
                )
                print(f"| {people:,} | {vaccine} | {cells} |")
