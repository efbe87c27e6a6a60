"""A run's migration, climate and load-balance files, against its settings and its nodes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from fmtkit.core.errors import FmtkitError, FormatError, reading
from fmtkit.core.findings import Finding, error, from_error, warning
from fmtkit.core.place import Place
from fmtkit.core.wording import brief, counted, listed
from fmtkit.formats.emod.inputs.climate import check as climate
from fmtkit.formats.emod.inputs.climate.read import DAILY, QUANTITIES, Climate, Quantity
from fmtkit.formats.emod.inputs.load_balance import read_load_balance
from fmtkit.formats.emod.inputs.migration import check as migration
from fmtkit.formats.emod.inputs.migration.read import SLOTS, Migration
from fmtkit.formats.emod.inputs.pair import Nodes, Pair
from fmtkit.formats.emod.pickup.files import not_on_input_path
from fmtkit.formats.emod.pickup.run import Run
from fmtkit.formats.emod.pickup.saved import Saved

Check = Callable[[Path], Iterable[Finding]]
_SPECIES, _VECTOR_FILE = "Vector_Species_Params", "Vector_Migration_Filename"
_BALANCE, _RESOLUTION = "Load_Balance_Filename", "Climate_Update_Resolution"
_WITHOUT_MOSQUITOES = ("GENERIC_SIM", "STI_SIM", "HIV_SIM")


def fit_the_demographics(run: Run) -> Iterator[Finding]:
    """Without a checkpoint at hand, the nodes are those of the demographics."""
    if not (run.checkpoints and all(map(os.path.isfile, run.checkpoints))):
        yield from _Inputs(run).faults()


def fit_the_checkpoint(run: Run, saved: Saved) -> Iterator[Finding]:
    """A pick-up simulates the checkpoint's nodes, and reads only their records."""
    return _Inputs(run, frozenset(id for _, id in saved.inventory.nodes if id is not None)).faults()


