"""What the census counts for one disease only: malaria's infections and genomes, and HIV by age."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from fmtkit.formats.emod.dtk.content import genomes
from fmtkit.formats.emod.dtk.content.pieces import People, Simulation
from fmtkit.formats.emod.dtk.people.columns import Columns

_GENOME = "infections[].infection_strain.m_Genome.m_pInner"
_HASH, _BARCODE = f"{_GENOME}.m_HashCode", f"{_GENOME}.m_BarcodeHashcode"
MALARIA_FIELDS = {_HASH: int, _BARCODE: int}

_PERSON = re.compile(rb'"IndividualHuman(Malaria|HIV|)')
_ONE_PERSON_BYTES = 1 << 18


def disease_of(batch: People) -> str:
    """`Malaria`, `HIV` or nothing, by the first person's class. It says which fields to decode."""
    found = _PERSON.search(batch.text, 0, _ONE_PERSON_BYTES)
    return found[1].decode() if found else ""


@dataclass
class Parasites:
    """Malaria's infections. Genomes are told apart as EMOD does it, by their hashes."""

    people: Counter[int] = field(default_factory=Counter)
    """By their number of infections."""
    genomes: set[int | None] = field(default_factory=set)
    barcodes: set[int | None] = field(default_factory=set)
    mapped: set[int | None] = field(default_factory=set)

    def take_simulation(self, simulation: Simulation) -> None:
        """Count the map of genomes."""
        self.mapped |= genomes.mapped_hashes(simulation.fields) - {None}

    def take_people(self, people: Columns) -> None:
        """Count people who were read with `MALARIA_FIELDS`."""
        self.people.update(len(each) for each in people.values("infections") if each is not None)
        self.genomes |= set(people.values(_HASH)) - {None}
        self.barcodes |= set(people.values(_BARCODE)) - {None}

    def merge(self, later: Parasites) -> None:
        """Take in another part of the file."""
        self.people.update(later.people)
        self.genomes |= later.genomes
        self.barcodes |= later.barcodes
        self.mapped |= later.mapped


@dataclass
class Prevalence:
    """People's weights by whole year of age, `m_gender` and whether they are infected."""

    weights: dict[tuple[int, int | None, bool], float] = field(default_factory=dict)

    def take(self, people: Columns, weights: Sequence[float], flags: Sequence[bool | None]) -> None:
        """Count those whose age and infection are known."""
        rows = zip(people.values("m_age"), people.values("m_gender"), flags, weights, strict=True)
        for age, gender, flag, weight in rows:
            if age is not None and flag is not None:
                key = int(age // 365), gender, flag
                self.weights[key] = self.weights.get(key, 0.0) + weight

    def merge(self, later: Prevalence) -> None:
        """Take in another part of the file."""
        for key, weight in later.weights.items():
            self.weights[key] = self.weights.get(key, 0.0) + weight

    def among(self, gender: int, start: int, stop: float) -> float | None:
        """The infected fraction of a sex from one birthday to another. None if there is nobody."""
        group = [
            (weight, flag)
            for (year, sex, flag), weight in self.weights.items()
            if sex == gender and start <= year < stop
        ]
        total = sum(weight for weight, _ in group)
        return sum(weight for weight, flag in group if flag) / total if total else None
