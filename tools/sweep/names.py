"""Removes, renames, adds and reorders each kind of name that a checkpoint holds.

python -m tools.sweep.names [SCENARIO...]    writes what EMOD does to `names.json`

`invalid` there means that the pick-up fails, and so does a new run of the burn-in's campaign.
"""

from __future__ import annotations

import copy
import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from tools.emod import scenario
from tools.emod.by_hand import Json
from tools.emod.scenarios import campaigns as c
from tools.emod.scenarios import mixes as m
from tools.sweep.change import Change, Files
from tools.sweep.trial import Trial

RESULT = Path(__file__).with_suffix(".json")
SPECIES, MULTIPLIER = "Vector_Species_Params", "LarvalHabitatMultiplier"
Steps = tuple[str | int, ...]

LISTS: dict[str, tuple[Steps, str | None]] = {
    "species": ((SPECIES,), "Name"),
    "habitat": ((SPECIES, 0, "Habitats"), "Habitat_Type"),
    "gene": ((SPECIES, 0, "Genes"), None),
    "allele": ((SPECIES, 0, "Genes", -1, "Alleles"), "Name"),
    "microsporidia": ((SPECIES, 0, "Microsporidia"), "Strain_Name"),
    "drug": (("Malaria_Drug_Params",), "Name"),
    "insecticide": (("Insecticides",), "Name"),
    "event": (("Custom_Individual_Events",), None),
    "node event": (("Custom_Node_Events",), None),
    "coordinator event": (("Custom_Coordinator_Events",), None),
    "barcode locus": (("Parasite_Genetics", "Barcode_Genome_Locations"), None),
    "drug locus": (("Parasite_Genetics", "Drug_Resistant_Genome_Locations"), None),
    "HRP locus": (("Parasite_Genetics", "HRP_Genome_Locations"), None),
}
"""Where each list is, and the key of an item's name."""


def at(files: Files, *steps: str | int) -> Any:
    value = files["config.json"]["parameters"]
    try:
        for step in steps:
            value = value[step]
    except LookupError:
        return None
    return value


def other(item: Any, key: str | None) -> Any:
    """The item under another name."""
    if key == "Habitat_Type":
        return item | {key: "HUMAN_POPULATION"}
    if isinstance(item, dict) and key:
        return copy.deepcopy(item) | {key: other(item[key], None)}
    if isinstance(item, dict):
        return item | {"Alleles": [other(each, "Name") for each in item["Alleles"]]}
    return item + (7 if isinstance(item, int) else "_2")


def altered(items: list[Any], key: str | None) -> Iterator[tuple[str, list[Any]]]:
    yield "added", [*items, other(items[-1], key)]
    yield "last removed", items[:-1]
    yield "first renamed", [other(items[0], key), *items[1:]]
    if len(items) > 1:
        yield "first removed", items[1:]
        yield "reversed", items[::-1]


def put(steps: Steps, value: Any, files: Files) -> None:
    at(files, *steps[:-1])[steps[-1]] = copy.deepcopy(value)
    if steps[-1] == "Alleles":
        for allele in at(files, *steps):
            allele["Initial_Allele_Frequency"] = 1 / len(value)


def multiply(value: Any, files: Files) -> None:
    files["demographics.json"]["Defaults"]["NodeAttributes"][MULTIPLIER] = value


def changes(files: Files) -> Iterator[Change]:
    for kind, (steps, key) in LISTS.items():
        if items := at(files, *steps):
            for name, value in altered(items, key):
                yield Change(f"{kind} {name}", partial(put, steps, value))
    if alleles := at(files, *LISTS["allele"][0]):
        yield Change("allele only one left", partial(put, LISTS["allele"][0], alleles[:1]))
    habitat = (SPECIES, 0, "Habitats", 0)
    for steps in (("x_Temporary_Larval_Habitat",), (*habitat, "Max_Larval_Capacity")):
        if value := at(files, *steps):
            yield Change(f"{steps[-1]} halved", partial(put, steps, value / 2))
    if at(files, *habitat, "Habitat_Type") == "LINEAR_SPLINE":
        steps = (*habitat, "Capacity_Distribution_Over_Time", "Values")
        yield Change("spline halved", partial(put, steps, [x / 2 for x in at(files, *steps)]))
        yield Change(
            "spline years", partial(put, (*habitat, "Capacity_Distribution_Number_Of_Years"), 2)
        )
    if at(files, *habitat):
        yield Change("multiplier 0.1", partial(multiply, [factor(0.1)]))


def factor(value: float, habitat: str = "ALL_HABITATS", species: str = "ALL_SPECIES") -> Json:
    return {"Habitat": habitat, "Species": species, "Factor": value}


def gene(*names: str) -> Json:
    share = {"Initial_Allele_Frequency": 1 / len(names), "Is_Y_Chromosome": 0}
    alleles = [{"Name": name, **share} for name in names]
    return {"Is_Gender_Gene": 0, "Mutations": [], "Alleles": alleles}


