"""Find what EMOD does with each setting in a pick-up, and write it to `settings.json`.

python -m tools.sweep.survey
"""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from tools.emod.by_hand import Json
from tools.sweep import scenarios, settings
from tools.sweep.change import Change, Files
from tools.sweep.trial import Trial

RESULT = Path(__file__).with_name("settings.json")
PARTLY = {"Enable_Vital_Dynamics"}
"""Saved, though it has an effect through `Enable_Aging`, which depends on it and is not."""
PASSING = re.compile(r"Queue|person\..*\[\]")
"""Mosquitoes, infections and interventions pass, and new ones follow the configuration."""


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
            setting = settings.schema_of(trial.wheel)[0].get(key)
            if setting and not family and (outcome in ("ignored", "inert") or key in PARTLY):
                found = trial.followers(change) or trial.followers(provided(change))
                fields = [path for path in found if holds(path, found[path], setting, value)]
                if fields:
                    row["fields"] = [path for path in row.get("fields", fields) if path in fields]
    return rows


def provided(change: Change) -> Change:
    def apply(files: Files) -> None:
        scenarios.provide(files)
        change.apply(files)

    return Change(change.name, apply)


def holds(path: str, saved: Any, setting: Json, value: str) -> bool:
    """Whether a field could be the setting's own. A choice is saved as its index, or as a class."""
    wanted = json.loads(value)
    if PASSING.search(path):
        return False
    if setting["type"] == "enum":
        index = setting["enum"].index(wanted)
        return path.endswith("__class__") or (type(saved) is int and saved == index)
    if setting["type"] == "bool":
        return saved is bool(wanted)
    return type(saved) in (int, float) and math.isclose(saved, wanted, rel_tol=1e-5)


def write(path: Path, rows: dict[str, Json]) -> None:
    """One setting a line."""
    lines = [f"{json.dumps(key)}: {json.dumps(row)}" for key, row in sorted(rows.items())]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    write(RESULT, survey())
