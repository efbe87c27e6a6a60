"""Count the upgraded checkpoints whose pick-up on the newest build equals the old build's own.

    python -m tools.emod.upgrades [WHEEL...]    prints the counts for docs/reference/upgrading.md

Each scenario is saved by an old wheel, upgraded, validated and picked up twice: as it was on that
wheel, and upgraded on the newest. The exit code is 1 if any fails to validate or to resume.
"""

from __future__ import annotations

import json
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import fmtkit
from fmtkit.formats.emod.dtk.catalogue.schema import builds
from tools.emod import runner
from tools.emod.scenario import HELD_OUT, TRAINING, Scenario, schema
from tools.emod.scenarios import mixes

DAYS = 30
_VARIATION, _BY_AGE = "Innate_Immune_Variation_Type", "PYROGENIC_THRESHOLD_VS_AGE"
Channels = dict[str, list[float]]


class Varied(Scenario):
    """A scenario whose people differ in innate immunity and in risk."""

    def inputs(self, wheel: str) -> dict[str, Any]:
        files = super().inputs(wheel)
        attributes = files["demographics.json"]["Defaults"]["IndividualAttributes"]
        for name in ("InnateImmuneDistribution", "RiskDistribution"):
            attributes.update({f"{name}Flag": 1, f"{name}1": 0.5, f"{name}2": 1.5})
        config = files["config.json"]["parameters"]
        if config.get(_VARIATION) == _BY_AGE and "Pyrogenic_Threshold_Max" in schema(wheel)[0]:
            config[_VARIATION] += "_CONCAVE"
        return files


_RISK = mixes.BIRTHS | {"Enable_Demographics_Risk": 1}
_SCALING = mixes.BIRTHS | {
    "Enable_Susceptibility_Scaling": 1,
    "Susceptibility_Scaling_Type": "LOG_LINEAR_FUNCTION_OF_TIME",
    "Susceptibility_Scaling_Rate": 0.01,
}
CHANGED = [
    Varied("varied-threshold", "malaria", {_VARIATION: "PYROGENIC_THRESHOLD"}, **mixes.MONTH),
    Varied("varied-killing", "malaria", {_VARIATION: "CYTOKINE_KILLING"}, **mixes.MONTH),
    Varied("threshold-by-age", "malaria", {_VARIATION: _BY_AGE}, **mixes.MONTH),
    Varied("risk", "malaria", _RISK, **mixes.MONTH),
    Varied("risk-at-birth", "malaria", _RISK | {"Enable_Demographics_Birth": 1}, **mixes.MONTH),
    Scenario("biting-by-age", "malaria", {"Age_Dependent_Biting_Risk_Type": "LINEAR"}),
    Scenario("no-aging", "malaria", {"Enable_Aging": 0}),
    Scenario("scaling", "common", _SCALING),
]
"""Scenarios that use what the builds changed."""
SCENARIOS = {each.name: each for each in (*TRAINING, *HELD_OUT, *CHANGED)}


class Outcome(NamedTuple):
    findings: list[str]
    """The codes that `validate --strict` fails on."""
    differing: list[str] | None
    """The channels in which the two pick-ups differ. None if the old wheel's own fails."""
    first_step: int | None
    gap: float
    """The largest difference, as a share of its channel's largest value."""


def pick_up(scenario: Scenario, states: Sequence[Path], wheel: str) -> Channels:
    """The InsetChart of a run from these files, with no further campaign."""
    files = scenario.inputs(wheel)
    config = files["config.json"]["parameters"]
    files["campaign.json"]["Events"] = []
    with tempfile.TemporaryDirectory() as scratch:
        config.update(runner.reading(Path(scratch), states), Enable_Default_Reporting=1)
        config["Start_Time"] += config["Simulation_Duration"]
        config["Simulation_Duration"] = DAYS
        config["Serialization_Mask_Node_Read"] = config["Serialization_Mask_Node_Write"]
        output = runner.launch(wheel, Path(scratch), files, len(states), seconds=30)
        return _chart(output)


