"""Validates fresh runs, extends and replays of real Stride, to look for false alarms.

python -m tools.stride.fresh 12
"""

from __future__ import annotations

import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import fmtkit
from tools.stride import runner
from tools.stride.count import CASES, FOLDER

_MODELS = {name: FOLDER / file for name, file in CASES["away-but-nowhere"]["files"].items()}


def runs(seed: int, folder: Path) -> Iterator[tuple[str, runner.Outcome]]:
    """A run with random flights, and each way to resume it."""
    draw, models = random.Random(seed), list(_MODELS.values())
    flights = [
        runner.Flight(
            draw.choice(list(_MODELS)),
            draw.choice(list(_MODELS)),
            people=draw.randint(1, 12),
            days=draw.randint(1, 9),
            weekday=draw.randrange(7),
        )
        for _ in range(draw.randint(1, 6))
    ]
    days = draw.randint(3, 16)
    first = runner.run(folder / "initial", models, days=days, flights=flights)
    yield "initial", first
    for name, mode, step in (
        ("extend", "extend", 0),
        ("append", "extend", days + 1),
        ("replay", "replay", draw.randint(1, days)),
    ):
        yield (
            name,
            runner.run(
                folder / name, models, first.files, days=days, mode=mode, step=step, flights=flights
            ),
        )


def main(seeds: int) -> None:
    counts: Counter[str] = Counter()
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            for name, outcome in runs(seed, Path(folder)):
                findings = fmtkit.validate(list(outcome.files.values())).findings
                counts.update({"runs", *(f"{each.severity} {each.code}" for each in findings)})
                errors = sorted({each.code for each in findings if each.severity == "error"})
                if errors or outcome.exit:
                    print(f"seed {seed}, {name}: exit {outcome.exit}", *errors, flush=True)
    for what, count in sorted(counts.items()):
        print(f"{count:4} {what}")


if __name__ == "__main__":
    main(int(sys.argv[1]))
