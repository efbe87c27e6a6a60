"""Copying nodes. It comes before all else, so the rest of an edit takes a copy as any node."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.editing import Changes
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import lookup
from fmtkit.core.wording import listed
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header, read_header
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.ids import LAST_ID, Generator
from fmtkit.formats.emod.dtk.content.pieces import HOMES, NO_ITEMS, head, id_of, records_in
from fmtkit.formats.emod.dtk.content.references import Target
from fmtkit.formats.emod.dtk.content.scan import map_chunks, map_jobs, scan
from fmtkit.formats.emod.dtk.edit import renumber
from fmtkit.formats.emod.dtk.edit.gone_nodes import Gone, settle
from fmtkit.formats.emod.dtk.edit.new_ids import INFECTIONS, NODE_PEOPLE, OLD_PEOPLE, Counter
from fmtkit.formats.emod.dtk.edit.objects import Site, store_object
from fmtkit.formats.emod.dtk.edit.reseed import new_streams
from fmtkit.formats.emod.dtk.read import node_groups
from fmtkit.formats.emod.dtk.write import Spool, assemble

_OF_NODES: dict[str, Target] = {NODE_PEOPLE: "person", "m_VectorCohortSuidGenerator": "cohort"}
_GENERATORS: dict[str, Target] = {
    OLD_PEOPLE: "person",
    INFECTIONS: "infection",
    "m_ParasiteCohortSuidGenerator": "parasites",
    "m_VectorBiteSuidGenerator": "bite",
    **_OF_NODES,
}
_INVENTORY_KINDS = {"cohort": "vector cohort", "parasites": "parasite cohort"}

NewIds = Mapping[Target, Mapping[int, int]]


@dataclass
class _Object:
    """A node or the simulation, as far as a copy needs it."""

    site: Site
    generators: dict[str, Generator]


def _read(chunk: Chunk) -> _Object:
    fields = head(chunk).fields
    site = Site(chunk=chunk, suid=id_of(fields), id=lookup(fields, "externalId", int))
    found = {key: lookup(fields, key, Generator) for key in _GENERATORS}
    generators = {key: each for key, each in found.items() if each and each.numtasks}
    site.counters = {key: Counter(g.next_suid.id, g.numtasks) for key, g in generators.items()}
    return _Object(site, generators)


def _named(chunk: Chunk) -> dict[Target, set[int]]:
    """Every id that a chunk holds or mentions."""
    found: dict[Target, set[int]] = defaultdict(set)

    def note(kind: Target, id: int) -> int:
        found[kind].add(id)
        return id

    if chunk.role == "node":
        renumber.mosquitoes(head(chunk).fields, note)
    for record in records_in([chunk]):
        renumber.person(record, note)
    return found


def _new_id(ids: NewIds, kind: Target, id: int) -> int:
    return ids.get(kind, {}).get(id, id)


def _copy_people(
    scratch: Path, suid: int, ids: NewIds, chunk: Chunk
) -> tuple[list[Chunk], list[int]]:
    """The copies of a chunk's people, and their ids."""
    residents, new = [], partial(_new_id, ids)

    def copied(record: Raw) -> bytes:
        person = renumber.person(record, new)
        if (id := id_of(person)) is None or lookup(person, "relationship_ids", list[Raw]):
            message = "only people with ids, and in no relationships, can be copied."
            raise FmtkitError(message, chunk.path, str(chunk))
        settle(person, suid)
        residents.append(id)
        return jsontext.dumps(person)

    spool = Spool(scratch, 6, chunk.codec if chunk.version == 6 else "auto")
    return list(spool.collections(suid, map(copied, records_in([chunk])))), residents


