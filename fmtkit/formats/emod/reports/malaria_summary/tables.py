"""The tidy tables: a row for each interval and bin, and a column for each channel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.document import Stream
from fmtkit.core.model.series import TIME, no_channel
from fmtkit.core.wording import brief
from fmtkit.formats.emod.reports.malaria_summary import schema
from fmtkit.formats.emod.reports.malaria_summary.schema import Array, Channel

_BATCH_ROWS = 1 << 16


class _Report(Protocol):
    times: Array
    edges: dict[str, Array]
    layouts: dict[str, Channel]

    def lower_ages(self) -> Array: ...
    def caution(self) -> None: ...


def _keys(report: _Report, table: str) -> dict[str, tuple[int, Array]]:
    """Each key column's axis, and its values along that. Rows go by time, age, density and so on.

    Where channels have different edges of density, the table has them all.
    """
    keys = {TIME: (0, report.times)}
    held = [each.bins[::-1] for each in report.layouts.values() if each.table == table]
    for axis, names in enumerate(zip(*held, strict=True), 1):
        first, *rest = (report.edges[name] for name in dict.fromkeys(names))
        if names[0] == schema.AGES:
            keys["age_from"] = axis, report.lower_ages()
        alike = all(np.array_equal(first, other) for other in rest)
        edges = first if alike else np.unique(np.concatenate([first, *rest]))
        keys[f"{schema.EDGES[names[0]]}_to"] = axis, edges
    return keys


def _chosen(
    report: _Report, table: str, fields: Sequence[str] | None, keys: Sequence[str]
) -> dict[str, Channel]:
    held = {name: each for name, each in report.layouts.items() if each.table == table}
    names = list(held) if fields is None else [name for name in fields if name not in keys]
    for name in names:
        if name not in report.layouts:
            raise no_channel(name, held)
        if name not in held:
            other = report.layouts[name].table
            raise FmtkitError(f"{name!r} is not in the table {table}. Pass --table {other}.")
        if name in keys or not name or "\0" in name:
            raise FmtkitError(f"no channel's column can be named {brief(name)}. Rename it.")
    return {name: held[name] for name in names}


def _column(report: _Report, channel: Channel, times: slice, densities: Array | None) -> Any:
    """A channel's values in the order of the rows, and null at a density that it lacks."""
    values = channel.values[times].transpose(0, *range(len(channel.bins), 0, -1))
    if densities is None or np.array_equal(own := report.edges[channel.bins[-2]], densities):
        return values.ravel()
    shape = (*values.shape[:2], len(densities), *values.shape[3:])
    spread, lacking = np.zeros(shape), np.ones(shape, bool)
    at = densities.searchsorted(own)
    spread[:, :, at], lacking[:, :, at] = values, False
    return pa.array(spread.ravel(), mask=lacking.ravel())


def tidy(report: _Report, table: str, fields: Sequence[str] | None) -> Stream:
    """One table, with its key columns and these channels, or all."""
    keys = _keys(report, table)
    channels = _chosen(report, table, fields, list(keys))
    report.caution()
    layout = pa.schema(dict.fromkeys([*keys, *channels], pa.float64()))
    _, *bins = {axis: len(values) for axis, values in keys.values()}.values()
    _, densities = keys.get("density_to", (0, None))

    def batches() -> Iterator[Any]:
        step = max(1, _BATCH_ROWS // max(1, int(np.prod(bins))))
        for start in range(0, len(report.times), step):
            times = slice(start, start + step)
            cells = np.indices((len(report.times[times]), *bins))
            cells[0] += start
            columns = [values[cells[axis].ravel()] for axis, values in keys.values()]
            columns += [_column(report, each, times, densities) for each in channels.values()]
            yield pa.record_batch(columns, schema=layout)

    return pa.RecordBatchReader.from_batches(layout, batches())