def _chart(output: Path) -> Channels:
    channels = json.loads((output / "InsetChart.json").read_text())["Channels"]
    return {name: channel["Data"] for name, channel in channels.items()}


def models_differ(scenario: Scenario, wheel: str) -> bool:
    """Whether a wheel and the newest differ in one unbroken run, where no file is upgraded."""
    charts = []
    for each in (wheel, scenario.wheel):
        files = scenario.inputs(each) | {"campaign.json": scenario.inputs(wheel)["campaign.json"]}
        config = files["config.json"]["parameters"]
        config.update(Serialized_Population_Writing_Type="NONE", Enable_Default_Reporting=1)
        config["Simulation_Duration"] += DAYS
        with tempfile.TemporaryDirectory() as scratch:
            charts.append(_chart(runner.launch(each, Path(scratch), files, scenario.ranks)))
    return charts[0] != charts[1]


def upgraded(states: Sequence[Path], folder: Path, wheel: str) -> list[Path]:
    """The files as `convert --for-emod` writes them for a wheel."""
    target = folder if states[1:] else folder / states[0].name
    with warnings.catch_warnings(action="ignore", category=fmtkit.FmtkitWarning):
        fmtkit.convert(list(states), target, for_emod=wheel.partition("==")[2], allow_loss=True)
    return sorted(folder.glob("*.dtk"))


def outcome(scenario: Scenario, wheel: str) -> Outcome:
    """Compare a wheel's own pick-up with the newest wheel's, from the upgraded files."""
    states = scenario.checkpoint(wheel)
    with tempfile.TemporaryDirectory() as scratch:
        files = upgraded(states, Path(scratch), scenario.wheel)
        found = [each for path in files for each in fmtkit.validate(path).findings]
        new = pick_up(scenario, files, scenario.wheel)
    codes = sorted({each.code for each in found if each.severity in ("error", "warning")})
    try:
        old = pick_up(scenario, states, wheel)
    except runner.EmodError:
        return Outcome(codes, None, None, 0)
    gaps = [
        (step, name, abs(a - b) / max(map(abs, old[name] + new[name])))
        for name in old
        for step, (a, b) in enumerate(zip(old[name], new[name], strict=True), 1)
        if a != b
    ]
    return Outcome(
        codes,
        sorted({name for _, name, _ in gaps}),
        min(gaps)[0] if gaps else None,
        max((gap for _, _, gap in gaps), default=0),
    )


def old_wheels() -> list[str]:
    """One wheel of each build, other than the newest wheel."""
    newest = set(runner.WHEELS.values())
    chosen = (build.wheels[0 if build.wheels[-1] in newest else -1] for build in builds())
    return [wheel for wheel in chosen if "hiv" not in wheel]


def main() -> None:
    counts = ["| Saved by | Scenarios | Valid and resumed | Identical |", "|---|---|---|---|"]
    others = ["| Saved by | Scenario | Channels | From step | Largest gap | Unbroken runs |"]
    others.append("|---|---|---|---|---|---|")
    failed = False
    for wheel in sys.argv[1:] or old_wheels():
        suited = [each for each in SCENARIOS.values() if each.suits(wheel)]
        sound = same = 0
        for scenario in suited:
            try:
                found = outcome(scenario, wheel)
            except (runner.EmodError, fmtkit.FmtkitError) as error:
                print(wheel, scenario.name, error, file=sys.stderr)
                continue
            print(wheel, scenario.name, found, file=sys.stderr)
            sound += not found.findings
            same += found.differing == []
            if found.differing is None:
                others.append(f"| {wheel} | {scenario.name} | its own pick-up fails | | | |")
            elif found.differing:
                cells = f"{len(found.differing)} | {found.first_step} | {found.gap:.1g}"
                control = "differ" if models_differ(scenario, wheel) else "agree"
                others.append(f"| {wheel} | {scenario.name} | {cells} | {control} |")
        counts.append(f"| {wheel} | {len(suited)} | {sound} | {same} |")
        failed |= sound < len(suited)
    print(*counts, "", *others, sep="\n")
    sys.exit(failed)


if __name__ == "__main__":
    main()
