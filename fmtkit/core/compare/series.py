"""Comparing reports: channels over time, for the whole simulation or by node."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fmtkit.core.compare.arrays import compare_cells
from fmtkit.core.compare.differences import Differences, Field
from fmtkit.core.compare.matching import Match, by_keys
from fmtkit.core.compare.trees import Walker
from fmtkit.core.model.document import Document
from fmtkit.core.model.series import COORDINATES, Series

_WHOLE = -1
"""Stands for the one column of a series that has no nodes."""


def _runs(rows: Match, most: int) -> Iterator[tuple[slice, slice]]:
    """Paired rows as slices of each side, none longer than `most`."""
    breaks = np.flatnonzero((np.diff(rows.a) != 1) | (np.diff(rows.b) != 1)) + 1
    for a, b in zip(np.split(rows.a, breaks), np.split(rows.b, breaks), strict=True):
        for start in range(0, len(a), most):
            size = min(most, len(a) - start)
            yield slice(a[start], a[start] + size), slice(b[start], b[start] + size)


def compare_channels(
    tally: Differences,
    a: Series,
    b: Series,
    rows: Match,
    channels: Mapping[tuple[str, str], Field],
    axes: tuple[str, str],
    noun: str = "node",
) -> None:
    """Compare pairs of channels. `axes` names the fields that list the times and the nodes."""
    ours, theirs = (np.array([_WHOLE]) if s.nodes is None else s.nodes for s in (a, b))
    columns = by_keys([ours], [theirs])
    times, nodes = (tally.root[name][None] for name in axes)

    def when(series: Series, row: int) -> str:
        return f"{series.time_unit} {series.times[row]:.10g}"

    def node(number: int) -> str:
        return "the whole simulation" if number == _WHOLE else f"{noun} {number}"

    rows.count_lone(tally, times, lambda row: when(a, row), lambda row: when(b, row))
    columns.count_lone(tally, nodes, lambda nth: node(ours[nth]), lambda nth: node(theirs[nth]))
    most = min(next(series.batches(), slice(1)).stop for series in (a, b))
    for left, right in _runs(rows, most):

        def where(row: int, column: int, start: int = left.start) -> str:
            return f"{when(a, start + row)}, {node(ours[columns.a[column]])}"

        for (name_a, name_b), field in channels.items():
            x = a.channels[name_a][left].take(columns.a, axis=1)
            y = b.channels[name_b][right].take(columns.b, axis=1)
            compare_cells(tally, field[None][None], x, y, where, counts=True)


def compare_named(
    tally: Differences, a: Series, b: Series, axes: tuple[str, str], noun: str
) -> None:
    """Series whose times are numbered and whose channels are named."""
    field = tally.root["channels"]
    shared = {(name, name): field[name] for name in a.channels if name in b.channels}
    Walker(tally).compare(field, dict.fromkeys(a.channels), dict.fromkeys(b.channels))
    compare_channels(tally, a, b, by_keys([a.times], [b.times]), shared, axes, noun)


def compare(tally: Differences, a: Document, b: Document) -> None:
    """Any two series. Times, nodes and channels go by name, and coordinates by position."""
    ours, theirs = a.series(), b.series()
    assert ours is not None
    assert theirs is not None
    shared = min(ours.width, theirs.width)

    def about(side: Series) -> dict[str, Any]:
        places = () if side.coordinates is None else side.coordinates[:shared].T
        units = {
            name: side.units.get(name, "") for name in ours.channels if name in theirs.channels
        }
        degrees = dict(zip(COORDINATES, places, strict=False))
        return {**degrees, "units": units, "time_unit": side.time_unit}

    Walker(tally).compare(tally.root, about(ours), about(theirs))
    compare_named(tally, ours, theirs, ("times", "nodes"), "node")
