"""A series as one long table: a row for each time and node, and a column for each channel."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import COORDINATES, NODE, TIME, Series
from fmtkit.core.wording import brief

_NOTE = b"fmtkit.series"
_VERSION = 1


class _Note(msgspec.Struct):
    """What a table's metadata holds, under the key `_NOTE`."""

    version: int
    time_unit: Any = None
    units: Any = None
    header: Any = None


def read_units(schema: Any) -> tuple[str | None, dict[str, str]]:
    """The unit of time and those of the channels, where a table's metadata still has them."""
    try:
        note = msgspec.json.decode((schema.metadata or {}).get(_NOTE, b""), type=_Note)
        if note.version > _VERSION:
            raise FmtkitError(
                f"a newer fmtkit wrote this table: its note on units has version "
                f"{note.version}, and this one reads {_VERSION}. Upgrade fmtkit."
            )
        if note.version == _VERSION and note.time_unit in ("day", "step", "period"):
            return note.time_unit, msgspec.convert(note.units, dict[str, str])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        pass
    return None, {}


def read_header(path: Path) -> dict[str, Any]:
    """The keys of a report's header that a Parquet file has kept. Any other file has none."""
    from pyarrow.parquet import read_schema

    try:
        with open(path, "rb") as file:
            note = (read_schema(file).metadata or {}).get(_NOTE, b"")
        return msgspec.convert(msgspec.json.decode(note, type=_Note).header, dict[str, Any])
    except (OSError, ValueError, pa.ArrowException, msgspec.MsgspecError, RecursionError):
        return {}


def _schema(series: Series) -> Any:
    types = {TIME: series.times.dtype, NODE: np.dtype(np.int64)}
    if series.coordinates is not None:
        types |= dict.fromkeys(COORDINATES, series.coordinates.dtype)
    for name, grid in series.channels.items():
        if name in types:
            raise FmtkitError(
                f"a channel is named {name!r}, as one of the table's own columns is. "
                "Rename it, or name the other channels with --fields."
            )
        if not name or "\0" in name:
            raise FmtkitError(f"no column can be named {brief(name)}. Rename the channel.")
        types[name] = grid.dtype
    units = {name: unit for name in series.channels if (unit := series.units.get(name))}
    note: dict[str, Any] = {"version": _VERSION, "time_unit": series.time_unit, "units": units}
    if series.header:
        note["header"] = json.loads(json.dumps(series.header), parse_constant=lambda _: None)
    fields = [(name, pa.from_numpy_dtype(dtype)) for name, dtype in types.items()]
    return pa.schema(fields, {_NOTE: json.dumps(note)})


def _batches(series: Series, schema: Any) -> Iterator[Any]:
    for batch in series.batches():
        times = series.times[batch]
        if series.nodes is None:
            nodes = pa.nulls(len(times), pa.int64())
        else:
            nodes = np.tile(series.nodes.astype(np.int64), len(times))
        columns = [np.repeat(times, series.width), nodes]
        if series.coordinates is not None:
            columns += [np.tile(degrees, len(times)) for degrees in series.coordinates.T]
        columns += [grid[batch].ravel() for grid in series.channels.values()]
        yield pa.record_batch(columns, schema=schema)


def to_batches(series: Series, fields: Sequence[str] | None) -> Any:
    """A `pyarrow.RecordBatchReader`. The node of a series of the whole simulation is null."""
    chosen = series.only(fields)
    schema = _schema(chosen)
    return pa.RecordBatchReader.from_batches(schema, _batches(chosen, schema))
