"""The rows of a long table in a Parquet file."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.long_table import read_units
from fmtkit.core.model.series import NODE, TIME
from fmtkit.core.wording import brief
from fmtkit.formats.table.rows import Rows, choose, find_columns, node_aliases

_MAGIC = b"PAR1"
_BATCH_VALUES = 1 << 21
_BUFFER_BYTES = 1 << 20
_LEAVE_OUT = "Remove the column, or name the channels to convert with --fields."


def is_parquet(path: Path) -> bool:
    """Whether a table's start or name says Parquet."""
    with open(path, "rb") as handle:
        return handle.read(len(_MAGIC)) == _MAGIC or path.suffix.lower() == ".parquet"


def _number_type(name: str, stored: Any) -> Any:
    kind = stored.value_type if pa.types.is_dictionary(stored) else stored
    whole = pa.types.is_integer(kind) or pa.types.is_boolean(kind)
    if not (whole or pa.types.is_floating(kind) or pa.types.is_decimal(kind) or kind == pa.null()):
        advice = "Replace them with numbers." if name in (TIME, NODE) else _LEAVE_OUT
        raise FmtkitError(f"column {brief(name)} holds {kind} values, not numbers. {advice}")
    if name == NODE or pa.types.is_boolean(kind):
        return pa.int64()
    return kind if whole or (kind == pa.float32() and name != TIME) else pa.float64()


def _batches(path: Path, stored: list[str], schema: Any) -> Iterator[Any]:
    with open(path, "rb") as handle:
        file = parquet.ParquetFile(handle, pre_buffer=False, buffer_size=_BUFFER_BYTES)
        for batch in file.iter_batches(max(1, _BATCH_VALUES // len(stored)), columns=stored):
            try:
                columns = [batch[n].cast(f.type) for n, f in zip(stored, schema, strict=True)]
            except pa.ArrowInvalid as failure:
                message = f"a node id is not a whole number below 2^63 ({failure}). Correct it."
                raise FmtkitError(message) from None
            yield pa.record_batch(columns, schema=schema)


def parquet_rows(path: Path, wanted: Collection[str] | None) -> Rows:
    """Only the footer is read yet."""
    with open(path, "rb") as handle:
        stored = parquet.read_schema(handle)
    positions = find_columns(stored.names)
    chosen = choose(positions, wanted)
    schema = pa.schema([(n, _number_type(n, stored[at].type)) for n, at in chosen.items()])
    batches = partial(_batches, path, [stored[at].name for at in chosen.values()], schema)
    return Rows(list(positions), schema, batches, read_units(stored), node_aliases(stored.names))
