"""Turn the survey's `settings.json` into the table of saved settings that fmtkit ships.

python -m tools.sweep.table
"""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

from tools.emod import runner
from tools.emod.by_hand import Json
from tools.sweep import scenarios, settings, survey
from tools.sweep.change import Change
from tools.sweep.trial import Trial, constants

TABLE = Path(__file__).parents[2] / "fmtkit/formats/emod/pickup/saved_settings.json"
SCHEMA = runner.WHEELS["malaria"]
VARIATION = "Innate_Immune_Variation_Type"
# Generators have rules of their own, and the field that follows VARIATION does so by chance.
LEFT_OUT = ("Random_Number_", "Run_Number", VARIATION)
UNVARIED = {
    "Pyrogenic_Threshold": {VARIATION: ["NONE", "CYTOKINE_KILLING", None]},
    "Fever_IRBC_Kill_Rate": {VARIATION: ["NONE", "PYROGENIC_THRESHOLD", None]},
}
"""Under any other choice, each person's value is meant to differ from the setting."""
SPENT = {
    "Age_Initialization_Distribution_Type",
    "Enable_Initial_Prevalence",
    "Falciparum_MSP_Variants",
    "Falciparum_Nonspecific_Types",
    "Falciparum_PfEMP1_Variants",
    "Mosquito_Weight",
    "Population_Scale_Type",
    "Vector_Sampling_Type",
    "x_Base_Population",
}
"""These shaped the population, so to edit their fields would not bring their effect."""


def when(key: str) -> dict[str, list[Any]]:
    """All that a setting depends on. None stands for a setting that is left at its default."""
    top = settings.schema_of(SCHEMA)[0]
    found: dict[str, list[Any]] = {}
    for other, texts in settings.conditions(top[key]).items():
        values: list[Any] = [int(text) if text.isdigit() else text for text in texts]
        found |= when(other) | {other: values + [None] * (top[other]["default"] in values)}
    return found


def classes(key: str, choice: str, field: str) -> list[str]:
    """What the burn-ins save for a choice."""
    change, found = Change(key, partial(settings.put, None, key, choice)), set()
    for trial in map(Trial, scenarios.TRAINING):
        if field in constants(trial.checkpoint()):
            try:
                found.add(constants(trial.checkpoint(change))[field])
            except runner.EmodError:  # Parasite genetics needs individual mosquitoes.
                continue
    return sorted(found)


def table() -> dict[str, Json]:
    surveyed = json.loads(survey.RESULT.read_text())
    fields = {key: row["fields"] for key, row in surveyed.items() if row.get("fields")}
    rows = {}
    for key, paths in fields.items():
        if key.startswith(LEFT_OUT):
            continue
        # A switch also clears the fields of the settings under it.
        own = [path for path in paths if paths == [path] or [path] not in fields.values()]
        row: Json = {"fields": [path.replace("sim.", "simulation.") for path in own]}
        setting = settings.schema_of(SCHEMA)[0][key]
        if setting["type"] == "enum":
            row["choices"] = {
                choice: classes(key, choice, own[0]) if own[0].endswith("__class__") else [index]
                for index, choice in enumerate(setting["enum"])
            }
        row |= {"when": when(key) | UNVARIED.get(key, {}), "spent": key in SPENT}
        rows[key] = {name: value for name, value in row.items() if value}
    return rows


if __name__ == "__main__":
    survey.write(TABLE, table())
