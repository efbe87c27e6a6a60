"""Turn the samples of one wheel into its entry in the catalogue."""

from __future__ import annotations

import re
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field
from tools.catalogue import conditions, demands, methods, places
from tools.catalogue.probe import Sample
from tools.emod import runner
from tools.emod.scenario import TRAINING, Scenario

REGISTRATION = re.compile(rb"_ZN6Kernel\d+(\w+?)33serialization_registration_callerE")
# Some lists have items only while people are being bitten by infectious mosquitoes.
SCENARIOS = TRAINING + [
    Scenario(f"{base}-bitten", base, {"x_Temporary_Larval_Habitat": habitat}, nodes=1, steps=70)
    for base, habitat in [("malaria", 1), ("genetics", 0.05)]
]


class Evidence:
    """What the samples hold at each place, and how EMOD read it."""

    def __init__(self, samples: list[Sample]) -> None:
        self.methods = methods.calibrate(samples)
        self.conditional = conditions.conditional(samples)
        self.reads: dict[str, set[str]] = defaultdict(set)
        self.skipped: set[str] = set()
        self.count: Counter[str] = Counter()
        self.keys: dict[str, dict[str, None]] = defaultdict(dict)
        self.classes: dict[str, set[str]] = defaultdict(set)
        for sample in samples:
            self._take(sample)

    def _take(self, sample: Sample) -> None:
        for place, used in sample.sound.reads.items():
            self.reads[place] |= used
        content = sample.content()
        content[0]["nodes"] = []
        for place, container, key in places.walk(content):
            parent, _, name = place.rpartition("/")
            self.count[place] += 1
            self.keys[parent][name] = None
            if places.is_pointer(value := container[key]):
                self.count[value["__class__"]] += 1
                self.classes[place].add(value["__class__"])
            if sample.sound.loaded and place not in sample.sound.reads:
                self.skipped.add(place)

    def fields(self, place: str) -> dict[str, Field]:
        return {key: self._field(f"{place}/{key}") for key in self.keys[place]}

    def _field(self, place: str) -> Field:
        taken = [self.methods.get(method) for method in sorted(self.reads[place])]
        if not taken or taken[0] is None or any(other != taken[0] for other in taken):
            return Field("any", optional=True, unread=not taken and place in self.skipped)
        field = replace(taken[0])
        parent, _, name = place.rpartition("/")
        if name != places.ITEM:
            absent = self.count[place] < self.count[parent]
            field.optional |= absent or place in self.conditional or place in self.skipped
        if field.type == "list":
            field.item = self.fields(place).get(places.ITEM)
        elif field.type == "object":
            field.fields = self.fields(place)
        elif field.type == "pointer":
            field.classes = sorted(self.classes[place])
        return field


def learn(wheel: str) -> tuple[Build, demands.Demands]:
    """Probe a wheel with every training scenario that it can write.

    Demands take a run for each field, so only the newest wheels are asked for them.
    """
    samples = []
    with tempfile.TemporaryDirectory() as scratch:
        for scenario in (each for each in SCENARIOS if each.suits(wheel) and each.ranks == 1):
            try:
                samples.append(Sample.write(scenario, wheel, Path(scratch, scenario.name)))
            except (runner.EmodError, ValueError) as error:
                print(wheel, scenario.name, "gives no checkpoint:", repr(str(error)[-300:]))
                continue
            if not samples[-1].sound.loaded:
                print(wheel, scenario.name, "does not load:", repr(samples[-1].sound.output[-300:]))
        if not any(sample.sound.loaded for sample in samples):
            raise runner.EmodError(f"{wheel} loads none of its checkpoints")
        build = _build(wheel, samples)
        return build, demands.probe(build, samples) if wheel in runner.WHEELS.values() else {}


def _build(wheel: str, samples: list[Sample]) -> Build:
    evidence = Evidence(samples)
    contents = [sample.content() for sample in samples]
    pairs = [pair for _, nodes in contents for pair in nodes]
    held = set().union(*evidence.classes.values()) - {"nullptr"}
    # A class that EMOD never got as far as reading is left to the comparison with siblings.
    probed = held & {place.partition("/")[0] for place, used in evidence.reads.items() if used}
    found = REGISTRATION.findall(runner.binary(wheel).read_bytes())
    info = samples[0].header.get("emod_info")
    release = ["emod_major_version", "emod_minor_version", "emod_revision_number"]
    ser_pop = [f"ser_pop_{part}_version" for part in ("major", "minor", "patch")]
    return Build(
        wheels=[wheel],
        releases=[".".join(str(info[key]) for key in release)] if info else [],
        ser_pop=".".join(str(info[key]) for key in ser_pop) if info else None,
        version=samples[0].header["version"],
        simulations=_classes([simulation for simulation, _ in contents]),
        nodes=_classes([node for node, _ in pairs]),
        people=_classes([person for _, people in pairs for person in people]),
        classes={name: evidence.fields(name) for name in sorted(probed)},
        registered=sorted(held | {name.decode() for name in found}),
    )


def _classes(objects: list[dict[str, Any]]) -> list[str]:
    return sorted({each["__class__"] for each in objects})
