"""Who and what a file holds, as far as the checks between nodes and between files need it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

from msgspec import Raw, Struct

from fmtkit.core.findings import Finding
from fmtkit.core.place import Place
from fmtkit.core.text.jsontext import REFUSED, Members, lookup
from fmtkit.formats.emod.dtk.check.people import CHECKED, carried_texts, person_place
from fmtkit.formats.emod.dtk.container.core_set import CORES
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.genomes import GENETICS
from fmtkit.formats.emod.dtk.content.ids import (
    INFECTION,
    PERSON,
    Generator,
    Ids,
    Number,
    Source,
    genome_ids,
    packed,
    sources,
    vector_ids,
)
from fmtkit.formats.emod.dtk.content.pieces import HOMES, NO_ITEMS, Node, People, Piece, Simulation
from fmtkit.formats.emod.dtk.content.random_caches import is_null
from fmtkit.formats.emod.dtk.content.references import (
    INTERVENTIONS,
    Reference,
    held_by,
    in_interventions,
)
from fmtkit.formats.emod.dtk.content.residents import blocks
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, Columns, Fields

Blamed = Iterator[tuple[int, Finding]]
"""Findings, each with the index of its file in the set."""
Placed = tuple[str, Ids]
"""Ids, with the name of their node."""
_CARRIED = Fields({INTERVENTIONS: Raw})


class _Resident(Struct, gc=False):
    key: Number


@dataclass
class Mention:
    """How many people have some value, and the first of them."""

    suid: int | None
    place: Place
    count: int


@dataclass
class Inventory(Collector):
    """What remains of one core's file after its scan. It is small, and pickles."""

    path: Path
    prefix: str = ""
    """What starts each place, where the file is part of what was named."""
    whole: bool = True
    """Whether every chunk could be read, and every person has an id."""
    cores: Generator | None = None
    run: dict[str, Any] = field(default_factory=dict)
    """What the files of one run have in common."""
    nodes: list[tuple[int | None, int | None]] = field(default_factory=list)
    """Each node's suid and external id."""
    node_chunks: list[str] = field(default_factory=list)
    """Where each node is stored."""
    shared_rng_is_null: bool = False
    without_rng: list[int | None] = field(default_factory=list)
    """The suids of the nodes whose own generator is null."""
    ids: list[Ids] = field(default_factory=list)
    residents: list[Ids] = field(default_factory=list)
    """Each node's `home_individual_ids`."""
    sources: list[Source] = field(default_factory=list)
    node_classes: set[str] = field(default_factory=set)
    named_nodes: dict[tuple[Reference, int], Mention] = field(default_factory=dict)
    """The ids by which people and mosquitoes refer to nodes."""
    properties: dict[str | None, Mention] = field(default_factory=dict)
    """Under None, the people who have no properties."""

    @property
    def has_relationships(self) -> bool:
        """Whether it is of an HIV or STI simulation."""
        return any("HIV" in name or "STI" in name for name in self.node_classes)

    def take(self, piece: Piece) -> None:
        if isinstance(piece, People):
            self.take_people(CHECKED.read(piece))
        elif isinstance(piece, Node):
            self.take_node(piece, vectors.queues(piece.fields))
        else:
            self._take_simulation(piece)

    def _take_simulation(self, simulation: Simulation) -> None:
        fields = simulation.fields
        rng, factory, genetics = (
            lookup(fields, key, Members, {}) for key in ("rng", "m_RngFactory", GENETICS)
        )
        self.shared_rng_is_null = is_null(rng)
        self.cores = lookup(fields, CORES, Generator)
        self.run |= {
            "the number of cores": self.cores and self.cores.numtasks,
            "the simulation's class": lookup(fields, "__class__", str),
            "Run_Number": lookup(factory, "m_RunNumber", int),
        }
        self.sources += sources(fields, "simulation")
        self.sources += sources(genetics, "simulation", under=(GENETICS,))
        self.ids.append(genome_ids(genetics))

    def take_node(self, node: Node, queues: Sequence[vectors.Queue]) -> None:
        """Learn from a node, whose mosquitoes are decoded already."""
        fields, suid = node.fields, node.suid
        self.node_classes.add(lookup(fields, "__class__", str, ""))
        _count(self.named_nodes, _named_by_mosquitoes(queues, suid))
        self.nodes.append((suid, lookup(fields, "externalId", int)))
        self.node_chunks.append(str(node.chunk))
        if is_null(lookup(fields, "m_pRng", Members, {})):
            self.without_rng.append(suid)
        for source in sources(fields, f"node {node.id}", suid):
            self.sources.append(source)
            self.run["the number of nodes"] = source.generator.numtasks
        self.ids += vector_ids(queues, suid)
        try:
            listing = blocks(fields.get(HOMES, NO_ITEMS), _Resident)
            residents = packed(entry.key for _, entries in listing for entry in entries)
        except REFUSED:
            residents = packed(())
        self.residents.append(Ids(PERSON, suid, residents))

    def take_people(self, people: Columns) -> None:
        """Learn from some of a node's people, who are decoded already."""
        suid, ids = people.batch.suid, people.values("suid.id")
        known = [id for id in ids if id is not None]
        self.whole &= len(known) == len(ids)
        carried = people.values("infections[].suid.id")
        hosts = list(people.for_items("infections", ids))
        if None in carried or None in hosts:
            both = [None not in pair for pair in zip(carried, hosts, strict=True)]
            carried, hosts = list(compress(carried, both)), list(compress(hosts, both))
        self.ids += [
            Ids(PERSON, suid, packed(known)),
            Ids(INFECTION, suid, packed(carried), packed(hosts)),
        ]
        _count(self.named_nodes, _named_by_people(people, ids))
        for values, first in _mentions(people.as_spelt(PROPERTIES), ids, suid, PROPERTIES):
            held: list[str | None] = [*map(str, values)]
            _count(self.properties, [(value, first) for value in held or [None]])

    def merge(self, later: Inventory) -> None:
        self.cores = self.cores or later.cores
        self.run |= later.run
        self.whole &= later.whole
        self.shared_rng_is_null |= later.shared_rng_is_null
        for name in ("nodes", "node_chunks", "without_rng", "ids", "residents", "sources"):
            getattr(self, name).extend(getattr(later, name))
        self.node_classes |= later.node_classes
        _count(self.named_nodes, later.named_nodes.items())
        _count(self.properties, later.properties.items())

    def names(self) -> Names:
        """The nodes as users know them."""
        return Names({suid: f"node {id}" for suid, id in self.nodes if id is not None})

    def placed(self, suffix: str = "") -> list[Placed]:
        """The ids in use, with the names of their nodes."""
        names = self.names()
        return [(names[ids.suid] + suffix, ids) for ids in self.ids]

    def place(self, mention: Mention) -> Place:
        """The node, person and field."""
        return mention.place.but(node=self.names()[mention.suid])


