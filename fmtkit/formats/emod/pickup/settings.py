"""Settings that EMOD takes from the checkpoint, whatever the pick-up's configuration says.

`saved_settings.json` is written by `tools.sweep.table`. A build that honours a setting does not
save it, so a field that the file lacks raises nothing.
"""

from __future__ import annotations

import json
import math
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.model import fieldpath
from fmtkit.core.wording import listed
from fmtkit.formats.emod.dtk.content.pieces import People, Piece
from fmtkit.formats.emod.dtk.content.references import values_at
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.inputs.config import Config
from fmtkit.formats.emod.pickup.run import DEMOGRAPHICS, Run
from fmtkit.formats.emod.pickup.saved import Saved

_PERSON = "person."
_FIRST_PEOPLE = 1 << 17
_TOLERANCE = 2e-6
"""EMOD holds a setting in single precision."""
_AGAIN = "To change it, run the burn-in again."
_BUILT_IN, _TORUS = "Enable_Demographics_Builtin", "Default_Geography_Torus_Size"
_SAMPLING, _WEIGHT = "Vector_Sampling_Type", "Mosquito_Weight"


class Setting(Struct, frozen=True, forbid_unknown_fields=True):
    """A row of the table."""

    fields: list[str]
    """Where the checkpoint has it. The first is compared, and an edit sets all."""
    choices: dict[str, list[int | str]] = {}
    """What is saved for each name."""
    when: dict[str, list[int | str | None]] = {}
    """The values of other settings under which EMOD reads this one. None is an absent one."""
    spent: bool = False
    """It shaped the population, so no edit brings its effect."""


@cache
def _table() -> dict[str, Setting]:
    text = Path(__file__).with_name("saved_settings.json").read_bytes()
    return msgspec.json.decode(text, type=dict[str, Setting])


@cache
def _personal() -> dict[str, re.Pattern[bytes]]:
    paths = [row.fields[0] for row in _table().values() if row.fields[0].startswith(_PERSON)]
    number = rb'"%s":\s*(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)'
    return {path: re.compile(number % path.rpartition(".")[2].encode()) for path in paths}


@dataclass
class Traits(Collector):
    """The settings that each person was given at birth, as the first of each batch has them.

    A search of the batch's start spares a second decoding of everyone.
    """

    values: dict[str, set[float]] = field(default_factory=dict)

    def take(self, piece: Piece) -> None:
        if isinstance(piece, People):
            start = bytes(memoryview(piece.text)[:_FIRST_PEOPLE])
            for path, pattern in _personal().items():
                if found := pattern.search(start):
                    self.values.setdefault(path, set()).add(float(found[1]))

    def merge(self, later: Traits) -> None:
        for path, values in later.values.items():
            self.values.setdefault(path, set()).update(values)


def _held(saved: Saved, path: str) -> list[Any]:
    """The different values of a field."""
    if path.startswith(_PERSON):
        return sorted(saved.fact(Traits).values.get(path, ()))
    owner, *steps = fieldpath.parse_every(path)
    found = values_at(saved.nodes if owner == "node" else [saved.simulation], [None, *steps])
    return list(dict.fromkeys(each for each in found if isinstance(each, int | float | str)))


def _asked(config: Config, key: str) -> str:
    """The name of a choice. EMOD takes it in either case."""
    return "".join(config.names(key)[:1]).upper()


def _edit(saved: Saved, paths: list[str], value: object) -> str:
    sets = [f"--set {shlex.quote(f'{p.removeprefix(_PERSON)}={json.dumps(value)}')}" for p in paths]
    output = "new.dtk" if len(saved.headers) == 1 else "new"
    return f"fmtkit edit {shlex.quote(str(saved.path))} -o {output} {' '.join(sets)}"


def _spelt(value: float) -> str:
    return f"{value:.7g}" if abs(value) < 1e39 else "an impossible value"


def _is_close(one: float, other: float) -> bool:
    return abs(one) < 1e39 and math.isclose(one, other, rel_tol=_TOLERANCE)


def _difference(config: Config, key: str, row: Setting, held: list[Any]) -> tuple[Any, ...] | None:
    """What is asked for, the value that would save it, and the other values in the file."""
    if row.choices:
        if (asked := _asked(config, key)) not in row.choices:
            return None
        others = [each for each in held if each not in row.choices[asked]]
        names = [name for name, values in row.choices.items() if set(values) & set(others)]
        return (asked, row.choices[asked][0], [" or ".join(names)]) if names else None
    if (number := config.number(key)) is None:
        return None
    others = [each for each in held if not isinstance(each, str) and not _is_close(each, number)]
    if not others:
        return None
    value = bool(number) if isinstance(others[0], bool) else number
    return _spelt(number), value, list(map(_spelt, others))


