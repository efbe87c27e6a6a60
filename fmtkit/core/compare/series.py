"""Comparing reports: channels over time, for the whole simulation or by node."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fmtkit.core.compare.arrays import compare_cells
from fmtkit.core.compare.differences import Field, Tally
from fmtkit.core.compare.matching import Match, by_keys, by_position
from fmtkit.core.compare.trees import Walker
from fmtkit.core.model.series import Series

if TYPE_CHECKING:
    from fmtkit.formats.emod.reports.channels.read import ChannelReport
    from fmtkit.formats.emod.reports.spatial.read import SpatialReport
    from fmtkit.formats.emod.reports.spatial.steps import StepReports
    from fmtkit.formats.sfeirvd.read import ResultFile

_PROVENANCE = {"DateTime", "DTK_Version", "Report_Version"}
_COUNTS = {"Timesteps", "Channels"}


def _runs(rows: Match, most: int) -> Iterator[tuple[slice, slice]]:
    """Paired rows as slices of each side, none longer than `most`."""
    breaks = np.flatnonzero((np.diff(rows.a) != 1) | (np.diff(rows.b) != 1)) + 1
    for a, b in zip(np.split(rows.a, breaks), np.split(rows.b, breaks), strict=True):
        for start in range(0, len(a), most):
            size = min(most, len(a) - start)
            yield slice(a[start], a[start] + size), slice(b[start], b[start] + size)


def _compare_series(
    tally: Tally,
    a: Series,
    b: Series,
    rows: Match,
    channels: Mapping[tuple[str, str], Field],
    axes: tuple[str, str],
    noun: str = "node",
) -> None:
    """Compare pairs of channels. `axes` names the fields that list the times and the nodes."""
    ours, theirs = np.asarray(a.nodes), np.asarray(b.nodes)
    columns = by_keys([ours], [theirs])
    times, nodes = (tally.root[name][None] for name in axes)

    def when(series: Series, row: int) -> str:
        return f"{series.time_unit} {series.times[row]:.10g}"

    rows.count_lone(tally, times, lambda row: when(a, row), lambda row: when(b, row))
    columns.count_lone(
        tally, nodes, lambda nth: f"{noun} {ours[nth]}", lambda nth: f"{noun} {theirs[nth]}"
    )
    most = min(next(series.batches(), slice(1)).stop for series in (a, b))
    for left, right in _runs(rows, most):

        def where(row: int, column: int, start: int = left.start) -> str:
            return f"{when(a, start + row)}, {noun} {ours[columns.a[column]]}"

        for (name_a, name_b), field in channels.items():
            x = a.channels[name_a][left].take(columns.a, axis=1)
            y = b.channels[name_b][right].take(columns.b, axis=1)
            compare_cells(tally, field[None][None], x, y, where, counts=True)


def _compare_named(tally: Tally, a: Series, b: Series, axes: tuple[str, str], noun: str) -> None:
    """Series whose times are numbered and whose channels are named."""
    field = tally.root["channels"]
    shared = {(name, name): field[name] for name in a.channels if name in b.channels}
    Walker(tally).compare(field, dict.fromkeys(a.channels), dict.fromkeys(b.channels))
    _compare_series(tally, a, b, by_keys([a.times], [b.times]), shared, axes, noun)


def compare_bins(tally: Tally, a: SpatialReport, b: SpatialReport) -> None:
    """The channel's name comes from the file's, and so does not count."""
    ours, theirs = ({"start": side.start, "interval": side.interval} for side in (a, b))
    Walker(tally).compare(tally.root, ours, theirs)
    rows = by_position(len(a.times), len(b.times))
    data = {(a.channel, b.channel): tally.root["data"]}
    _compare_series(tally, a.series(), b.series(), rows, data, ("times", "node_ids"))


def compare_steps(tally: Tally, a: StepReports, b: StepReports) -> None:
    """These files have no node ids, so nodes go by position."""
    shared = min(len(a.coordinates), len(b.coordinates))

    def about(side: StepReports) -> dict[str, Any]:
        latitude, longitude = side.coordinates[:shared].T
        units = {name: side.units[name] for name in a.units if name in b.units}
        return {"latitude": latitude, "longitude": longitude, "units": units}

    Walker(tally).compare(tally.root, about(a), about(b))
    _compare_named(tally, a.series(), b.series(), ("times", "nodes"), "node")


def compare_results(tally: Tally, a: ResultFile, b: ResultFile) -> None:
    """Rows are matched by period and town."""
    _compare_named(tally, a.series(), b.series(), ("periods", "towns"), "town")


def compare_channels(tally: Tally, a: ChannelReport, b: ChannelReport) -> None:
    """The header's counts follow from the channels, which would count the same thing twice."""

    def content(side: ChannelReport) -> dict[str, Any]:
        header = {k: v for k, v in side.header.items() if k not in _PROVENANCE | _COUNTS}
        return {**side.tree(), "Header": header}

    Walker(tally).compare(tally.root, content(a), content(b))
