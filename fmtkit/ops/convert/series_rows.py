"""The rows of a long table, from Parquet or CSV, as batches of numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from fmtkit.core.delimited import Sheet, column_key, find_sheet
from fmtkit.core.errors import FmtkitError
from fmtkit.core.long_table import read_units
from fmtkit.core.series import COORDINATES, NODE, TIME
from fmtkit.core.text import head_text, read_text
from fmtkit.core.wording import brief, counted

_BATCH_VALUES = 1 << 21
_HEAD_BYTES = 1 << 20
_CSV_BLOCK = 1 << 22
_SHEET_ROWS = 1 << 14
_MISSING = ("", "NA")
_ROW_NUMBERS = re.compile(r"|Unnamed: 0|__index_level_0__")
"""What pandas and R call the column of row numbers that they add."""
_GUARD = re.compile(r"^'(?=\s*[-=+@]|[\t\r])")
"""The apostrophe that keeps a spreadsheet from taking a name for a formula."""
_SHAPE = f"A long table has the columns {TIME}, {NODE} and one for each channel."
_LEAVE_OUT = "Remove the column, or name the channels to convert with --fields."


class NotClean(Exception):
    """A CSV file needs the slow reader, which forgives more and can name the line."""


@dataclass(frozen=True)
class Rows:
    """A table that can be read again and again. Its key columns have their usual names."""

    names: list[str]
    """Every column, read or not."""
    schema: Any
    batches: Callable[[], Iterator[Any]]
    units: tuple[str | None, dict[str, str]]


def _positions(names: Sequence[str]) -> dict[str, int]:
    """Where each column is. A key may be spelt in any letter case."""
    spelt = list(names)
    keys = [column_key(name) for name in names]
    has_place = all(key in keys for key in COORDINATES)
    for key in (TIME, NODE, *(COORDINATES if has_place else ())):
        if key not in spelt:
            spelt = [key if k == key else name for name, k in zip(spelt, keys, strict=True)]
    if TIME not in spelt:
        raise FmtkitError(f"there is no column named {TIME}. {_SHAPE}")
    for name, count in Counter(filter(None, spelt)).items():
        if count > 1:
            raise FmtkitError(f"{count:,} columns are named {brief(name)}. Rename or remove one.")
    return {name: nth for nth, name in enumerate(spelt) if not _ROW_NUMBERS.fullmatch(name)}


def _chosen(positions: dict[str, int], wanted: Collection[str] | None) -> dict[str, int]:
    keys = (TIME, NODE, *COORDINATES)
    return {n: at for n, at in positions.items() if wanted is None or n in wanted or n in keys}


def _number_type(name: str, stored: Any) -> Any:
    kind = stored.value_type if pa.types.is_dictionary(stored) else stored
    whole = pa.types.is_integer(kind) or pa.types.is_boolean(kind)
    if not (whole or pa.types.is_floating(kind) or pa.types.is_decimal(kind) or kind == pa.null()):
        advice = "Replace them with numbers." if name in (TIME, NODE) else _LEAVE_OUT
        raise FmtkitError(f"column {brief(name)} holds {kind} values, not numbers. {advice}")
    if name == NODE or pa.types.is_boolean(kind):
        return pa.int64()
    return kind if whole or (kind == pa.float32() and name != TIME) else pa.float64()


def _parquet_batches(path: Path, stored: list[str], schema: Any) -> Iterator[Any]:
    from pyarrow import parquet

    with open(path, "rb") as handle:
        file = parquet.ParquetFile(handle, pre_buffer=False, buffer_size=_HEAD_BYTES)
        for batch in file.iter_batches(max(1, _BATCH_VALUES // len(stored)), columns=stored):
            try:
                columns = [batch[n].cast(f.type) for n, f in zip(stored, schema, strict=True)]
            except pa.ArrowInvalid as failure:
                message = f"a node id is not a whole number below 2^63 ({failure}). Correct it."
                raise FmtkitError(message) from None
            yield pa.record_batch(columns, schema=schema)


def _parquet(path: Path, wanted: Collection[str] | None) -> Rows:
    from pyarrow import parquet

    with open(path, "rb") as handle:
        stored = parquet.read_schema(handle)
    positions = _positions(stored.names)
    chosen = _chosen(positions, wanted)
    schema = pa.schema([(n, _number_type(n, stored[at].type)) for n, at in chosen.items()])
    batches = partial(_parquet_batches, path, [stored[at].name for at in chosen.values()], schema)
    return Rows(list(positions), schema, batches, read_units(stored))


def _clean_batches(path: Path, sheet: Sheet, columns: list[int], schema: Any) -> Iterator[Any]:
    from pyarrow import csv

    numbers = [str(nth) for nth in range(len(sheet.names))]
    types = {numbers[at]: field.type for at, field in zip(columns, schema, strict=True)}
    try:
        with csv.open_csv(
            pa.OSFile(str(path)),
            csv.ReadOptions(
                column_names=numbers, skip_rows=1, block_size=_CSV_BLOCK, use_threads=False
            ),
            convert_options=csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_MISSING
            ),
        ) as reader:
            for batch in reader:
                if batch[schema.get_field_index(TIME)].null_count:
                    raise NotClean
                yield pa.record_batch(batch.columns, schema=schema)
    except pa.ArrowInvalid:
        raise NotClean from None


def _cell(sheet: Sheet, name: str, cell: str) -> float | None:
    if cell in _MISSING and name != TIME:
        return None
    if name != NODE:
        return sheet.number(cell)
    number = int(cell) if re.fullmatch(r"-?[0-9]{1,19}", cell) else sheet.number(cell)
    if number % 1 or abs(number) >= (2**63 if isinstance(number, int) else 2**53):
        raise ValueError(f"{brief(cell)} is not a whole number below 2^63. Correct it.")
    return int(number)


def _sheet_rows(sheet: Sheet, columns: dict[str, int]) -> Iterator[list[float | None]]:
    unnamed = [nth for nth, name in enumerate(sheet.names) if nth and not name]
    needed = max(nth for nth, name in enumerate(sheet.names) if name) + 1
    for line, cells in sheet.rows():
        where = f"line {line:,}"
        strays = [cells[nth] for nth in unnamed if nth < len(cells)] + cells[len(sheet.names) :]
        if len(cells) < needed or any(strays):
            advice = "Name every column, and use no decimal commas in a file separated by commas"
            names = counted(sum(map(bool, sheet.names)), "name")
            message = f"the row has {counted(len(cells), 'cell')} under {names}. "
            message += "Complete or remove it." if len(cells) < needed else f"{advice}."
            raise FmtkitError(message, where=where)
        row = []
        for name, nth in columns.items():
            try:
                row.append(_cell(sheet, name, cells[nth]))
            except ValueError as failure:
                aside = "" if name in (TIME, NODE) else " --fields can leave the column out."
                raise FmtkitError(f"{name}: {failure}{aside}", where=where) from None
        yield row


def _sheet_batches(sheet: Sheet, columns: dict[str, int], schema: Any) -> Iterator[Any]:
    rows = _sheet_rows(sheet, columns)
    while some := list(islice(rows, _SHEET_ROWS)):
        yield pa.record_batch(list(map(list, zip(*some, strict=True))), schema=schema)


def _csv_rows(path: Path, sheet: Sheet, wanted: Collection[str] | None, clean: bool) -> Rows:
    positions = _positions([_GUARD.sub("", name) for name in sheet.names])
    chosen = _chosen(positions, wanted)
    schema = pa.schema([(name, pa.int64() if name == NODE else pa.float64()) for name in chosen])
    if clean:
        batches = partial(_clean_batches, path, sheet, list(chosen.values()), schema)
    else:
        batches = partial(iter, list(_sheet_batches(sheet, chosen, schema)))
    return Rows(list(positions), schema, batches, (None, {}))


def _find(text: str) -> Sheet | None:
    return find_sheet(text, lambda keys: TIME in keys)


def forgiving_rows(path: Path, wanted: Collection[str] | None) -> Rows:
    """A CSV file as a spreadsheet may have saved it. It is read whole."""
    if not (sheet := _find(read_text(path).data.decode())):
        raise FmtkitError(f"there is no header with a column named {TIME}. {_SHAPE}")
    return _csv_rows(path, sheet, wanted, clean=False)


def streamed_rows(path: Path, wanted: Collection[str] | None) -> Rows:
    """Parquet, or a CSV file as programs write it. `NotClean` may come with any batch."""
    with open(path, "rb") as handle:
        head = handle.read(_HEAD_BYTES)
    if head.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        return _parquet(path, wanted)
    first = head_text(head).partition("\n")[0]
    sheet = None if b"\0" in head or "\ufffd" in first else _find(first)
    if not sheet or (sheet.header_line, sheet.separator) != (1, ",") or not all(sheet.names[1:]):
        raise NotClean
    return _csv_rows(path, sheet, wanted, clean=True)
