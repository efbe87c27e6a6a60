"""Small, quick scenarios that any EMOD wheel can write a checkpoint from, and resume.

    for scenario in TRAINING:
        if scenario.suits(wheel):                          # "emod-malaria==2.35.0"
            paths = scenario.checkpoint(wheel)             # one file a rank; cached, so read only
            verdict = scenario.resume(paths, wheel)        # .outcome: "runs", "refuses", "crashes"

Without a wheel, each takes the newest one for its base. For another wheel the config gains the
defaults that it lacks, and the campaign loses the classes that the wheel lacks. `checkpoint` raises
`EmodError` if the wheel still cannot run the scenario.

The catalogue is built from `TRAINING`. `HELD_OUT` is for measuring it: never build from that.

    python -m tools.emod.scenario [WHEEL]    writes and resumes every scenario that suits
"""

from __future__ import annotations

import hashlib
import json
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from tools.emod import runner
from tools.emod.by_hand import File
from tools.emod.scenarios import mixes

CACHE = Path(tempfile.gettempdir()) / "emod-checkpoints"
DRAWS_KEPT = 16


class Verdict(NamedTuple):
    outcome: str
    """`runs`; `refuses` (even a pick-up of no steps fails); or `crashes` (only the steps fail)."""
    message: str
    """EMOD's last words, or a digest of the InsetChart if it runs."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """One of the runner's scenarios, with other settings and more interventions."""

    name: str
    base: str
    settings: dict[str, Any] = field(default_factory=dict)
    interventions: Sequence[dict[str, Any]] = ()
    """Each goes to a share of the people, two steps before the checkpoint."""
    species: dict[str, Any] = field(default_factory=dict)
    """Changes to the first vector species, which is then the only one."""
    people: int | None = 20
    nodes: int | None = 2
    ranks: int = 1
    steps: int = 12

    @property
    def wheel(self) -> str:
        return runner.WHEELS[self.base]

    def suits(self, wheel: str) -> bool:
        """Whether the wheel is a release of the package that the base scenario is for."""
        return wheel.split("==")[0] == self.wheel.split("==")[0]

    def inputs(self, wheel: str) -> dict[str, Any]:
        """The burn-in's input files, fitted to a wheel."""
        files = runner.inputs(self.base, self.people, self.nodes)
        defaults, classes, for_nodes = schema(wheel)
        config = {**defaults, **files["config.json"]["parameters"], **mixes.EVERYWHERE}
        if "Vector_Species_Params" in config and self.base != "generic":
            config["x_Temporary_Larval_Habitat"] = 0.02
        config["Serialization_Time_Steps"] = [self.steps]
        config["Simulation_Duration"] = self.steps * config["Simulation_Timestep"]
        config.update(self.settings)
        if self.species:
            config["Vector_Species_Params"] = [config["Vector_Species_Params"][0] | self.species]
        files["config.json"] = {"parameters": config}
        day = config["Start_Time"] + (self.steps - 2) * config["Simulation_Timestep"]
        events = files.get("campaign.json", {}).get("Events", [])
        if config.get("Insecticides") and self.base == "malaria":
            # With insecticides, EMOD refuses the base scenario's bednet, which names none.
            events = [each for each in events if "SimpleBednet" not in set(named(each))]
        for each in self.interventions:
            if classes.issuperset(named(each)):
                share = {} if each["class"] in for_nodes else {"Demographic_Coverage": 0.3}
                events.append(event(each, day, share))
        files["campaign.json"] = {"Use_Defaults": 1, "Events": events}
        return files

    def checkpoint(self, wheel: str | None = None, *, whole: bool = False) -> list[Path]:
        """What EMOD saves, with its 24 MB of cached draws cut short unless `whole`."""
        wheel = wheel or self.wheel
        files = self.inputs(wheel)
        key = hashlib.sha256(json.dumps([files, self.ranks, whole]).encode()).hexdigest()[:12]
        folder = CACHE / wheel / f"{self.name}-{key}"
        if not folder.exists():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
                output = runner.launch(wheel, Path(scratch), files, self.ranks)
                if not any(output.glob("*.dtk")):
                    raise runner.EmodError(f"{wheel} saved nothing in {self.name}")
                for path in [] if whole else output.glob("*.dtk"):
                    cut_draws(path)
                try:
                    output.rename(folder)
                except OSError:  # Another process was first.
                    if not folder.exists():
                        raise
        return sorted(folder.glob("*.dtk"))

    def resume(
        self,
        states: Sequence[Path],
        wheel: str | None = None,
        settings: dict[str, Any] | None = None,
        *,
        steps: int = 5,
    ) -> Verdict:
        """What EMOD does in a pick-up from these files, with no further campaign."""
        wheel = wheel or self.wheel
        files = self.inputs(wheel)
        config = files["config.json"]["parameters"]
        files["campaign.json"]["Events"] = []
        with tempfile.TemporaryDirectory() as scratch:
            config.update(runner.reading(Path(scratch), states))
            config["Start_Time"] += config["Simulation_Duration"]
            config["Simulation_Duration"] = steps * config["Simulation_Timestep"]
            config["Serialization_Mask_Node_Read"] = config["Serialization_Mask_Node_Write"]
            # The generic builds fail on finishing a report that has no steps.
            config["Enable_Default_Reporting"] = int(steps > 0)
            config.update(settings or {})
            try:
                output = runner.launch(wheel, Path(scratch), files, len(states), seconds=10)
            except runner.EmodError as error:
                loads = steps and self.resume(states, wheel, settings, steps=0).outcome == "runs"
                return Verdict("crashes" if loads else "refuses", str(error))
            charts = [json.loads(path.read_text()) for path in output.glob("InsetChart.json")]
        return Verdict("runs", runner.digest(charts[0]["Channels"]) if charts else "")


