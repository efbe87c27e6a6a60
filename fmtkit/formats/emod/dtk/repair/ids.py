"""Repeated ids, stale residents and generators that are behind, over a whole population.

Of those who share an id, the first in the files keeps it. Records of past bites stay as they are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import lookup
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.catalogue.places import Steps
from fmtkit.formats.emod.dtk.check.cores import nodes_are_in_one_file, runs_agree
from fmtkit.formats.emod.dtk.check.ids import overtaken
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.ids import (
    INFECTION,
    LAST_ID,
    PERSON,
    Ids,
    Number,
    Source,
    absent,
    packed,
    repeated,
)
from fmtkit.formats.emod.dtk.content.pieces import (
    HOMES,
    Node,
    People,
    Piece,
    collection_text,
    people_in,
)
from fmtkit.formats.emod.dtk.content.references import HOME, HOST, value_at
from fmtkit.formats.emod.dtk.content.scan import map_chunks
from fmtkit.formats.emod.dtk.edit.new_ids import Counter
from fmtkit.formats.emod.dtk.people.columns import Fields
from fmtkit.formats.emod.dtk.repair.codes import Unmendable
from fmtkit.formats.emod.dtk.repair.file import Draft
from fmtkit.formats.emod.dtk.repair.rewrite import patched, with_values

_IDS = Fields({"suid.id": Number, HOME.path: Number, "infections[].suid.id": Number})
Told = list[tuple[str, str]]


class _Holder(NamedTuple):
    """A person whose id, or that of one of whose infections, is in use more than once."""

    nth: int
    """Among the people of the chunk."""
    suid: int | None
    id: int
    home: int | None
    infections: list[int | None]


def _holders(again: dict[str, set[int]], chunk: Chunk) -> list[_Holder]:
    found, start = [], 0
    for piece in people_in([chunk]):
        people = _IDS.read(piece)
        carried = iter(people.values("infections[].suid.id"))
        rows = people.values("suid.id"), people.values(HOME.path), people.lengths("infections")
        for nth, (id, home, count) in enumerate(zip(*rows, strict=True), start):
            own = [next(carried) for _ in range(count or 0)]
            if id in again[PERSON] or again[INFECTION].intersection(own):
                found.append(_Holder(nth, piece.suid, id, home, own))
        start += len(people)
    return found


@dataclass
class _Renumber:
    """For some people of a chunk, their ids and those of their infections."""

    new: dict[int, tuple[int, list[int | None]]]
    seen: int = 0

    def __call__(self, piece: Piece) -> Piece:
        if not isinstance(piece, People):
            return piece
        records = piece.records()
        for nth, record in enumerate(records):
            if ids := self.new.get(self.seen + nth):
                records[nth] = patched(record, dict(_id_values(jsontext.loads(record), *ids)))
        self.seen += len(records)
        return replace(piece, text=collection_text(records))


def _id_values(person: Any, id: int, infections: list[int | None]) -> Iterator[tuple[Steps, int]]:
    """A strain that names its own host or infection goes on doing so."""
    yield ("suid", "id"), id
    for nth, new in enumerate(infections):
        if new is None:
            continue
        infection = person["infections"][nth]
        yield ("infections", nth, "suid", "id"), new
        moves = {PERSON: (person["suid"]["id"], id), INFECTION: (infection["suid"]["id"], new)}
        for path, kind in HOST.items():
            if value_at(infection, "infection_strain", *path) == moves[kind][0]:
                yield ("infections", nth, "infection_strain", *path), moves[kind][1]


@dataclass
class _Heads:
    """What changes in the nodes of a file, by suid, and under None in its simulation."""

    values: dict[int | None, dict[Steps, Any]] = field(default_factory=lambda: defaultdict(dict))
    residents: dict[int | None, list[int]] = field(default_factory=dict)

    def __call__(self, piece: Piece) -> Piece:
        if isinstance(piece, People):
            return piece
        suid = piece.suid if isinstance(piece, Node) else None
        values = dict(self.values.get(suid, {}))
        if suid in self.residents:
            entries = lookup(piece.fields, HOMES, list[Raw], [])
            had = {jsontext.loads(entry)["key"]: entry for entry in reversed(entries)}
            ids = self.residents[suid]
            values[HOMES,] = [had.get(id, {"key": id, "value": {"id": id}}) for id in ids]
        return with_values(piece, values)


def _require_population(files: Sequence[Inventory]) -> None:
    cores = [file.cores for file in files if file.cores]
    ranks = {core.rank for core in cores}
    if cores and not len(ranks) == len(files) == cores[0].numtasks:
        raise Unmendable("people move between cores. Repair all the files of the set together.")
    if any(runs_agree(files)) or any(nodes_are_in_one_file(files)):
        raise Unmendable("the files are not those of one run.")
    suids = [suid for file in files for suid, _ in file.nodes]
    if not all(file.whole for file in files) or None in suids or len(set(suids)) < len(suids):
        raise Unmendable("some person or node has no usable suid of its own.")


class _Plan:
    """Nothing reaches a draft until every step has succeeded."""

    def __init__(self, drafts: Sequence[Draft]) -> None:
        self.drafts, self.files = drafts, [draft.inventory for draft in drafts]
        self.chunks = [draft.chunks for draft in drafts]
        self.told: list[Told] = [[] for _ in drafts]
        self.heads = [_Heads() for _ in drafts]
        placed = [ids for file in self.files for ids in file.ids]
        self.used = {k: [i.values for i in placed if i.kind == k] for k in (PERSON, INFECTION)}
        self.fresh: dict[str, list[int]] = {PERSON: [], INFECTION: []}
        self.joined: dict[int | None, list[int]] = defaultdict(list)
        self.gone: dict[int | None, set[int]] = defaultdict(set)
        self._counters: dict[Source, Counter] = {}
        listings = [ids.values for file in self.files for ids in file.residents]
        self.stale = absent(listings, self.used[PERSON]) if self.files[0].cores else set()
        self._highest = {
            kind: max((max(ids, default=0) for ids in groups), default=0)
            for kind, groups in self.used.items()
        }

    def _new_id(self, n: int, kind: str, suid: int | None) -> int:
        sources = self.files[n].sources
        own = [s for s in sources if s.kind == kind and s.suid in (suid, None)]
        if not own or not (generator := own[-1].generator).numtasks:
            raise Unmendable(f"there is no sound generator to give a fresh {kind} id.")
        start = Counter(generator.next_suid.id, generator.numtasks)
        try:
            id, _ = self._counters.setdefault(own[-1], start).take(1, self._highest[kind])
        except FmtkitError:
            raise Unmendable(f"a fresh {kind} id would not fit in 32 bits.") from None
        self._highest[kind] = id
        self.fresh[kind].append(id)
        return id

    def renumber(self) -> None:
        """Give a fresh id to each later holder of one."""
        again = {kind: repeated(groups) for kind, groups in self.used.items()}
        if again[PERSON] and any(file.has_relationships for file in self.files):
            again[PERSON] = set()
            for draft in self.drafts:
                draft.mended.left["dtk.repeated-person"] = "relationships could mean either person."
        if not any(again.values()):
            return
        firsts: dict[tuple[str, int], _Holder] = {}
        for n, draft in enumerate(self.drafts):
            changes: list[_Renumber | None] = []
            moves: dict[tuple[str, int | None], list[str]] = defaultdict(list)

            def settled(kind: str, id: int, holder: _Holder, n: int = n, moves: Any = moves) -> int:
                if (kind, id) not in firsts:
                    firsts[kind, id] = holder
                    return id
                new = self._new_id(n, kind, holder.suid)
                moves[kind, holder.suid].append(f"{id} to {new}")
                if kind == PERSON:
                    self.joined[holder.home].append(new)
                    if holder.home != firsts[kind, id].home:
                        self.gone[holder.home].add(id)
                return new

            for holders in map_chunks(partial(_holders, again), draft.chunks, "Counting"):
                new = {}
                for one in holders:
                    id = settled(PERSON, one.id, one) if one.id in again[PERSON] else one.id
                    ill = [i if i is None else settled(INFECTION, i, one) for i in one.infections]
                    if (id, ill) != (one.id, one.infections):
                        new[one.nth] = id, ill
                changes.append(_Renumber(new) if new else None)
            self.chunks[n] = draft.passed(draft.chunks, changes)
            names = self.files[n].names()
            for (kind, suid), each in moves.items():
                told = f"{names[suid]}: renumbered {counted(len(each), kind)} ({listed(each)})."
                self.told[n].append((f"dtk.repeated-{kind}", told))

    def list_residents(self) -> None:
        """Drop those whom no node holds, and follow those who were renumbered."""
        for file, heads, told in zip(self.files, self.heads, self.told, strict=True):
            names = file.names()
            for ids in file.residents:
                where = f"{names[ids.suid]}, {HOMES}"
                if stale := sorted(self.stale.intersection(ids.values)):
                    what = f"{where}: removed {counted(len(stale), 'person')} ({listed(stale)})."
                    told.append(("dtk.stale-residents", what))
                if joined := self.joined[ids.suid] if ids.values else []:
                    told.append(("dtk.repeated-person", f"{where}: now lists {listed(joined)}."))
                if stale or joined:
                    out = self.gone[ids.suid].union(stale, joined)
                    kept = [id for id in dict.fromkeys(ids.values) if id not in out]
                    heads.residents[ids.suid] = kept + joined

    def advance_generators(self) -> None:
        """Each goes just past the last id in use that it would hand out."""
        placed = [each for file in self.files for each in file.placed()]
        placed += [("", Ids(kind, None, packed(ids))) for kind, ids in self.fresh.items()]
        behind = overtaken([source for file in self.files for source in file.sources], placed)
        for n, file in enumerate(self.files):
            for source in filter(behind.__contains__, file.sources):
                was, new = source.generator.next_suid.id, behind[source][0]
                if (new := new + source.generator.numtasks) > LAST_ID:
                    self.drafts[n].mended.left["dtk.id-generator"] = "no 32-bit id is past that."
                    continue
                self.heads[n].values[source.suid][(*source.steps, "next_suid", "id")] = new
                told = f"{source.where}: the next id was {was}, and is now {new}."
                self.told[n].append(("dtk.id-generator", told))


def mend_ids(drafts: Sequence[Draft]) -> None:
    """Change every draft that needs it or, with an error, none."""
    _require_population([draft.inventory for draft in drafts])
    plan = _Plan(drafts)
    plan.renumber()
    plan.list_residents()
    plan.advance_generators()
    results = []
    for draft, chunks, heads in zip(drafts, plan.chunks, plan.heads, strict=True):
        due = heads if heads.values or heads.residents else None
        results.append(draft.passed(chunks, [None if c.role == "people" else due for c in chunks]))
    for draft, chunks, told in zip(drafts, results, plan.told, strict=True):
        draft.chunks = chunks
        draft.mended.changes += told