class Names(dict[int | None, str]):
    """Names by suid. A node that could not be read goes by its suid."""

    def __missing__(self, suid: int | None) -> str:
        return "the simulation" if suid is None else f"node suid {suid}"


def within(prefix: str, finding: Finding) -> Finding:
    """The finding of one core's folder, with each of its places put under that folder."""
    also = tuple(prefix + place for place in finding.also)
    return replace(finding, where=prefix + finding.where, also=also)


def _mentions(
    values: Sequence[Any], ids: Sequence[int | None], suid: int | None, field: str
) -> Iterator[tuple[Any, Mention]]:
    """Each distinct value of a field, given that of each person."""
    first = 0
    for value, count in Counter(values).items():
        first = values.index(value, first)
        if value is not None:
            yield value, Mention(suid, person_place(ids[first], field), count)


Named = Iterator[tuple[tuple[Reference, int], Mention]]


def _named_by_mosquitoes(queues: Sequence[vectors.Queue], suid: int | None) -> Named:
    for reference in held_by("cohort", "node"):
        for queue in queues:
            for id, count in Counter(
                filter(None, vectors.reach(queue.cohorts, reference.path))
            ).items():
                place = Place(field=f"{queue}.{reference.path.removesuffix('.id')}")
                yield (reference, id), Mention(suid, place, count)


def _named_by_people(people: Columns, ids: Sequence[int | None]) -> Named:
    columns: list[tuple[Reference, Sequence[Any], Sequence[int | None]]] = []
    for reference in held_by("person", "node"):
        values = people.values(reference.path)
        if not (reference.required or any(values)):
            continue
        items, is_list, _ = reference.path.partition("[]")
        if reference.when:
            pairs = list(zip(values, people.values(reference.when), strict=True))
            values = [id if due else None for id, due in pairs]
            spent = [None if due else id for id, due in pairs]
            columns.append((reference._replace(use="spent"), spent, ids))
        columns.append((reference, values, list(people.for_items(items, ids)) if is_list else ids))
    together = b"".join(carried_texts(people))
    for reference in held_by("intervention", "external node"):
        if reference.path.encode() in together:
            carried = _CARRIED.read(people.batch).values(INTERVENTIONS)
            uses = [
                (int(use[1]), id)
                for text, id in zip(carried, ids, strict=True)
                for use in in_interventions(reference, text or b"")
            ]
            columns.append((reference, [node for node, _ in uses], [id for _, id in uses]))
    for reference, named, holders in columns:
        path = reference.path.removesuffix(".id")
        path = path if reference.holder == "person" else f"{INTERVENTIONS}, {path}"
        for id, mention in _mentions(named, holders, people.batch.suid, path):
            if id or reference.required:
                yield (reference, id), mention


def _count(known: dict[Any, Mention], more: Iterable[tuple[Any, Mention]]) -> None:
    for value, mention in more:
        known.setdefault(value, replace(mention, count=0)).count += mention.count
