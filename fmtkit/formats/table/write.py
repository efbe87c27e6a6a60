"""A stream of Arrow batches as a Parquet or CSV file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from fmtkit.core.model.conversion import Request
from fmtkit.core.model.document import Stream
from fmtkit.core.model.long_table import to_batches
from fmtkit.core.model.series import Series
from fmtkit.core.text.delimited import FORMULA

_GROUP_ROWS = 1 << 20
_GROUP_BYTES = 24 << 20
_DICTIONARY_BYTES = 64 << 10
"""Ids and ages seldom repeat, and a small limit gives up on their dictionaries early."""
_SAMPLE_ROWS = 1 << 16


def write_table(stream: Stream, scratch: Path, kind: str) -> None:
    """Write a table as `parquet` or `csv`, holding only a few of its batches at a time."""
    with open(scratch, "wb") as file:
        (_write_parquet if kind == "parquet" else _write_csv)(stream, file)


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


def _counts_up(column: Any) -> bool:
    """Whether a column starts with too many integers for a dictionary, and they seldom fall."""
    if not pa.types.is_integer(column.type) or column.null_count:
        return False
    values = column[:_SAMPLE_ROWS].to_numpy()
    falls = np.count_nonzero(values[1:] < values[:-1])
    if 100 * falls > len(values):
        return False
    ordered = np.sort(values)
    return bool(np.count_nonzero(ordered[1:] != ordered[:-1]) > _DICTIONARY_BYTES // 8)


def _write_parquet(stream: Stream, file: IO[bytes]) -> None:
    from pyarrow.parquet import ParquetWriter

    groups, names = _row_groups(stream), stream.schema.names
    group = next(groups, None)
    keys = [n for at, n in enumerate(names) if group is not None and _counts_up(group[at])]
    with ParquetWriter(
        file,
        stream.schema,
        use_dictionary=[name for name in names if name not in keys],
        dictionary_pagesize_limit=_DICTIONARY_BYTES,
        column_encoding=dict.fromkeys(keys, "DELTA_BINARY_PACKED"),
    ) as writer:
        while group is not None:
            writer.write_table(group)
            del group
            group = next(groups, None)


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
    return request.one_file(lambda scratch: write_table(stream, scratch, kind), f"series.{kind}")
