"""Parsing the result CSV into a series."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error
from fmtkit.core.model.series import Series
from fmtkit.core.place import Place
from fmtkit.core.text.delimited import Sheet, column_key, find_sheet
from fmtkit.core.text.encodings import Text
from fmtkit.core.wording import counted
from fmtkit.formats.sfeirvd.faults import repeated, repeats
from fmtkit.formats.sfeirvd.schema import (
    CHANNELS,
    COLUMNS,
    LARGEST,
    RATIO_CHANNELS,
    is_result_header,
)

_CUT = "The run is still going or was killed, or a copy failed; remove the unfinished period."


@dataclass(frozen=True, eq=False)
class Result:
    """A result's values, and the line that each period and town is on."""

    series: Series
    lines: NDArray[Any]


def _sheet(text: Text) -> tuple[Sheet, list[int]]:
    """The table, and which of its columns each of ours is."""
    sheet = find_sheet(text.data.decode(), is_result_header)
    if sheet is None:
        message = f"there is no header. Start the file with the line {','.join(COLUMNS)}."
        raise FormatError("sfeirvd.columns", message, where="line 1")
    keys = sheet.keys
    for name in COLUMNS:
        if (found := keys.count(column_key(name))) != 1:
            message = (
                f"there are {found or 'no'} columns named {name}. "
                f"A result has one each of {', '.join(COLUMNS)}."
            )
            if "age" in keys:
                message += " Rows by age come from a later version, which fmtkit does not read."
            raise FormatError("sfeirvd.columns", message, where=Place(line=sheet.header_line))
    return sheet, [keys.index(column_key(name)) for name in COLUMNS]


def _cells(sheet: Sheet, columns: list[int]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The number of each line, and its six values."""
    lines, values, needed = array("q"), array("d"), max(columns) + 1
    rows = sheet.rows()
    for line, cells in rows:
        if len(cells) < needed or any(cells[len(sheet.names) :]):
            short, where = len(cells) < needed, Place(line=line)
            if short and next(rows, None) is None and cells[0].isdigit():
                raise FormatError("sfeirvd.truncated", f"the last row is cut. {_CUT}", None, where)
            advice = "Complete or remove it" if short else "If it has decimal commas, use points"
            message = (
                f"the row has {counted(len(cells), 'cell')} under {len(sheet.names)} names. "
                f"{advice}."
            )
            raise FormatError("sfeirvd.row", message, where=where)
        lines.append(line)
        for name, column in zip(COLUMNS, columns, strict=True):
            cell = cells[column]
            try:
                values.append(float(cell) if cell.isdecimal() else sheet.number(cell))
            except ValueError as failure:
                # Data-frame libraries save the `-nan` of an empty town as nothing, or as NA.
                if name not in RATIO_CHANNELS or cell not in ("", "NA"):
                    message = f"{name}: {failure}"
                    raise FormatError("sfeirvd.token", message, where=Place(line=line)) from None
                values.append(np.nan)
    return np.array(lines, np.int64), np.array(values, np.float64).reshape(-1, len(COLUMNS))


def _value_faults(lines: NDArray[Any], rows: NDArray[Any], column: int) -> Iterator[Finding]:
    name, values = COLUMNS[column], rows[:, column]
    if name in RATIO_CHANNELS:
        nobody = np.isnan(values) & (rows[:, column - len(RATIO_CHANNELS)] == 0)
        sound, rule = nobody | ((values >= 0) & (values <= 1)), "from 0 to 1"
    else:
        sound = (values >= 0) & (values <= LARGEST) & (values == np.floor(values))
        rule = f"a whole number from 0 to {LARGEST:,}"

    def message(row: int) -> str:
        value = "empty or nan" if np.isnan(values[row]) else f"{values[row]:.10g}"
        return f"{name} is {value}, but must be {rule}. Correct it."

    faults = np.flatnonzero(~sound)
    return repeated(error, "sfeirvd.value", faults, lambda row: Place(line=lines[row]), message)


def _refuse_ragged(
    lines: NDArray[Any], places: NDArray[Any], periods: NDArray[Any], towns: NDArray[Any]
) -> None:
    """Stop unless the rows' places in the grid of periods and towns fill it, once each."""

    def name(place: int) -> str:
        return f"period {periods[place // len(towns)]:,}, town {towns[place % len(towns)]:,}"

    if len(again := repeats(places)):
        message = f"{name(places[again[0]])} has a row already. Keep each run in a file of its own."
        raise FormatError("sfeirvd.repeated-row", message, where=Place(line=lines[again[0]]))
    if len(places) < len(periods) * len(towns):
        order = np.argsort(places)
        after = np.flatnonzero(places[order] != np.arange(len(places)))
        if not len(after):
            message = f"the file ends before {name(len(places))}. {_CUT}"
            raise FormatError("sfeirvd.truncated", message, where=Place(line=lines[-1]))
        message = f"there is no row for {name(after[0])}. Restore it, or remove that period."
        raise FormatError("sfeirvd.missing-row", message, where=Place(line=lines[order[after[0]]]))


def parse_result(text: Text) -> tuple[Result, list[Finding]]:
    """The result, whatever the order of its rows. It is empty if a value is out of range."""
    lines, rows = _cells(*_sheet(text))
    findings = [found for n in range(len(COLUMNS)) for found in _value_faults(lines, rows, n)]
    if findings:
        lines, rows = lines[:0], rows[:0]
    periods, down = np.unique(rows[:, 0].astype(np.int64), return_inverse=True)
    towns, across = np.unique(rows[:, 1].astype(np.int64), return_inverse=True)
    places = down * len(towns) + across
    _refuse_ragged(lines, places, periods, towns)
    order = np.argsort(places).reshape(len(periods), len(towns))
    channels = {
        name: rows[:, COLUMNS.index(name)][order].astype(
            np.float64 if name in RATIO_CHANNELS else np.int64
        )
        for name in CHANNELS
    }
    return Result(Series(periods, towns, channels, "period"), lines[order]), findings
