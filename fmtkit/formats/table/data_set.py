"""Many tables as one Parquet data set, whose parts share a schema."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow.compute import min_max
from pyarrow.parquet import ParquetFile

from fmtkit.core.model.column_types import Kinds, column, column_type, widened
from fmtkit.core.model.document import Stream
from fmtkit.formats.table.write import SIGNED, write_table

_SOURCE = "source"
_STAGED = "part"


@dataclass
class Part:
    """What is known of one part's columns."""

    schema: Any
    kinds: dict[str, Kinds] = field(default_factory=dict)

    def note(self, name: str, array: Any) -> None:
        """Learn enough of a column's values to choose a type that holds other files' too."""
        values: list[Any] = [""]
        if pa.types.is_null(array.type):
            values = []
        elif pa.types.is_boolean(array.type):
            values = [True]
        elif pa.types.is_floating(array.type):
            values = [0.5]
        elif pa.types.is_integer(array.type) or pa.types.is_decimal(array.type):
            values = [int(end or 0) for end in min_max(array).as_py().values()]
        _, kinds = column({}, name, values, set(map(type, values)))
        self.kinds[name] = self.kinds.get(name, frozenset()) | kinds


def write_part(stream: Stream, source: str, staged: Path) -> Part:
    """Write a table into a scratch folder, with a first column that names its source."""
    own = [
        each.with_name(f'["{_SOURCE}"]') if each.name == _SOURCE else each for each in stream.schema
    ]
    part = Part(pa.schema([(_SOURCE, pa.string()), *own], stream.schema.metadata))

    def batches() -> Iterator[Any]:
        for batch in stream:
            for each, array in zip(own, batch.columns, strict=True):
                part.note(each.name, array)
            columns = [pa.repeat(source, batch.num_rows), *batch.columns]
            yield pa.record_batch(columns, schema=part.schema)

    marked = pa.RecordBatchReader.from_batches(part.schema, batches())
    part.schema = write_table(marked, staged / _STAGED, "parquet")
    # Workers can wait for the disk side by side, which the command that names the parts cannot.
    with open(staged / _STAGED, "r+b") as file:
        os.fsync(file)
    return part


def shared_schema(parts: Sequence[Part]) -> Any:
    """Columns and types that hold every part."""
    types: dict[str, list[Any]] = {}
    kinds: dict[str, Kinds] = {}
    for part in parts:
        for each in part.schema:
            types.setdefault(each.name, []).append(each.type)
            held = part.kinds.get(each.name, frozenset())
            kinds[each.name] = kinds.get(each.name, frozenset()) | held

    def shared(name: str, found: list[Any]) -> Any:
        if len(set(found)) == 1:
            return found[0]
        wide = column_type({}, name, kinds[name])
        return SIGNED.get(wide, wide)

    return pa.schema((name, shared(name, found)) for name, found in types.items())


def widen_part(schema: Any, narrow: Path) -> Path:
    """A copy of a part in the shared schema."""

    def widen(batch: Any) -> Any:
        arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
        columns = [
            widened(arrays[name], kind) if name in arrays else pa.nulls(batch.num_rows, kind)
            for name, kind in zip(schema.names, schema.types, strict=True)
        ]
        return pa.record_batch(columns, schema=schema)

    wide = narrow.with_name(os.urandom(6).hex())
    wide.mkdir()
    # Arrow cannot open a name that is not UTF-8.
    with open(narrow / _STAGED, "rb") as handle, ParquetFile(handle) as file:
        schema = schema.with_metadata(file.schema_arrow.metadata or {})
        batches = map(widen, file.iter_batches(8192, use_threads=False))
        write_table(pa.RecordBatchReader.from_batches(schema, batches), wide / _STAGED, "parquet")
    return wide


def parts_in(folder: Path) -> set[Path]:
    """The parts of a data set that is in this folder."""
    return {path for path in folder.glob("part-*") if re.fullmatch(r"part-\d+\.parquet", path.name)}


def number_part(staged: Path, nth: int, parts: int) -> None:
    """Give the part in a scratch folder its name."""
    (staged / _STAGED).rename(staged / f"part-{nth:0{max(5, len(str(parts)))}}.parquet")
