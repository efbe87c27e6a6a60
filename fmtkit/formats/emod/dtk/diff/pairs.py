"""Comparing paired nodes or people, over the worker pool."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import Raw

from fmtkit.core.compare.differences import Differences, Field
from fmtkit.core.compare.matching import Array
from fmtkit.core.compare.result import Change
from fmtkit.core.compare.rules import Rules
from fmtkit.core.compare.trees import Place, Walker
from fmtkit.formats.emod.dtk.container.chunks import Chunk, Role
from fmtkit.formats.emod.dtk.content.pieces import HOMES, parsing
from fmtkit.formats.emod.dtk.content.scan import batched, map_jobs
from fmtkit.formats.emod.dtk.diff.by_column import compare_columns
from fmtkit.formats.emod.dtk.diff.records import NO_ID, fetch

_HELD_BYTES = 32 << 20
_FEW_RECORDS = 2000

Residents = tuple[str, Change, Array]
"""A node's name, and the ids that only one side lists as at home there."""


def named(role: Role, id: int, node: int) -> str:
    """Words for a node, or for a person in a node."""
    place = "a node without an id" if node == NO_ID else f"node {node}"
    if role == "node":
        return place
    return f"{place}, {'a person without an id' if id == NO_ID else f'person {id}'}"


def field_of(tally: Differences, role: Role) -> Field:
    """The field of every node, or of every person."""
    nodes = tally.root["nodes"][None]
    return nodes if role == "node" else nodes["people"][None]


class _RecordWalker(Walker):
    """Keeps back a node's lone residents, who count only if the person is not lone too."""

    def __init__(self, tally: Differences) -> None:
        super().__init__(tally)
        self.residents: dict[tuple[str, Change], list[int]] = {}

    def lone_entry(self, field: Field, change: Change, key: str, place: Place) -> None:
        if field.names == ("nodes", HOMES) and key.isdecimal() and len(key) < 19:
            self.residents.setdefault((str(place[0]), change), []).append(int(key))
        else:
            super().lone_entry(field, change, key, place)


@dataclass(frozen=True)
class _Task:
    """Some records are held in memory while the chunks of their partners go by."""

    rules: Rules
    role: Role
    chunks: dict[int, Chunk]
    held: Array
    passing: Array
    holds_a: bool


def _by_chunk(task: _Task, rows: Array) -> Iterator[tuple[Chunk, dict[int, int], Array]]:
    for number in np.unique(rows["chunk"]).tolist():
        pairs = np.flatnonzero(rows["chunk"] == number)
        positions = rows["nth"][pairs]
        pair_at = dict(zip(positions.tolist(), pairs.tolist(), strict=True))
        yield task.chunks[number], pair_at, positions


def _run(task: _Task) -> tuple[Differences, list[Residents]]:
    walker = _RecordWalker(Differences(task.rules))
    field = field_of(walker.tally, task.role)
    rows = task.held if task.holds_a else task.passing
    ids, nodes = rows["id"].tolist(), rows["node"].tolist()
    held = {
        pair_at[nth]: text.copy()
        for chunk, pair_at, positions in _by_chunk(task, task.held)
        for batch in fetch(chunk, task.role, positions)
        for nth, text in batch.items()
    }

    def compare(pairs: list[int], texts: list[Raw]) -> None:
        partners = list(map(held.pop, pairs))
        a, b = (partners, texts) if task.holds_a else (texts, partners)
        compare_columns(
            walker, field, a, b, lambda nth: named(task.role, ids[pairs[nth]], nodes[pairs[nth]])
        )

    for chunk, pair_at, positions in _by_chunk(task, task.passing):
        with parsing(chunk, "an object"):
            for batch in fetch(chunk, task.role, positions):
                compare([pair_at[nth] for nth in batch], list(batch.values()))
    return walker.tally, [(*key, np.array(found)) for key, found in walker.residents.items()]


def compare_pairs(
    tally: Differences, role: Role, chunks: Sequence[Chunk], a: Array, b: Array
) -> list[Residents]:
    """Compare the record of each row of `a` with that of `b`. `node` is an external id here."""
    if not len(a) or field_of(tally, role).ignored:
        return []
    in_a, in_b = (np.unique(rows["chunk"]).tolist() for rows in (a, b))
    # The side with the larger chunks is held, so that each of those is decoded once.
    holds_a = len(in_a) <= len(in_b)
    held, passing, numbers = (a, b, in_a) if holds_a else (b, a, in_b)
    if (np.diff(held["chunk"]) < 0).any():
        order = np.argsort(held["chunk"], kind="stable")
        held, passing = held[order], passing[order]
    stops = iter(np.searchsorted(held["chunk"], numbers, "right").tolist())
    tasks, start = [], 0
    for group in batched([chunks[number] for number in numbers], _HELD_BYTES):
        *_, stop = (next(stops) for _ in group)
        # Up to version 5 a chunk is a whole node, too much to hold beside its own buffer.
        parts = 2 if group[0].raw_size() > _HELD_BYTES and stop - start > _FEW_RECORDS else 1
        halves = (np.array_split(rows[start:stop], parts) for rows in (held, passing))
        for ours, theirs in zip(*halves, strict=True):
            needed = {n: chunks[n] for n in np.union1d(ours["chunk"], theirs["chunk"]).tolist()}
            tasks.append(_Task(tally.rules, role, needed, ours, theirs, holds_a))
        start = stop
    residents = []
    for found, lone in map_jobs(_run, tasks, "Comparing", lambda t: [*t.chunks.values()], effort=4):
        tally.merge(found)
        residents += lone
    return residents
