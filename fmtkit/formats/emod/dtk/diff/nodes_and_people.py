"""Matching the nodes and people of two checkpoints.

Equal chunks cancel out first. The rest are compared by position if their people are in step.
Otherwise their records are listed by id and digest, and pairs whose digests differ are decoded.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

import numpy as np
from msgspec import Raw

from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.matching import Array, Match, by_keys, by_position, extended, repeated
from fmtkit.core.compare.result import Example
from fmtkit.core.workers.parallel import in_groups
from fmtkit.formats.emod.dtk.container.chunks import Chunk, Role
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import HOMES
from fmtkit.formats.emod.dtk.content.scan import map_chunks, map_jobs
from fmtkit.formats.emod.dtk.diff.in_step import compare_in_step
from fmtkit.formats.emod.dtk.diff.pairs import Residents, compare_pairs, field_of, named
from fmtkit.formats.emod.dtk.diff.records import ROW, list_records

_ROUND_BYTES = 2 << 30
"""The people in so much JSON are matched at a time, in whole nodes."""


def _is_equal(pair: tuple[Chunk, Chunk]) -> bool:
    a, b = pair
    if (a.codec, a.size) == (b.codec, b.size) and a.stored() == b.stored():
        return True
    with a.text() as left, b.text() as right:
        return Raw(left) == Raw(right)


def _columns(rows: Array, *names: str) -> list[Array]:
    return [rows[name] for name in names]


class Populations:
    """Two populations. Chunks go by their position in one list, A's and then B's."""

    def __init__(self, tally: Differences, a: Sequence[Chunk], b: Sequence[Chunk]) -> None:
        self._tally, self._chunks, self._first_of_b = tally, [*a, *b], len(a)
        self._keys: dict[int, Array] = {}
        """For each chunk, a key for each of its nodes. Nodes that match have the same key."""
        self._node_ids: Array = np.zeros(0, np.int64)
        """The external id for each key."""

    def compare(self) -> None:
        """Count every difference in the nodes and their people."""
        kinds: dict[int, Hashable] = {}
        apart = []
        for number, chunk in enumerate(self._chunks):
            layout = VERSIONS[chunk.version]
            if chunk.role == "node" and layout.people_apart:
                apart.append(number)
            elif chunk.role == "node" or layout.one_chunk:
                kinds[number] = (chunk.role, layout.wrapped)
        listed = dict(self._list(sorted(apart + self._unequal(kinds))))
        nodes = self._sides({number: rows for number, (rows, _) in listed.items()})
        residents = self._compare_nodes(*nodes)
        lone: dict[str, Array] = {}
        if not field_of(self._tally, "people").ignored:
            owners = self._owners()
            self._keys |= {number: np.array([key]) for number, key in owners.items()}
            people = {number: rows for number, (_, rows) in listed.items() if len(rows)}
            del listed
            *earlier, last = self._rounds(owners)
            left = [
                self._settle(*self._people({}, numbers))
                for numbers in earlier
                if not self._in_step(numbers, owners)
            ]
            # Anyone who is still unmatched could share an id with someone in the last round.
            if not people and not any(map(len, chain(*left))) and self._in_step(last, owners):
                last = []
            sides = [*map(np.concatenate, zip(*left, self._people(people, last), strict=True))]
            lone = self._compare_people(*sides)
        self._count_residents(residents, lone)

    def _unequal(self, kinds: Mapping[int, Hashable]) -> list[int]:
        """Those chunks for which no chunk of the same kind on the other side has the same text."""
        seen: Counter[Hashable] = Counter()
        slots: dict[Hashable, list[int]] = {}
        sizes = {number: self._chunks[number].raw_size() for number in kinds}
        for number, kind in kinds.items():
            counter = (number < self._first_of_b, kind, sizes[number])
            slots.setdefault((kind, sizes[number], seen[counter]), []).append(number)
            seen[counter] += 1
        pairs = [slot for slot in slots.values() if len(slot) == 2]
        chunks = [(self._chunks[a], self._chunks[b]) for a, b in pairs]
        verdicts = map_jobs(_is_equal, chunks, "Skipping equal chunks", tuple, effort=1 / 8)
        found = zip(pairs, verdicts, strict=True)
        return sorted(kinds.keys() - {number for pair, equal in found if equal for number in pair})

    def _list(
        self, numbers: Sequence[int], ambiguous: frozenset[int] = frozenset()
    ) -> Iterator[tuple[int, tuple[Array, Array]]]:
        chunks = [self._chunks[number] for number in numbers]
        found = map_chunks(partial(list_records, ambiguous=ambiguous), chunks, "Matching")
        return zip(numbers, found, strict=True)

    def _sides(self, listed: dict[int, Array]) -> tuple[Array, Array]:
        """Each side's rows as one table. `listed` is emptied, to free its memory."""
        sides = [[np.zeros(0, ROW)], [np.zeros(0, ROW)]]
        for number in sorted(listed):
            rows = listed.pop(number)
            rows["chunk"] = number
            sides[number >= self._first_of_b].append(rows)
        return np.concatenate(sides.pop(0)), np.concatenate(sides.pop())

    def _compare_nodes(self, a: Array, b: Array) -> list[Residents]:
        """Match the nodes, which gives each its key, and compare them."""
        match = by_keys(*(_columns(rows, "id", "digest") for rows in (a, b)))
        for names in (("id", "node"), ("id",)):
            match = extended(match, _columns(a, *names), _columns(b, *names))
        keys = np.arange(len(a) + len(b))
        keys[len(a) + match.b] = match.a
        both = np.concatenate([a, b])
        self._node_ids = both["id"]
        numbers, starts = np.unique(both["chunk"], return_index=True)
        self._keys = dict(zip(numbers.tolist(), np.split(keys, starts)[1:], strict=True))
        a["node"], b["node"] = a["id"], b["id"]
        return self._compare_matched("node", a, b, match)

    def _owners(self) -> dict[int, int]:
        """For each chunk of people, the key of their node."""
        owners, by_suid = {}, {}
        for number, chunk in enumerate(self._chunks):
            # A file's nodes come before its people, so an entry is never an earlier file's.
            if chunk.role == "node" and chunk.suid is not None:
                by_suid[chunk.suid] = int(self._keys[number][0])
            elif chunk.role == "people" and chunk.suid is not None:
                owners[number] = by_suid[chunk.suid]
        return owners

    def _rounds(self, owners: Mapping[int, int]) -> list[list[int]]:
        """The chunks of people that have no equal, in at least one group of whole nodes."""
        by_node: dict[int, list[int]] = {}
        for number in self._unequal(owners):
            by_node.setdefault(owners[number], []).append(number)
        sizes = (sum(self._chunks[n].raw_size() for n in node) for node in by_node.values())
        groups = in_groups(list(by_node.values()), sizes, _ROUND_BYTES)
        return [sorted(chain(*group)) for group in groups] or [[]]

    def _in_step(self, numbers: Sequence[int], owners: Mapping[int, int]) -> bool:
        """Compare a round's chunks in pairs, if both sides have the same people in each."""
        a = [number for number in numbers if number < self._first_of_b]
        b = numbers[len(a) :]
        if [owners[number] for number in a] != [owners[number] for number in b]:
            return False
        pairs = [
            (self._chunks[x], self._chunks[y], int(self._node_ids[owners[x]]))
            for x, y in zip(a, b, strict=True)
        ]
        return compare_in_step(self._tally, pairs)

    def _settle(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Compare those who are plainly in the same node on both sides, and return the others."""
        match = by_keys(*(_columns(rows, "id", "node") for rows in (a, b)))
        plain = ~np.isin(a["id"][match.a], repeated(a["id"]) + repeated(b["id"]))
        in_a, in_b = match.a[plain], match.b[plain]
        ours, theirs = a[in_a], b[in_b]
        a, b = np.delete(a, in_a), np.delete(b, in_b)
        ours["node"] = theirs["node"] = self._node_ids[ours["node"]]
        self._compare_matched("people", ours, theirs, by_position(len(ours), len(theirs)))
        return a, b

    def _people(self, listed: dict[int, Array], more: Sequence[int]) -> tuple[Array, Array]:
        listed |= {number: rows for number, (_, rows) in self._list(more)}
        for number, rows in listed.items():
            rows["node"] = self._keys[number][rows["node"]]
        return self._sides(listed)

    def _compare_people(self, a: Array, b: Array) -> dict[str, Array]:
        """Returns the ids of the people whom only one side has."""
        if ambiguous := frozenset(repeated(a["id"]) + repeated(b["id"])):
            for rows in (a, b):
                numbers = np.unique(rows["chunk"][np.isin(rows["id"], list(ambiguous))]).tolist()
                for number, (_, again) in self._list(numbers, ambiguous):
                    own = np.flatnonzero(rows["chunk"] == number)
                    rows["digest"][own] = again["digest"][rows["nth"][own]]
        rounds = [("id", "node", "digest"), ("id", "digest"), ("id", "node")] if ambiguous else []
        first, *later = [*rounds, ("id",)]
        match = by_keys(_columns(a, *first), _columns(b, *first))
        for names in later:
            match = extended(match, _columns(a, *names), _columns(b, *names))
        moved = np.flatnonzero(a["node"][match.a] != b["node"][match.b])
        a["node"], b["node"] = self._node_ids[a["node"]], self._node_ids[b["node"]]
        examples = (
            Example(named("people", x["id"], x["node"]), int(x["node"]), int(y["node"]))
            for x, y in ((a[match.a[pair]], b[match.b[pair]]) for pair in moved)
        )
        self._tally.add(field_of(self._tally, "people")["node"], "changed", examples, len(moved))
        self._compare_matched("people", a, b, match)
        return {"removed": a["id"][match.removed], "added": b["id"][match.added]}

    def _compare_matched(self, role: Role, a: Array, b: Array, match: Match) -> list[Residents]:
        match.count_lone(
            self._tally,
            field_of(self._tally, role),
            lambda row: named(role, a["id"][row], a["node"][row]),
            lambda row: named(role, b["id"][row], b["node"][row]),
        )
        differ = a["digest"][match.a] != b["digest"][match.b]
        return compare_pairs(
            self._tally, role, self._chunks, a[match.a[differ]], b[match.b[differ]]
        )

    def _count_residents(self, residents: Sequence[Residents], lone: Mapping[str, Array]) -> None:
        for node, change, ids in residents:
            ids = ids[~np.isin(ids, lone.get(change, []))]
            places = (f"{node}, {HOMES}[key {id}]" for id in ids)
            self._tally.lone(field_of(self._tally, "node")[HOMES][None], change, places, len(ids))
