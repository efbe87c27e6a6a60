"""What well-typed content can still get wrong: ids, flags, homes and generators."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from msgspec import Struct

from fmtkit.core.findings import Finding, error, fold, warning
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.check import objects
from fmtkit.formats.emod.dtk.check.base import Audit
from fmtkit.formats.emod.dtk.check.container import count_faults
from fmtkit.formats.emod.dtk.check.ids import (
    INFECTION,
    PERSON,
    Generator,
    Ids,
    Number,
    overtaken,
    packed,
    repeats,
)
from fmtkit.formats.emod.dtk.check.inventory import Mention, Roster, home_faults, within
from fmtkit.formats.emod.dtk.check.people import Person, people_faults
from fmtkit.formats.emod.dtk.container import builds
from fmtkit.formats.emod.dtk.container.core_set import CORES
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import HOMES, Node, People, Piece, Simulation


class _Resident(Struct, gc=False):
    key: Number


def _mentions(
    values: Sequence[Any], people: Sequence[Person], suid: int | None, field: str
) -> Iterator[tuple[Any, Mention]]:
    """Each distinct value of a field, given that of each person."""
    counts = Counter(values)
    firsts = dict(zip(reversed(values), reversed(people), strict=True))
    for value, count in counts.items():
        if value is not None:
            yield value, Mention(suid, firsts[value].place(field), count)


class Meaning(Audit):
    """Applies the rules of each piece, and gathers the file's roster for those between pieces."""

    def __init__(self, header: Header) -> None:
        self.roster = Roster(header.path, run={"the build": builds.release(header)})
        # A task that sees people may not see their node, whose external id names the place.
        self._unplaced: list[tuple[int | None, Finding]] = []
        self._without_rng: list[int | None] = []
        self._shared_rng_is_null = False
        self._anonymous = False

    def take(self, piece: Piece) -> Iterable[Finding]:
        if isinstance(piece, People):
            return self._take_people(piece)
        return self._take_node(piece) if isinstance(piece, Node) else self._take_simulation(piece)

    def _take_simulation(self, simulation: Simulation) -> Iterator[Finding]:
        fields, roster = simulation.fields, self.roster
        rng, factory, genetics = (
            lookup(fields, key, Members, {}) for key in ("rng", "m_RngFactory", "ParasiteGenetics")
        )
        yield from objects.cache_faults(rng, "simulation, rng")
        seeds = lookup(factory, "m_pSeedRng", Members, {})
        yield from objects.cache_faults(seeds, "simulation, m_RngFactory.m_pSeedRng")
        self._shared_rng_is_null = objects.is_null(rng)
        roster.cores = lookup(fields, CORES, Generator)
        roster.run |= {
            "the number of cores": roster.cores and roster.cores.numtasks,
            "the simulation's class": lookup(fields, "__class__", str),
            "Run_Number": lookup(factory, "m_RunNumber", int),
        }
        roster.sources += objects.sources(fields, "simulation, ")
        roster.sources += objects.sources(genetics, "simulation, ParasiteGenetics.")
        roster.ids.append(objects.genome_ids(genetics))

    def _take_node(self, node: Node) -> Iterator[Finding]:
        fields, roster, suid, name = node.fields, self.roster, node.suid, f"node {node.id}"
        rng = lookup(fields, "m_pRng", Members, {})
        yield from objects.cache_faults(rng, f"{name}, m_pRng")
        yield from objects.habitat_notes(fields, name)
        if objects.is_null(rng):
            self._without_rng.append(suid)
        roster.nodes.append((suid, lookup(fields, "externalId", int)))
        for source in objects.sources(fields, f"{name}, "):
            roster.sources.append(source)
            roster.run["the number of nodes"] = source.generator.numtasks
        roster.ids += objects.vector_ids(fields, suid)
        residents = lookup(fields, HOMES, list[_Resident], [])
        roster.residents.append(Ids(PERSON, suid, packed([entry.key for entry in residents])))

    def _take_people(self, batch: People) -> Iterator[Finding]:
        people, suid = batch.pick(Person), batch.suid
        yield from count_faults(batch.chunk, len(people))
        self._unplaced += [(suid, finding) for finding in fold(people_faults(people))]
        known = [(person.suid.id, person.infections) for person in people if person.suid]
        self._anonymous |= len(known) < len(people)
        ill = [(i.suid.id, id) for id, carried in known if carried for i in carried if i.suid]
        seen = Roster(self.roster.path)
        seen.ids = [
            Ids(PERSON, suid, packed([id for id, _ in known])),
            Ids(INFECTION, suid, packed([id for id, _ in ill]), packed([id for _, id in ill])),
        ]
        homes = [person.home_node_id and person.home_node_id.id for person in people]
        seen.homes = dict(_mentions(homes, people, suid, "home_node_id"))
        for values, first in _mentions([p.Properties for p in people], people, suid, "Properties"):
            for value in values or [None]:
                mention = seen.properties.setdefault(value, Mention(suid, first.place, 0))
                mention.count += first.count
        self.roster.add(seen)

    def merge(self, later: Meaning) -> None:
        self.roster.add(later.roster)
        self._unplaced += later._unplaced
        self._without_rng += later._without_rng
        self._shared_rng_is_null |= later._shared_rng_is_null
        self._anonymous |= later._anonymous

    def conclude(self, whole: bool) -> Iterator[Finding]:
        roster, names = self.roster, self.roster.names()
        roster.whole = whole and not self._anonymous
        for suid, finding in self._unplaced:
            yield within(f"{names[suid]}, ", finding)
        if self._shared_rng_is_null and self._without_rng:
            message = (
                f"it is null, and so is m_pRng in {names[self._without_rng[0]]}, so EMOD crashes. "
                "Restore it, or set Enable_Random_Generator_From_Serialized_Population to 0 in "
                "the pick-up."
            )
            yield error("dtk.null-rng", "simulation, rng", message)
        for id, count in Counter(id for _, id in roster.nodes).items():
            if count > 1 and id is not None:
                message = f"{count:,} nodes have this id, so EMOD stops. Give each its own."
                yield error("dtk.repeated-node-id", f"node {id}, externalId", message)
        if len(roster.properties) > 1 and (bare := roster.properties.get(None)):
            message = (
                "it is empty, though other people have properties. EMOD runs, but nothing that "
                "selects by property finds this person. Give a value for each property."
            )
            yield warning("dtk.no-properties", roster.place(bare), message, count=bare.count)
        placed = roster.placed()
        for kind in (PERSON, INFECTION):
            yield from (finding for _, finding in repeats(kind, [placed]))
        yield from (finding for _, finding in overtaken(roster.sources, placed))
        if roster.whole and roster.cores and roster.cores.numtasks == 1:
            yield from (finding for _, finding in home_faults([roster]))
