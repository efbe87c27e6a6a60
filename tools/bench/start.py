"""Commands that should answer at once, against an empty Python."""

from __future__ import annotations

import sys

from tools.bench.timing import FMTKIT, ROOT, measure

BURN_IN = str(ROOT / "fixtures/state-00100.dtk")
JOBS = {
    "`--help`": ["--help"],
    "`inspect`, 120 people": ["inspect", BURN_IN],
    "`validate`, 120 people": ["validate", BURN_IN],
}


def main() -> None:
    empty = measure([sys.executable, "-c", ""], repeats=9)
    print("| Job | Seconds | Times an empty Python |\n|---|---:|---:|")
    for name, arguments in JOBS.items():
        cost = measure([*FMTKIT, *arguments], repeats=9)
        print(f"| {name} | {cost.seconds:.2f} | {cost.seconds / empty.seconds:.0f} |")