@cache
def schema(wheel: str) -> tuple[dict[str, Any], set[str], set[str]]:
    """A wheel's default settings, its campaign classes, and those of them that are for nodes."""
    whole = json.loads(runner.unpacked(wheel, "schema.json").read_text())
    defaults = {
        name: setting["default"]
        for group in whole["config"].values()
        for name, setting in group.items()
        if isinstance(setting, dict) and "default" in setting and not name.startswith("logLevel")
    }
    for_nodes = whole["idmTypes"]["idmAbstractType:Intervention"][
        "idmAbstractType:NodeIntervention"
    ]
    return defaults, set(named(whole)), set(named(for_nodes))


def named(value: Any) -> Iterator[str]:
    """Every class that a campaign or a schema names."""
    if isinstance(value, dict):
        if isinstance(value.get("class"), str):
            yield value["class"]
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            yield from named(each)


def event(intervention: dict[str, Any], day: float, share: dict[str, float]) -> dict[str, Any]:
    return {
        "class": "CampaignEvent",
        "Start_Day": day,
        "Nodeset_Config": {"class": "NodeSetAll"},
        "Event_Coordinator_Config": {
            "class": "StandardInterventionDistributionEventCoordinator",
            "Intervention_Config": intervention,
            **share,
        },
    }


def cut_draws(path: Path) -> None:
    """Keep a few cached draws of each generator, marked as used. All other text stays EMOD's."""
    file = File.load(path)
    for index, text in enumerate(file.texts):
        if b'"random_bits"' in text:
            first = rb'("random_(?:bits|floats)":\[(?:[^,\]]+,){%d}[^,\]]+)[^\]]*' % (
                DRAWS_KEPT - 1
            )
            counts = rb'"cache_count":\d+,"index":\d+'
            used = b'"cache_count":%d,"index":%d' % (DRAWS_KEPT, DRAWS_KEPT)
            file.replace(index, re.sub(counts, used, re.sub(first, rb"\1", text)))
    file.save(path)


TRAINING = [Scenario(name, **mix) for name, mix in mixes.TRAINING.items()]
HELD_OUT = [Scenario(name, **mix) for name, mix in mixes.HELD_OUT.items()]


def main() -> None:
    for scenario in TRAINING + HELD_OUT:
        wheel = sys.argv[1] if len(sys.argv) > 1 else scenario.wheel
        if scenario.suits(wheel):
            try:
                print(scenario.name, *scenario.resume(scenario.checkpoint(wheel), wheel))
            except runner.EmodError as error:
                print(scenario.name, "cannot be written:", error)


if __name__ == "__main__":
    main()
