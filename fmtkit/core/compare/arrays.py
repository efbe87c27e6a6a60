"""Comparing NumPy arrays of numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fmtkit.core.compare.differences import EXAMPLES, Differences, Field
from fmtkit.core.compare.matching import Array
from fmtkit.core.compare.result import Change, Example
from fmtkit.core.model.fieldpath import plain

Where = Callable[..., str]
"""Spells a place, from an index for each axis."""


def _gaps(a: Array, b: Array) -> Array:
    if a.dtype.kind == "f" or b.dtype.kind == "f":
        return np.abs(a.astype(np.float64) - b)
    # Unsigned subtraction wraps round to the exact distance, whatever the signs.
    return np.maximum(a, b).astype(np.uint64) - np.minimum(a, b).astype(np.uint64)


def compare_cells(
    tally: Differences, field: Field, a: Array, b: Array, where: Where, *, counts: bool = False
) -> None:
    """Compare arrays of one shape. Integers get no tolerance, unless they are `counts`."""
    if field.ignored:
        return
    cells = np.flatnonzero((a != b) & ((a == a) | (b == b)))
    if not len(cells):
        return
    left, right = a.reshape(-1)[cells], b.reshape(-1)[cells]
    largest: Any = None
    if a.dtype.kind in "fiu" and b.dtype.kind in "fiu":
        with np.errstate(all="ignore"):
            gaps = _gaps(left, right)
            if counts or gaps.dtype.kind == "f":
                size = np.maximum(np.abs(left), np.abs(right), dtype=np.float64)
                close = np.isfinite(gaps) & (gaps <= tally.rules.atol + tally.rules.rtol * size)
                cells, left, right, gaps = (part[~close] for part in (cells, left, right, gaps))
        gaps = gaps[gaps == gaps]
        largest = gaps.max().item() if len(gaps) else None
    examples = (
        Example(where(*map(int, np.unravel_index(cell, a.shape))), plain(x), plain(y))
        for cell, x, y in zip(cells, left, right, strict=True)
    )
    tally.add(field, "changed", examples, len(cells), largest)


def compare_arrays(
    tally: Differences, field: Field, a: Array, b: Array, where: Where, *, counts: bool = False
) -> None:
    """Compare arrays with the same axes by position. Cells beyond the other's edge are lone."""
    for _ in range(a.ndim):
        field = field[None]
    shared = tuple(map(slice, map(min, a.shape, b.shape)))
    compare_cells(tally, field, a[shared], b[shared], where, counts=counts)
    sides: dict[Change, Array] = {"removed": a, "added": b}
    for change, array in sides.items():
        if count := array.size - array[shared].size:
            beyond = np.ones(array.shape, bool)
            beyond[shared] = False
            first = np.unravel_index(np.flatnonzero(beyond)[:EXAMPLES], array.shape)
            places = (where(*map(int, cell)) for cell in zip(*first, strict=True))
            tally.lone(field, change, places, count)