class _Copier:
    def __init__(self, headers: Sequence[Header], scratch: Path, copies: int) -> None:
        self._headers, self._scratch = headers, scratch
        self.files = [
            list(map_chunks(_read, [c for c in h.chunks if c.role != "people"], "Reading nodes"))
            for h in headers
        ]
        self.people: list[list[Chunk]] = [[] for _ in headers]
        self._nodes = [node for file in self.files for node in file[1:]]
        self._highest: dict[str, int] = defaultdict(int)
        for header in headers:
            scan([inventory := Inventory(header.path)], header.chunks, "Counting")
            for ids in inventory.ids:
                self._highest[ids.kind] = max(self._highest[ids.kind], max(ids.values, default=0))
        steps = [each.numtasks for node in self._nodes for each in node.generators.values()]
        self._last_suid = max([0, *steps, *(node.site.suid or 0 for node in self._nodes)])
        self._lanes = self._last_suid + copies
        self._spent = {
            key: max(n.site.counters[key].next for n in self._nodes if key in n.generators)
            for key in {key for node in self._nodes for key in node.generators}
        }
        for node in self._nodes:
            self._give_lane(node)

    def _past(self, kind: Target) -> int:
        return self._highest[_INVENTORY_KINDS.get(kind, kind)]

    def _give_lane(self, node: _Object) -> None:
        """A node hands out the ids that equal its suid, modulo the number of nodes."""
        site = node.site
        for key in node.generators:
            counter = site.counters[key] = Counter(site.suid or 0, self._lanes)
            counter.skip_past(max(self._spent[key] - 1, self._past(_GENERATORS[key])))
            text = {"next_suid": {"id": counter.next}, "rank": site.suid, "numtasks": self._lanes}
            site.changes[key] = jsontext.dumps(text)

    def _fresh(self, group: Sequence[Chunk], counters: Mapping[str, Counter]) -> NewIds:
        """Ids of the dead are replaced too, so that the copy's records agree with each other."""
        named: dict[Target, set[int]] = defaultdict(set)
        for found in map_chunks(_named, group, "Counting"):
            for kind, ids in found.items():
                named[kind] |= ids
        by_kind = {_GENERATORS[key]: counter for key, counter in counters.items()}
        fresh = {}
        for kind in sorted(named.keys() & {*_GENERATORS.values()}):
            if kind not in by_kind:
                raise FmtkitError(f"there is no sound generator of {kind} ids. Validate the file.")
            first, step = by_kind[kind].take(len(named[kind]), self._past(kind))
            fresh[kind] = {id: first + nth * step for nth, id in enumerate(sorted(named[kind]))}
        return fresh

    def copy(self, id: int, new_id: int) -> int:
        """Add a copy to the file of its original, and say how many people it has."""
        ids = [node.site.id for node in self._nodes]
        if id not in ids:
            raise FmtkitError(f"there is no node {id}. It has {listed(ids, 10)}.")
        if not 0 < new_id <= LAST_ID:
            raise FmtkitError(f"a node's id is from 1 to {LAST_ID:,}, so cannot be {new_id}.")
        if any(node.site.id == new_id for file in self.files for node in file[1:]):
            raise FmtkitError(f"there is a node {new_id} already. Give the copy another id.")
        original = self._nodes[ids.index(id)]
        chunk = original.site.chunk
        rank = [header.path for header in self._headers].index(chunk.path)
        group = next(group for group in node_groups(self._headers[rank]) if group[0] == chunk)
        suid = self._last_suid = self._last_suid + 1
        site = Site(chunk=chunk, suid=suid, id=new_id, people=[])
        self._give_lane(copy := replace(original, site=site))
        counters = self.files[rank][0].site.counters | site.counters
        fresh: NewIds = {**self._fresh(group, counters), "external node": {id: new_id}}
        new = dict(old := head(chunk).fields)
        renumber.mosquitoes(new, partial(_new_id, fresh))
        if vectors.POPULATIONS in new:
            left = Gone({original.site.suid or 0: id}, {})
            new[vectors.POPULATIONS] = Raw(left.mosquitoes(new[vectors.POPULATIONS]))
        new_streams(new, new_id)
        renumber.put(new, ["suid", "id"], suid)
        renumber.put(new, ["externalId"], new_id)
        new |= {HOMES: NO_ITEMS} if HOMES in new else {}
        site.changes |= {key: bytes(text) for key, text in new.items() if text != old[key]}
        task = partial(_copy_people, self._scratch, suid, fresh)
        people: list[Chunk] = []
        for chunks, residents in map_chunks(task, group[chunk.version == 6 :], "Copying"):
            people += chunks
            site.joined += residents
        site.people = people
        self.people[rank] += people if chunk.version == 6 else []
        self.files[rank].append(copy)
        return len(site.joined)


def with_copies(
    headers: Sequence[Header], pairs: Sequence[tuple[int, int]], scratch: Path, tally: Changes
) -> list[Header]:
    """The files of a population with further nodes, written in a scratch folder."""
    copier, grown = _Copier(headers, scratch, len(pairs)), []
    for id, new_id in pairs:
        tally.counts.update(added=copier.copy(id, new_id), nodes_copied=1)
    for rank, (header, file) in enumerate(zip(headers, copier.files, strict=True)):
        spool, path = Spool(scratch, header.version, "keep"), scratch / f"copied-{rank}"
        sites = [each.site for each in file]
        stored = map_jobs(partial(store_object, spool), sites, "Copying", lambda s: [s.chunk])
        people = [chunk for chunk in header.chunks if chunk.role == "people"]
        assemble(path, spool, header.about, [*stored, *people, *copier.people[rank]])
        grown.append(read_header(path))
    return grown
