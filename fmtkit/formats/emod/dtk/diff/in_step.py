"""Chunks that hold the same people in the same order, as after an edit, need no matching."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import attrgetter

import numpy as np
from msgspec import Raw

from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.matching import Array, repeated
from fmtkit.core.compare.rules import Rules
from fmtkit.core.compare.trees import Walker
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import Suid
from fmtkit.formats.emod.dtk.content.scan import map_jobs
from fmtkit.formats.emod.dtk.diff.by_column import Layout, compare_rows, layouts
from fmtkit.formats.emod.dtk.diff.pairs import field_of, named
from fmtkit.formats.emod.dtk.diff.records import people_in
from fmtkit.formats.emod.dtk.people.columns import struct

Pair = tuple[Chunk, Chunk, int]
"""A chunk of people from each side, and the external id of their node."""

_SUID = ("suid", Raw)


def _first(chunk: Chunk) -> list[Raw]:
    with people_in(chunk) as people:
        return [text.copy() for text in people.records()[:1]]


def _compare(rules: Rules, likely: list[Layout], pair: Pair) -> tuple[Differences, Array] | None:
    first, second, node = pair
    with people_in(first) as left, people_in(second) as right:
        for layout in likely:
            if (a := left.decode(struct(layout, True))) and (
                b := right.decode(struct(layout, True))
            ):
                break
        else:
            return None
        suid = attrgetter(f"f{layout.index(_SUID)}")
        suids, others = list(map(suid, a)), list(map(suid, b))
        if suids != others or not all(suids):
            return None
        try:
            ids = np.array([suid.id for suid in map(jsontext.decoder(Suid).decode, suids)], "i8")
        except (*jsontext.REFUSED, OverflowError):
            return None
        walker = Walker(Differences(rules))
        field = field_of(walker.tally, "people")
        compare_rows(walker, field, layout, a, b, lambda nth: named("people", ids[nth], node))
    return walker.tally, ids


def compare_in_step(tally: Differences, pairs: Sequence[Pair]) -> bool:
    """Compare people by position. Nothing is counted unless all ids line up, and none repeats."""
    if not pairs or any(a.count != b.count for a, b, _ in pairs):
        return False
    samples = _first(pairs[0][0]) + _first(pairs[0][1])
    if not (likely := [layout for layout in layouts(samples) if _SUID in layout]):
        return False
    task = partial(_compare, tally.rules, likely)
    found, ids = Differences(tally.rules), []
    for result in map_jobs(task, pairs, "Comparing", lambda job: job[:2], joins=True, effort=2):
        if result is None:
            return False
        found.merge(result[0])
        ids.append(result[1])
    if repeated(np.concatenate(ids)):
        return False
    tally.merge(found)
    return True
