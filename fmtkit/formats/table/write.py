"""A stream of Arrow batches as a Parquet or CSV file."""

from __future__ import annotations

import inspect
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import pyarrow as pa

from fmtkit.core.model.conversion import Request
from fmtkit.core.model.document import Stream
from fmtkit.core.model.gathering import Gathering
from fmtkit.core.model.long_table import to_batches
from fmtkit.core.model.series import Series
from fmtkit.core.text.delimited import FORMULA

_GROUP_ROWS = 1 << 20
_GROUP_BYTES = 24 << 20
_DICTIONARY_BYTES = 64 << 10
"""Ids and ages seldom repeat, and a small limit gives up on their dictionaries early."""
SIGNED = {pa.uint32(): pa.int64(), pa.uint64(): pa.decimal128(20, 0)}
"""R's nanoparquet takes the top bit of these types for a sign. The wider ones hold such values."""


def write_table(stream: Stream, scratch: Path, kind: str) -> Any:
    """Write a table as `parquet` or `csv`, a few batches at a time, and return its schema."""
    with open(scratch, "wb") as file:
        if kind != "parquet":
            _write_csv(stream, file)
            return stream.schema
        schema = _write_parquet(stream, file)
    if schema != stream.schema:
        _rewrite(scratch, schema)
    return schema


def _row_groups(stream: Stream) -> Iterator[Any]:
    """Batches joined into tables: many small row groups would make the file slow to read."""
    batches, rows, size = [], 0, 0
    for batch in stream:
        batches.append(batch)
        rows += batch.num_rows
        size += batch.nbytes
        if rows >= _GROUP_ROWS or size >= _GROUP_BYTES:
            yield pa.Table.from_batches(batches)
            batches, rows, size = [], 0, 0
    if rows:
        yield pa.Table.from_batches(batches)


def _write_parquet(stream: Stream, file: IO[bytes]) -> Any:
    """Returns the schema that the values turned out to need.

    nanoparquet 0.4.3 silently misreads delta encodings, and booleans past a row group's first page.
    """
    from pyarrow.parquet import ParquetWriter

    # A row group's booleans fit in a page, unless pyarrow is new enough to limit its rows too.
    has_limit = "max_rows_per_page" in inspect.signature(ParquetWriter).parameters
    options: dict[str, Any] = {"max_rows_per_page": _GROUP_ROWS} if has_limit else {}
    # The pages that every reader was tried on. pyarrow 27 would choose others.
    options["data_page_version"] = "1.0"
    schema, groups = stream.schema, _row_groups(stream)
    group = next(groups, None)
    if group is not None and group.num_rows < _DICTIONARY_BYTES // 8:
        # So few floats never reach the limit, and their dictionaries would double the time.
        options["use_dictionary"] = [f.name for f in schema if not pa.types.is_floating(f.type)]
    unsigned = [(at, each) for at, each in enumerate(schema) if each.type in SIGNED]
    with ParquetWriter(file, schema, dictionary_pagesize_limit=_DICTIONARY_BYTES, **options) as out:
        while group is not None:
            out.write_table(group, _GROUP_ROWS)
            for at, each in unsigned:
                if _has_top_bit(group[at]):
                    schema = schema.set(at, each.with_type(SIGNED[each.type]))
            del group
            group = next(groups, None)
    return schema


def _has_top_bit(column: Any) -> bool:
    from pyarrow.compute import max as largest

    return bool((largest(column).as_py() or 0) >> (column.type.bit_width - 1))


def _rewrite(path: Path, schema: Any) -> None:
    """A stream is read once, so the rare table that needs wider types is made from its file."""
    from pyarrow.parquet import ParquetFile

    with TemporaryFile(dir=path.parent) as narrow, open(path, "r+b") as file:
        shutil.copyfileobj(file, narrow)
        file.seek(0)
        file.truncate()
        batches = (batch.cast(schema) for batch in ParquetFile(narrow).iter_batches())
        _write_parquet(pa.RecordBatchReader.from_batches(schema, batches), file)


def _as_text(column: Any) -> Any:
    """A column with an apostrophe before each text that looks like a formula."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    from pyarrow.compute import replace_substring_regex

    return replace_substring_regex(column, FORMULA, r"'\1", max_replacements=1)


def _write_csv(stream: Stream, file: IO[bytes]) -> None:
    from pyarrow.csv import CSVWriter

    names = _as_text(pa.array(stream.schema.names, pa.string())).to_pylist()

    def guarded(batch: Any) -> Any:
        return pa.record_batch([_as_text(column) for column in batch.columns], names=names)

    empty = pa.RecordBatch.from_pylist([], stream.schema)
    with CSVWriter(file, guarded(empty).schema) as writer:
        for batch in stream:
            writer.write_batch(guarded(batch))


def write_series(request: Request, series: Series, losses: list[str]) -> list[Path]:
    """The long table, with a row for each time and node."""
    stream, kind = to_batches(series, request.options.fields), request.to
    request.accept(losses)
    if isinstance(request, Gathering):
        request.take(stream)
        return []
    return request.one_file(lambda scratch: write_table(stream, scratch, kind), f"series.{kind}")