def _ignored(config: Config, key: str, message: str) -> Finding:
    return warning("pickup.ignored-setting", config.place(key), message, kind=key)


def ignored_settings(run: Run, saved: Saved) -> Iterator[Finding]:
    """A setting that EMOD reads, and then overwrites with the checkpoint's."""
    config = run.config
    for key, row in _table().items():
        if any((_asked(config, k) or config.get(k)) not in row.when[k] for k in row.when):
            continue
        if found := _difference(config, key, row, _held(saved, row.fields[0])):
            asked, value, others = found
            cause = "EMOD takes it from the checkpoint, which has"
            if row.fields[0].startswith(_PERSON):
                cause = "only newborns get it. The checkpoint's people keep"
            way = _AGAIN if row.spent else f"To change it: {_edit(saved, row.fields, value)}"
            yield _ignored(config, key, f"{key} is {asked}, but {cause} {listed(others)}. {way}")


def sampled_mosquitoes(run: Run, saved: Saved) -> Iterator[Finding]:
    """Tracked and sampled mosquitoes have one class, so only their weight tells them apart."""
    weights = [each for each in _held(saved, _table()[_WEIGHT].fields[0]) if each != 1]
    classes = _held(saved, _table()[_SAMPLING].fields[0])
    tracked = set(classes) <= set(_table()[_SAMPLING].choices["TRACK_ALL_VECTORS"])
    if weights and tracked and _asked(run.config, _SAMPLING) == "TRACK_ALL_VECTORS":
        message = (
            f"{_SAMPLING} is TRACK_ALL_VECTORS, but EMOD takes it from the checkpoint, which has "
            f"SAMPLE_IND_VECTORS with a {_WEIGHT} of {listed(weights)}. {_AGAIN}"
        )
        yield _ignored(run.config, _SAMPLING, message)


class _Need(NamedTuple):
    """What EMOD looks up in the demographics of a node whose saved `switch` is not 0."""

    switch: str
    attribute: str
    choice: str = ""
    """A setting that must also have been saved as one of the `values`."""
    values: tuple[int, ...] = ()


_BIRTHS, _AGES = "Birth_Rate_Dependence", "Age_Initialization_Distribution_Type"
_NEEDS = (
    _Need("Enable_Birth", "NodeAttributes.BirthRate", _BIRTHS, (0, 1, 2, 3)),
    _Need("Enable_Birth", "IndividualAttributes.FertilityDistribution", _BIRTHS, (4,)),
    _Need(_AGES, "IndividualAttributes.AgeDistributionFlag", _AGES, (1,)),
    _Need(_AGES, "IndividualAttributes.AgeDistribution", _AGES, (2,)),
    _Need("Enable_Demographics_Risk", "IndividualAttributes.RiskDistributionFlag"),
    _Need("Enable_Infectivity_Reservoir", "NodeAttributes.InfectivityReservoirSize"),
)


def _of_node(node: dict[str, Any], key: str) -> Any:
    return node.get(_table()[key].fields[0].removeprefix("node."))


def needed_attributes(run: Run, saved: Saved) -> Iterator[Finding]:
    """The burn-in's settings decide what EMOD looks for in the pick-up's demographics."""
    if not (demographics := run.demographics):
        return
    for switch, attribute, choice, values in _NEEDS:
        ids = [
            node.get("externalId")
            for node in saved.nodes
            if _of_node(node, switch) and (not choice or _of_node(node, choice) in values)
        ]
        known = [id for id in ids if isinstance(id, int) and id in demographics.nodes]
        if lacking := [id for id in known if not demographics.has(id, *attribute.split("."))]:
            row = _table()[switch]
            message = (
                f"the demographics give node {listed(lacking)} no {attribute}, so EMOD stops. The "
                f"checkpoint's {choice or switch} calls for it, whatever the configuration says. "
                f"Add it, or turn {switch} off: "
                f"{_edit(saved, row.fields, 0 if row.choices else False)}"
            )
            place = run.config.place(DEMOGRAPHICS)
            yield error("pickup.missing-attribute", place, message, kind=attribute)


def built_in_demographics(run: Run, saved: Saved) -> Iterator[Finding]:
    """They are a torus of nodes numbered from 1, with no properties."""
    if not run.config.number(_BUILT_IN):
        return
    last = run.config.number(_TORUS, 10) ** 2
    ids = [id for _, id in saved.inventory.nodes if id is not None and not 1 <= id <= last]
    lacking = [f"node {id}" for id in ids] + sorted(filter(None, saved.inventory.properties))
    if lacking:
        message = (
            f"{_BUILT_IN} is 1, but the built-in demographics lack the checkpoint's "
            f"{listed(lacking)}, so EMOD stops. Set it to 0, and use the burn-in's {DEMOGRAPHICS}."
        )
        yield error("pickup.built-in-demographics", run.config.place(_BUILT_IN), message)
