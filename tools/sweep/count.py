"""Count fmtkit's findings against EMOD's outcomes, on scenarios that no rule was built from.

python -m tools.sweep.count
"""

from __future__ import annotations

import tempfile
from collections import Counter
from pathlib import Path

import fmtkit
from tools.sweep import scenarios, settings
from tools.sweep.change import Change
from tools.sweep.trial import Trial, changed, lay_out

WANTED = {"fails": "error", "ignored": "warning", "honoured": "silent"}


def verdict(trial: Trial, change: Change | None) -> tuple[str, set[str]]:
    """`error`, `warning` or `silent`, and the codes behind it."""
    with tempfile.TemporaryDirectory() as scratch:
        lay_out(Path(scratch), changed(trial.pick_up, change))
        report = fmtkit.validate(config=Path(scratch, "config.json"))
    for severity in ("error", "warning"):
        if codes := {each.code for each in report.findings if each.severity == severity}:
            return severity, codes
    return "silent", set()


def main() -> None:
    counts: Counter[tuple[str, str]] = Counter()
    for scenario in scenarios.HELD_OUT:
        trial = Trial(scenario)
        print(scenario.name, "unchanged", *verdict(trial, None))
        for change in settings.changes(trial.pick_up, trial.wheel):
            outcome, (said, codes) = trial.outcome(change), verdict(trial, change)
            counts[outcome, said] += 1
            if said != WANTED.get(outcome, "silent"):
                print(scenario.name, change.name, outcome, said, *codes, flush=True)
    for (outcome, said), count in sorted(counts.items()):
        print(outcome, said, count)


if __name__ == "__main__":
    main()
