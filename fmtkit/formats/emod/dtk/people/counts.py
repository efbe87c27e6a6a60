"""Counts of a checkpoint's people, mosquitoes and bytes, decoding only the fields needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from fmtkit.core.errors import FormatError
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import Node, People, Piece, Simulation
from fmtkit.formats.emod.dtk.content.random_caches import DRAWS
from fmtkit.formats.emod.dtk.content.references import INTERVENTIONS
from fmtkit.formats.emod.dtk.content.scan import Collector, scan
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, Fields, Properties, infected
from fmtkit.formats.emod.dtk.people.diseases import (
    MALARIA_FIELDS,
    Parasites,
    Prevalence,
    disease_of,
)

BAND_YEARS = 10
LAST_BAND = 8
_BAND_DAYS = 365.0 * BAND_YEARS

_COUNTED = Fields(
    {
        "m_age": float,
        "m_gender": int,
        "m_mc_weight": float,
        "m_is_infected": bool,
        PROPERTIES: Properties,
        f"{INTERVENTIONS}[].__class__": str,
    }
)
_WITH_MALARIA = Fields({**_COUNTED.types, **MALARIA_FIELDS})


@dataclass
class Headcount:
    """The people of one node, as records and weighted by `m_mc_weight`."""

    people: int = 0
    infected: int = 0
    weighted_people: float = 0.0
    weighted_infected: float = 0.0

    def add(self, other: Headcount) -> None:
        """Count another node's people too."""
        self.people += other.people
        self.infected += other.infected
        self.weighted_people += other.weighted_people
        self.weighted_infected += other.weighted_infected


NodeKey = tuple[str, int | None]
"""A node's file and suid."""


@dataclass
class Census(Collector):
    """What some chunks hold."""

    simulation: dict[str, Any] = field(default_factory=dict)
    ids: dict[NodeKey, int | None] = field(default_factory=dict)
    headcounts: dict[NodeKey, Headcount] = field(default_factory=dict)
    ages: Counter[tuple[int, int | None, bool]] = field(default_factory=Counter)
    """People by age band, `m_gender` and whether they are infected."""
    properties: Counter[str] = field(default_factory=Counter)
    interventions: Counter[str] = field(default_factory=Counter)
    mosquitoes: Counter[tuple[str, str]] = field(default_factory=Counter)
    json_bytes: Counter[str] = field(default_factory=Counter)
    oddities: Counter[str] = field(default_factory=Counter)
    """People who are `weighted`, or of `unknown age` or `unknown infection`."""
    parasites: Parasites = field(default_factory=Parasites)
    hiv: Prevalence = field(default_factory=Prevalence)
    problems: list[FormatError] = field(default_factory=list)

    def merge(self, later: Census) -> None:
        self.simulation = self.simulation or later.simulation
        self.ids.update(later.ids)
        self.parasites.merge(later.parasites)
        self.hiv.merge(later.hiv)
        for key, heads in later.headcounts.items():
            self.headcounts.setdefault(key, Headcount()).add(heads)
        for name in ("ages", "properties", "interventions", "mosquitoes", "json_bytes", "oddities"):
            getattr(self, name).update(getattr(later, name))

    def nodes(self) -> Iterator[tuple[int | None, Headcount]]:
        """Each node's external id and people, in file order."""
        for key, external_id in self.ids.items():
            yield external_id, self.headcounts.get(key, Headcount())
        # People whose node could not be read still count.
        yield from ((None, heads) for key, heads in self.headcounts.items() if key not in self.ids)

    def _take_object(self, piece: Simulation | Node, role: str, generator: str) -> None:
        size = sum(len(key) + len(text) + 4 for key, text in piece.fields.items())
        cache = jsontext.lookup(piece.fields, generator, jsontext.Members, {})
        cached = sum(len(cache.get(name, b"")) for name in DRAWS)
        insects = len(piece.fields.get(vectors.POPULATIONS, b""))
        self.json_bytes.update({role: size - cached - insects, "cache": cached, "vectors": insects})

    def take(self, piece: Piece) -> None:
        if isinstance(piece, People):
            self._take_people(piece)
        elif isinstance(piece, Node):
            self._take_object(piece, "nodes", "m_pRng")
            self.ids[str(piece.chunk.path), piece.suid] = piece.id
            self.mosquitoes.update(vectors.count(piece.fields))
        else:
            self._take_object(piece, "simulation", "rng")
            self.parasites.take_simulation(piece)
            factory = jsontext.lookup(piece.fields, "m_RngFactory", jsontext.Members, {})
            self.simulation = {
                "class": jsontext.lookup(piece.fields, "__class__", str),
                "sim_type": jsontext.lookup(piece.fields, "sim_type", int),
                "policy": jsontext.lookup(factory, "m_Policy", int),
            }

    def _take_people(self, batch: People) -> None:
        disease = disease_of(batch)
        people = (_WITH_MALARIA if disease == "Malaria" else _COUNTED).read(batch)
        self.json_bytes["people"] += len(batch.text)
        weights, flags = people.values("m_mc_weight", 1.0), infected(people)
        if disease == "Malaria":
            self.parasites.take_people(people)
        elif disease == "HIV":
            self.hiv.take(people, weights, flags)
        ill = list(compress(weights, flags))
        heads = Headcount(len(people), len(ill), sum(weights), sum(ill))
        self.headcounts.setdefault((str(batch.chunk.path), batch.suid), Headcount()).add(heads)
        self.oddities["weighted"] += len(weights) - weights.count(1.0)
        bands = [age and age // _BAND_DAYS for age in people.values("m_age")]
        groups = Counter(zip(bands, people.values("m_gender"), flags, strict=True))
        for (band, gender, is_infected), count in groups.items():
            self.oddities["unknown infection"] += count * (is_infected is None)
            if band is None or band < 0:
                self.oddities["unknown age"] += count
            else:
                self.ages[int(min(band, LAST_BAND)), gender, bool(is_infected)] += count
        for properties, count in Counter(people.as_spelt(PROPERTIES)).items():
            self.properties.update(dict.fromkeys(map(str, properties or ()), count))
        if names := people.values(f"{INTERVENTIONS}[].__class__", "unnamed"):
            carriers = zip(people.for_items(INTERVENTIONS, range(len(people))), names, strict=True)
            self.interventions.update([name for _, name in dict.fromkeys(carriers)])


def take_census(headers: Sequence[Header]) -> Census:
    """Count all that can be read. Damage goes into `problems`."""
    census, chunks = Census(), [chunk for header in headers for chunk in header.readable]
    damage = scan([census], chunks, "Counting", past_damage=True)
    census.problems = [failure for header in headers for failure in header.damage()] + damage
    return census
