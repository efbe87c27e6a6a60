"""The rows of a long table in a CSV file: streamed if it is clean, and otherwise read whole."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import NODE, TIME
from fmtkit.core.place import Place
from fmtkit.core.text.delimited import Sheet, find_sheet, unguarded
from fmtkit.core.text.encodings import decode, head_text, read_text
from fmtkit.core.wording import brief, counted
from fmtkit.formats.table.rows import SHAPE, Rows, choose, find_columns, node_aliases

_HEAD_BYTES = 1 << 20
_CSV_BLOCK = 1 << 22
_SHEET_ROWS = 1 << 14
_MISSING = ("", "NA")
_QUOTED = '"([^"]*(?:""[^"]*)*)"'
_OUR_HEADER = re.compile(f'"{TIME}","{NODE}"(?:,{_QUOTED})+')


class NotClean(Exception):
    """A CSV file needs the slow reader, which forgives more and can name the line."""


def _clean_batches(path: Path, sheet: Sheet, columns: list[int], schema: Any) -> Iterator[Any]:
    from pyarrow.csv import ConvertOptions, ReadOptions, open_csv

    numbers = [str(nth) for nth in range(len(sheet.names))]
    types = {numbers[at]: field.type for at, field in zip(columns, schema, strict=True)}
    try:
        with open_csv(
            pa.OSFile(str(path)),
            ReadOptions(
                column_names=numbers, skip_rows=1, block_size=_CSV_BLOCK, use_threads=False
            ),
            convert_options=ConvertOptions(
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
    names = _names(sheet)
    unnamed = {nth for nth, name in enumerate(names) if nth and not name}
    needed = max(nth for nth, name in enumerate(names) if name) + 1
    for line, cells in sheet.rows():
        where = Place(line=line)
        strays = [cell for nth, cell in enumerate(cells) if nth >= needed or nth in unnamed]
        if len(cells) < needed or any(strays):
            advice = "Name every column, and use no decimal commas in a file separated by commas"
            named = counted(sum(map(bool, names)), "name")
            message = f"the row has {counted(len(cells), 'cell')} under {named}. "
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


def _names(sheet: Sheet) -> Sequence[str]:
    """People pad names, but in a header as we write it a space is part of the channel's name."""
    if match := _OUR_HEADER.match(sheet.text):
        exact = [name.replace('""', '"') for name in re.findall(_QUOTED, match[0])]
        if len(exact) == len(sheet.names):
            return exact
    return sheet.names


def _csv_rows(path: Path, sheet: Sheet, wanted: Collection[str] | None, clean: bool) -> Rows:
    positions = find_columns([unguarded(name) for name in _names(sheet)])
    chosen = choose(positions, wanted)
    schema = pa.schema([(name, pa.int64() if name == NODE else pa.float64()) for name in chosen])
    if clean:
        batches = partial(_clean_batches, path, sheet, list(chosen.values()), schema)
    else:
        batches = partial(iter, list(_sheet_batches(sheet, chosen, schema)))
    return Rows(list(positions), schema, batches, (None, {}), node_aliases(sheet.names))


def _find(text: str) -> Sheet | None:
    return find_sheet(text, lambda keys: TIME in keys)


def forgiving_rows(path: Path, wanted: Collection[str] | None) -> Rows:
    """A CSV file as a spreadsheet may have saved it. It is read whole."""
    if not (sheet := _find(read_text(path).data.decode())):
        raise FmtkitError(f"there is no header with a column named {TIME}. {SHAPE}")
    return _csv_rows(path, sheet, wanted, clean=False)


def piecewise_rows(path: Path, wanted: Collection[str] | None) -> Rows:
    """As `forgiving_rows`, in flat memory, to learn if that would work. It miscounts lines."""
    with open(path, "rb") as handle:
        head = handle.read(_HEAD_BYTES)
    if not (sheet := _find(head_text(head))):
        raise FmtkitError(f"there is no header with a column named {TIME}. {SHAPE}")
    rows = _csv_rows(path, sheet, wanted, clean=True)
    columns = choose(find_columns([unguarded(name) for name in _names(sheet)]), wanted)
    encoding = decode(head[:32]).encoding if b"\0" in head[:32] else "UTF-8"

    def batches() -> Iterator[Any]:
        with open(path, encoding=encoding, errors="replace", newline="") as text:
            top = "".join(islice(text, sheet.header_line))
            while piece := text.read(_HEAD_BYTES) + text.readline(_HEAD_BYTES):
                yield from _sheet_batches(replace(sheet, text=top + piece), columns, rows.schema)

    return replace(rows, batches=batches)


def streamed_rows(path: Path, wanted: Collection[str] | None) -> Rows:
    """A CSV file as programs write it. `NotClean` may come with any batch."""
    with open(path, "rb") as handle:
        head = handle.read(_HEAD_BYTES)
    first = head_text(head).partition("\n")[0]
    sheet = None if b"\0" in head or "\ufffd" in first else _find(first)
    if not sheet or (sheet.header_line, sheet.separator) != (1, ",") or not all(sheet.names[1:]):
        raise NotClean
    if first.count('"') % 2 or (len(head) == _HEAD_BYTES and b"\n" not in head):
        raise NotClean  # The header goes on.
    return _csv_rows(path, sheet, wanted, clean=True)
