"""Find what EMOD does with each setting in a pick-up, and write it to `settings.json`.

python -m tools.sweep.survey
"""

from __future__ import annotations

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from tools.emod.by_hand import Json
from tools.sweep import scenarios, settings
from tools.sweep.change import Change
from tools.sweep.trial import Trial

RESULT = Path(__file__).with_name("settings.json")


def survey() -> dict[str, Json]:
    """For each setting, the changes with each outcome, and the fields that save an ignored one."""
    rows: dict[str, Json] = defaultdict(dict)
    known: dict[tuple[str, str], str] = {}
    for scenario in scenarios.TRAINING:
        trial = Trial(scenario)
        family = "generic" if scenario.base == "generic" else ""
        for change in settings.changes(trial.pick_up, trial.wheel):
            key, _, value = change.name.partition("=")
            # A choice may fail from one saved value and not from another.
            name = change.name if '"' in value else key
            if known.get((scenario.base, name)) == "honoured":
                continue
            if known.get((family, name)) in ("ignored", "inert") and not trial.shows(change):
                continue
            outcome, row = trial.outcome(change), rows[key]
            known[scenario.base, name] = known[family, name] = outcome
            print(scenario.name, change.name, outcome, flush=True)
            row.setdefault(outcome, []).append(scenario.name + " " + value.strip('"'))
            if outcome == "ignored" and not family:
                found = trial.followers(change) or trial.followers(provided(change))
                fields = {path: saved for path, saved in found.items() if holds(saved, value)}
                row.setdefault("saved", {}).setdefault(value.strip('"'), fields)
    return rows


def provided(change: Change) -> Change:
    return Change(change.name, lambda files: (scenarios.provide(files), change.apply(files)))


def holds(saved: Any, value: str) -> bool:
    """Whether a field could be the value's own. A choice is saved as a number or as a class."""
    if '"' in value:
        return isinstance(saved, str) or type(saved) is int
    return not isinstance(saved, str) and abs(saved - float(value)) <= 1e-5 * abs(saved)


def main() -> None:
    lines = [f"{json.dumps(key)}: {json.dumps(row)}" for key, row in sorted(survey().items())]
    RESULT.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
