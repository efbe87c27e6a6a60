"""Pairing the rows of two tables by their keys."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.compare.differences import Differences, Field
from fmtkit.core.compare.result import Example

Array = NDArray[Any]
Namer = Callable[[int], str]


class Match(NamedTuple):
    """Row `a[i]` goes with row `b[i]`. All but `b` ascend."""

    a: Array
    b: Array
    removed: Array
    added: Array

    def count_lone(self, tally: Differences, field: Field, name_a: Namer, name_b: Namer) -> None:
        """Count each row that has no partner as one difference."""
        tally.lone(field, "removed", map(name_a, self.removed), len(self.removed))
        tally.lone(field, "added", map(name_b, self.added), len(self.added))

    def count_order(self, tally: Differences, field: Field, name_a: Namer) -> None:
        """Count one difference if the shared rows are in another order."""
        for nth in np.flatnonzero(self.b != np.sort(self.b))[:1]:
            where = f"the position of {name_a(self.a[nth])}"
            tally.add(field, "changed", [Example(where, int(self.a[nth]), int(self.b[nth]))])


def repeated(ids: Array) -> list[int]:
    """The ids that occur more than once."""
    ids = np.sort(ids)
    return ids[1:][ids[1:] == ids[:-1]].tolist()


def by_position(a: int, b: int) -> Match:
    """Pair the rows of tables of these lengths in order."""
    shared = np.arange(min(a, b))
    return Match(shared, shared, np.arange(len(shared), a), np.arange(len(shared), b))


def by_keys(a: Sequence[Array], b: Sequence[Array]) -> Match:
    """Pair rows that are equal in every key column. Rows that share their keys pair in order."""
    size_a, size_b = len(a[0]), len(b[0])
    if not size_a or not size_b or all(map(np.array_equal, a, b)):
        return by_position(size_a, size_b)
    keys = [np.concatenate(columns) for columns in zip(a, b, strict=True)]
    # The sort is stable, so each run of equal keys has A's rows and then B's.
    order = np.lexsort(keys)
    fresh = np.zeros(len(order), bool)
    fresh[0] = True
    while keys:
        key = keys.pop()[order]
        fresh[1:] |= key[1:] != key[:-1]
    starts = np.flatnonzero(fresh)
    sizes = np.diff(starts, append=len(order))
    from_a = np.add.reduceat(order < size_a, starts, dtype=np.intp)
    places = np.flatnonzero(order < size_a)
    partners = places + np.repeat(from_a, from_a)
    paired = partners < np.repeat(starts + sizes, from_a)
    partner = np.full(size_a, -1)
    partner[order[places[paired]]] = order[partners[paired]] - size_a
    rows = np.flatnonzero(partner >= 0)
    lone_b = np.ones(size_b, bool)
    lone_b[partner[rows]] = False
    return Match(rows, partner[rows], np.flatnonzero(partner < 0), np.flatnonzero(lone_b))


def extended(match: Match, a: Sequence[Array], b: Sequence[Array]) -> Match:
    """A match with its leftover rows paired by other keys."""
    removed, added = match.removed, match.added
    more = by_keys([key[removed] for key in a], [key[added] for key in b])
    rows = np.concatenate([match.a, removed[more.a]])
    order = np.argsort(rows, kind="stable")
    partners = np.concatenate([match.b, added[more.b]])
    return Match(rows[order], partners[order], removed[more.removed], added[more.added])