class Scenario(scenario.Scenario):
    """Its inputs are finished by the entry of `FINISH` that bears its name."""

    def inputs(self, wheel: str) -> Files:
        files = copy.deepcopy(super().inputs(wheel))
        if self.name in FINISH:
            FINISH[self.name](files)
        return files


def two_species(files: Files) -> None:
    (first,) = at(files, SPECIES)
    second = copy.deepcopy(first) | {"Name": "funestus", "Adult_Life_Expectancy": 5}
    at(files, SPECIES).append(second)


def two_drugs(files: Files) -> None:
    drugs = {each["Name"]: each for each in at(files, "Malaria_Drug_Params")}
    put(("Malaria_Drug_Params",), [drugs["Chloroquine"], drugs["DHA"]], files)


def more_loci(files: Files) -> None:
    files["campaign.json"]["Events"][0]["Event_Coordinator_Config"]["Demographic_Coverage"] = 1
    at(files, "Parasite_Genetics").update(
        Drug_Resistant_Genome_Locations=[500_000], HRP_Genome_Locations=[600_000]
    )
    for event in files["campaign.json"]["Events"]:
        outbreak = event["Event_Coordinator_Config"]["Intervention_Config"]
        outbreak.update(Drug_Resistant_String="A", HRP_String="A")


FINISH: dict[str, Callable[[Files], None]] = {
    "species": two_species,
    "species-masked": two_species,
    "medicine": two_drugs,
    "loci": more_loci,
}
STRAIN = {
    "Strain_Name": "strain",
    "Duration_To_Disease_Acquisition_Modification": {"Times": [0], "Values": [1]},
    "Duration_To_Disease_Transmission_Modification": {"Times": [0], "Values": [1]},
    "Female_To_Male_Transmission_Probability": 0.5,
    "Female_To_Egg_Transmission_Probability": 0.9,
    "Male_To_Female_Transmission_Probability": 0.5,
    "Male_To_Egg_Transmission_Probability": 0.5,
    "Larval_Growth_Modifier": 2,
    "Female_Mortality_Modifier": 2,
    "Male_Mortality_Modifier": 2,
}
RELEASE = c.make(
    "MosquitoRelease",
    Released_Species="gambiae",
    Released_Number=50,
    Released_Genome=[["X", "X"], ["a1", "a1"], ["b0", "b0"]],
    Released_Microsporidia_Strain="strain",
)
GENES = {"Genes": [gene("a0", "a1"), gene("b0", "b1", "b2")], "Microsporidia": [STRAIN]}
EVENTS = {
    "Custom_Individual_Events": ["Tested", "Unused"],
    "Custom_Node_Events": ["Sprayed"],
    "Custom_Coordinator_Events": ["Counted"],
}
TESTED = c.make("BroadcastEvent", Broadcast_Event="Tested")
TWO_HABITATS = m.habitats("LINEAR_SPLINE", "CONSTANT")
SMALL: Json = {"people": 12, "nodes": 1}

TREATMENT = [
    c.drug("Chloroquine"),
    c.make("MultiPackComboDrug", Doses=[["Chloroquine"]] * 4 + [["DHA"]]),
    c.bednet(c.BOX, **c.PYRETHROID),
]
TWO: Json = {"species": TWO_HABITATS, **SMALL}
LARVAL = ("species", "habitat", "x_", "Max", "spline", "multiplier")
SCENARIOS = {
    each.name: (each, kinds)
    for each, kinds in [
        (Scenario("species", "malaria", **TWO), LARVAL),
        (Scenario("species-masked", "malaria", m.NO_HABITATS, **TWO), LARVAL),
        (Scenario("genes", "malaria", {}, [RELEASE], GENES, **SMALL), ("gene", "allele", "micro")),
        (
            Scenario("medicine", "malaria", m.RESISTANCE, TREATMENT, m.GENES, nodes=1),
            ("drug", "insect"),
        ),
        (
            Scenario("events", "common", EVENTS, [c.delayed(TESTED)], **SMALL),
            ("event", "node", "coord"),
        ),
        (
            Scenario("loci", "genetics", steps=30, people=6, nodes=1),
            ("barcode", "drug locus", "HRP"),
        ),
    ]
}
"""Each burn-in, and how the names of the changes start that are tried on it."""


def cases() -> Iterator[tuple[str, Trial, Change]]:
    for name, (burn_in, kinds) in SCENARIOS.items():
        trial = Trial(burn_in)
        for change in changes(trial.burn_in):
            if change.name.startswith(kinds):
                yield name, trial, change


def main() -> None:
    found: dict[str, dict[str, str]] = json.loads(RESULT.read_text()) if sys.argv[1:] else {}
    for name, trial, change in cases():
        if name in (sys.argv[1:] or SCENARIOS):
            found.setdefault(name, {})[change.name] = trial.outcome(change)
    RESULT.write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    main()
