"""Counts of a checkpoint's people, mosquitoes and bytes, decoding only the fields needed."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from msgspec import Raw, Struct
from msgspec import field as renamed

from fmtkit.core.errors import FormatError
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import Node, People, Simulation, pieces
from fmtkit.formats.emod.dtk.content.random_caches import DRAWS
from fmtkit.formats.emod.dtk.content.scan import map_batches

BAND_YEARS = 10
LAST_BAND = 8
_BAND_DAYS = 365.0 * BAND_YEARS


class _Named(Struct, frozen=True, gc=False):
    name: str = renamed(default="unnamed", name="__class__")


class _Carried(Struct, frozen=True, gc=False):
    interventions: tuple[_Named, ...] = ()


class _Person(Struct, gc=False):
    m_age: float | None = None
    m_gender: int | None = None
    m_mc_weight: float = 1.0
    m_is_infected: bool | None = None
    Properties: tuple[str, ...] = ()
    interventions: _Carried = _Carried()


class _Infections(Struct, gc=False):
    infections: list[Raw] | None = None


@dataclass
class Tally:
    """The people of one node, as records and weighted by `m_mc_weight`."""

    people: int = 0
    infected: int = 0
    weighted_people: float = 0.0
    weighted_infected: float = 0.0

    def add(self, other: Tally) -> None:
        """Count another tally's people too."""
        self.people += other.people
        self.infected += other.infected
        self.weighted_people += other.weighted_people
        self.weighted_infected += other.weighted_infected


NodeKey = tuple[str, int | None]
"""A node's file and suid."""


@dataclass
class Census:
    """What some chunks hold."""

    simulation: dict[str, Any] = field(default_factory=dict)
    ids: dict[NodeKey, int | None] = field(default_factory=dict)
    tallies: dict[NodeKey, Tally] = field(default_factory=dict)
    ages: Counter[tuple[int, int | None, bool]] = field(default_factory=Counter)
    """People by age band, `m_gender` and whether they are infected."""
    properties: Counter[str] = field(default_factory=Counter)
    interventions: Counter[str] = field(default_factory=Counter)
    mosquitoes: Counter[tuple[str, str]] = field(default_factory=Counter)
    json_bytes: Counter[str] = field(default_factory=Counter)
    oddities: Counter[str] = field(default_factory=Counter)
    """People who are `weighted`, or of `unknown age` or `unknown infection`."""
    problems: list[FormatError] = field(default_factory=list)

    def add(self, other: Census) -> None:
        """Count another census's chunks too."""
        self.simulation = self.simulation or other.simulation
        self.ids.update(other.ids)
        for key, tally in other.tallies.items():
            self.tallies.setdefault(key, Tally()).add(tally)
        for name in ("ages", "properties", "interventions", "mosquitoes", "json_bytes", "oddities"):
            getattr(self, name).update(getattr(other, name))
        self.problems += other.problems

    def nodes(self) -> Iterator[tuple[int | None, Tally]]:
        """Each node's external id and people, in file order."""
        for key, external_id in self.ids.items():
            yield external_id, self.tallies.get(key, Tally())
        # People whose node could not be read still count.
        yield from ((None, tally) for key, tally in self.tallies.items() if key not in self.ids)

    def _take_object(self, piece: Simulation | Node, role: str, generator: str) -> None:
        size = sum(len(key) + len(text) + 4 for key, text in piece.fields.items())
        cache = jsontext.lookup(piece.fields, generator, jsontext.Members, {})
        cached = sum(len(cache.get(name, b"")) for name in DRAWS)
        insects = len(piece.fields.get(vectors.POPULATIONS, b""))
        self.json_bytes.update({role: size - cached - insects, "cache": cached, "vectors": insects})

    def take_simulation(self, simulation: Simulation) -> None:
        """Note the simulation's type."""
        self._take_object(simulation, "simulation", "rng")
        self.simulation = {
            "class": jsontext.lookup(simulation.fields, "__class__", str),
            "sim_type": jsontext.lookup(simulation.fields, "sim_type", int),
        }

    def take_node(self, node: Node) -> None:
        """Note a node, and count its mosquitoes."""
        self._take_object(node, "nodes", "m_pRng")
        self.ids[str(node.chunk.path), node.suid] = node.id
        self.mosquitoes.update(vectors.count(node.fields))

    def take_people(self, batch: People) -> None:
        """Count a collection of people."""
        people = batch.pick(_Person)
        self.json_bytes["people"] += len(batch.text)
        if any(person.m_is_infected is None for person in people):
            for person, other in zip(people, batch.pick(_Infections), strict=True):
                if person.m_is_infected is None:
                    person.m_is_infected = bool(other.infections)
                    self.oddities["unknown infection"] += other.infections is None
        weights = [person.m_mc_weight for person in people]
        infected = [person.m_mc_weight for person in people if person.m_is_infected]
        tally = Tally(len(people), len(infected), sum(weights), sum(infected))
        self.tallies.setdefault((str(batch.chunk.path), batch.suid), Tally()).add(tally)
        self.oddities["weighted"] += len(weights) - weights.count(1.0)

        bands = Counter(
            [(p.m_age and p.m_age // _BAND_DAYS, p.m_gender, p.m_is_infected) for p in people]
        )
        for (band, gender, is_infected), count in bands.items():
            if band is None or band < 0:
                self.oddities["unknown age"] += count
            else:
                self.ages[int(min(band, LAST_BAND)), gender, bool(is_infected)] += count
        for properties, count in Counter([person.Properties for person in people]).items():
            self.properties.update(dict.fromkeys(properties, count))
        for carried, count in Counter([p.interventions.interventions for p in people]).items():
            self.interventions.update({intervention.name: count for intervention in carried})


def _count(chunks: Sequence[Chunk]) -> Census:
    census = Census()
    for chunk in chunks:
        try:
            for piece in pieces([chunk]):
                if isinstance(piece, People):
                    census.take_people(piece)
                elif isinstance(piece, Node):
                    census.take_node(piece)
                else:
                    census.take_simulation(piece)
        except FormatError as failure:
            # The error itself would keep the chunk's text alive, through its traceback.
            census.problems.append(copy.copy(failure))
    return census


def take_census(headers: Sequence[Header]) -> Census:
    """Count all that can be read. Damage goes into `problems`."""
    census = Census(problems=[failure for header in headers for failure in header.damage()])
    chunks = [chunk for header in headers for chunk in header.readable]
    for part in map_batches(_count, chunks, "Counting"):
        census.add(part)
    return census