class _Inputs:
    def __init__(self, run: Run, saved_nodes: Nodes = None) -> None:
        self.run, self.config, self.demographics = run, run.config, None
        # Demographics that cannot be read have their own finding.
        with suppress(FmtkitError):
            self.demographics = run.demographics
        self.nodes = saved_nodes or (self.demographics.nodes if self.demographics else None)
        self.lengths: dict[int, str] = {}
        """For each number of values among the climate files, a setting that names one."""

    def faults(self) -> Iterator[Finding]:
        config = self.config
        if config.names(_BALANCE):
            yield from self._named(_BALANCE, self._load_balance)
        if config.get("Enable_Demographics_Builtin"):
            return
        for kind in SLOTS if config.get("Migration_Model") == "FIXED_RATE_MIGRATION" else ():
            if config.get(f"Enable_{kind.title()}_Migration"):
                check = partial(self._migration, kind)
                yield from self._named(f"{kind.title()}_Migration_Filename", check)
        if config.get("Simulation_Type") in _WITHOUT_MOSQUITOES:
            return
        species = config.get(_SPECIES) if config.get("Enable_Vector_Migration", 1) else None
        for n, each in enumerate(species if isinstance(species, list) else ()):
            if isinstance(each, dict) and (name := each.get(_VECTOR_FILE)):
                place = config.place(_SPECIES, n, _VECTOR_FILE)
                yield from self._found(name, place, partial(self._migration, None))
        if config.get("Climate_Model") == "CLIMATE_KOPPEN":
            yield from self._named("Koppen_Filename", lambda path: ())
        for quantity in QUANTITIES if config.get("Climate_Model") == "CLIMATE_BY_DATA" else ():
            yield from self._named(quantity.setting, partial(self._climate, quantity))

    def _named(self, key: str, check: Check) -> Iterator[Finding]:
        return self._found(self.config.get(key, ""), self.config.place(key), check)

    def _found(self, name: object, place: Place, check: Check) -> Iterator[Finding]:
        """One file's faults. Damage to it does not hide those of the next."""
        if not name or not isinstance(name, str):
            message = f"it is {brief(name)}, but EMOD needs this file, and stops. Name one."
            yield error("config.value", place, message, kind=place.parts.field)
            return
        if not (path := self.run.find(name)):
            yield not_on_input_path(self.run, place, name)
            return
        found: list[Finding] = []
        try:
            with reading(path):
                for finding in check(path):
                    found.append(finding)
        except FormatError as failure:
            found.append(from_error(failure))
        for finding in found:
            where = Place.of(finding.where)
            where = where.but(file=where.parts.file or str(path))
            make = error if finding.severity == "error" else warning
            yield make(
                finding.code, where, finding.message, kind=finding.message, count=finding.count
            )

    def _migration(self, kind: str | None, path: Path) -> Iterator[Finding]:
        """`kind` is None for mosquitoes."""
        file, faults = self.run.read(_checked_migration, path, SLOTS.get(kind or ""), self.nodes)
        yield from faults
        yield from self._id_reference(file, str)
        if not kind:
            file.count("DatavalueCount")
        elif file.kind not in (None, kind):
            message = (
                f"it is {file.kind}_MIGRATION, but {kind.title()}_Migration_Filename names the "
                "file, so EMOD stops. Change either."
            )
            yield error("pickup.input-mismatch", file.place("MigrationType"), message)
        elif file.alleles:
            raise file.refusal("GenderDataType", "EMOD takes this only for mosquitoes. Change it.")

    def _climate(self, quantity: Quantity, path: Path) -> Iterator[Finding]:
        file, faults = self.run.read(_checked_climate, path, quantity, self.nodes)
        yield from faults
        yield from self._id_reference(file, str.lower)
        start, days = (self.config.number(key, 0) for key in ("Start_Time", "Simulation_Duration"))
        last = start + days - self.config.number("Simulation_Timestep", 1)
        yield from climate.length_faults(file, (start, last))
        if str(resolution := self.config.get(_RESOLUTION, DAILY)).upper() != file.resolution:
            message = (
                f"it is {brief(resolution)}, but {path.name} has {file.resolution}, so EMOD stops. "
                "Make them equal."
            )
            yield error("pickup.input-mismatch", self.config.place(_RESOLUTION), message)
        self.lengths.setdefault(file.steps, quantity.setting)
        if (first := next(iter(self.lengths))) != file.steps:
            message = (
                f"it is {file.steps:,}, but {first:,} in the file of {self.lengths[first]}, so "
                "EMOD stops. Give all four files the same days."
            )
            yield error("pickup.input-mismatch", file.place("DatavalueCount"), message)

    def _id_reference(self, file: Pair, fold: Callable[[str], str]) -> Iterator[Finding]:
        """EMOD minds the letter case for migration, and not for climate."""
        ours = self.demographics.id_reference if self.demographics else None
        if ours is not None and fold(ours) != fold(file.id_reference):
            message = (
                f"it is {brief(file.id_reference, 80)}, but the demographics have "
                f"{brief(ours, 80)}, so EMOD stops. If their node ids agree, make them equal."
            )
            yield error("pickup.id-reference", file.place("IdReference"), message)

    def _load_balance(self, path: Path) -> Iterator[Finding]:
        """A pick-up keeps the checkpoint's cores, but EMOD reads and tests this file first."""
        file = self.run.read(read_load_balance, path, path.name.endswith(".json"))
        cores, code = len(self.run.checkpoints), "pickup.load-balance"
        nodes = self.demographics.nodes if self.demographics else frozenset()
        if file.rows is not None and cores and len(file.rows) != cores:
            message = (
                f"it has rows for {counted(len(file.rows), 'core')}, and the checkpoint has "
                f"{counted(cores, 'file')}, so EMOD stops. A pick-up needs no {_BALANCE}: empty it."
            )
            yield error(code, "", message)
        if file.positions is not None and nodes and len(file.positions) != len(nodes):
            message = (
                f"it has {counted(len(file.positions), 'node')}, and the demographics have "
                f"{len(nodes):,}, so EMOD stops. Write it again, or empty {_BALANCE}."
            )
            yield error(code, "", message)
        if cores:
            return
        positions = dict(file.positions or ())
        if lost := [id for id, at in positions.items() if id in nodes and not 0 <= at < 1]:
            message = "is on no core, so EMOD runs without it. Give a position from 0 to under 1."
            yield error(code, "", f"node {listed(lost)} {message}")
        if unplaced := sorted(nodes.difference(positions, *(file.rows or ()))):
            message = f"node {listed(unplaced)} is left out, so it goes to core 0. List every node."
            yield warning(code, "", message)


def _checked_migration(
    path: Path, slots: int | None, nodes: Nodes
) -> tuple[Migration, list[Finding]]:
    file = Migration(path, slots)
    return file, list(migration.faults(file, nodes))


def _checked_climate(path: Path, quantity: Quantity, nodes: Nodes) -> tuple[Climate, list[Finding]]:
    file = Climate(path)
    return file, list(climate.faults(file, quantity, nodes))
