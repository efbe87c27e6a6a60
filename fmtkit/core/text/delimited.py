"""A CSV file as spreadsheets save it: any separator, a title above the header, local numbers."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice

from fmtkit.core.errors import FormatError
from fmtkit.core.place import Place
from fmtkit.core.wording import brief

FORMULA = "^('*(?:[\t\n\f\r \xa0]*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r]))"
"""How a cell starts that a spreadsheet would evaluate, even between quotes.

Writers put an apostrophe in front. One that starts with apostrophes gets another, so that taking
one off always gives the text back. Python and Arrow both read this pattern.
"""

_SEPARATORS = (",", ";", "\t", "|")
_HEADER_WITHIN = 50
_LABELS_WITHIN = 100
_WORD = re.compile(r"(?!(?:nan?|inf)$)[^\W\d]", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_PLAIN = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf)", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(?:e[-+]?\d+)?\s?%?", re.IGNORECASE)


def column_key(name: str) -> str:
    """A column's name without the letter case, quotes and spacing that people change."""
    return re.sub(r"[\s_-]+", "_", name.strip("\"'\u201c\u201d ").casefold())


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that keeps it from being a formula."""
    return cell[1:] if cell.startswith("'") and re.match(FORMULA, cell) else cell


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [(c if c.isascii() else c.translate(_INVISIBLE)).strip() for c in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as failure:
        message = f"this is not CSV ({failure}). Look for a stray quote, or save it again."
        raise FormatError("table.syntax", message, where=Place(line=reader.line_num)) from None


@dataclass(frozen=True)
class Sheet:
    """A table's text, with the place and the names of its header."""

    text: str
    separator: str
    header_line: int
    names: tuple[str, ...]

    @property
    def keys(self) -> list[str]:
        """The `column_key` of each name."""
        return [column_key(name) for name in self.names]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and trimmed cells of each row that is not empty or the header again."""
        for line, cells in _rows(self.text, self.separator):
            if line > self.header_line and tuple(cells) != self.names:
                yield line, cells

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark in the first number that can be read in only one way."""
        for _, cells in self.rows():
            for cell in cells:
                if (match := _DECIMAL.fullmatch(cell)) and not _EITHER_WAY.fullmatch(cell):
                    return match[1]
        return None

    @cached_property
    def _labels(self) -> set[str]:
        """The cells of columns that begin with nothing but words."""
        rows = [cells for _, cells in islice(self.rows(), _LABELS_WITHIN)]
        columns = zip(*rows, strict=False) if rows[1:] else ()
        return {cell for cells in columns if all(map(_WORD.match, cells)) for cell in cells}

    def number(self, cell: str) -> float:
        """A cell's value. `ValueError` says why there is none, and what to do."""
        text = cell.lstrip("'").replace("\u2212", "-")
        percent = text.endswith("%")
        text = text.removesuffix("%").rstrip()
        if _EITHER_WAY.fullmatch(text):
            mark = text[-4]
            decimal = self.decimal_mark or ("." if (self.separator, mark) == (",", ".") else None)
            if decimal is None:
                raise ValueError(
                    f"the {mark!r} in {brief(cell)} may mark decimals or thousands. "
                    "Save the numbers without thousands separators."
                )
            text = text.replace(mark, "." if mark == decimal else "")
        elif grouped := _GROUPED.fullmatch(text):
            text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
        text = text.replace(",", ".")
        if not _PLAIN.fullmatch(text):
            if cell in self._labels:
                raise ValueError(
                    f"{brief(cell)} is not a number: the column holds names, and not ids or "
                    "values. Replace each name with a number."
                )
            what = f"{brief(cell)} is not a number" if cell else "the cell is empty"
            raise ValueError(f"{what}. Correct the cell, or remove the row.")
        # Dividing by 100 would round twice.
        if percent and text[-1].isdigit() and "e" not in text.lower():
            return float(text + "e-2")
        return float(text) / (100 if percent else 1)


def _header(
    text: str, separators: Sequence[str], is_header: Callable[[Sequence[str]], bool]
) -> tuple[str, tuple[str, ...]] | None:
    """The separator and the names, if the text is one row that passes the test."""
    for separator in separators:
        if separator in text and "\0" not in text:
            with suppress(FormatError):
                rows = [names for _, names in _rows(text, separator)]
                if len(rows) == 1 and is_header([column_key(name) for name in rows[0]]):
                    return separator, tuple(rows[0])
    return None


def find_sheet(text: str, is_header: Callable[[Sequence[str]], bool]) -> Sheet | None:
    """The table under the first row whose `column_key`s pass a test, if one is near the top.

    Rows above it, such as a title or Excel's `sep=;`, are passed over.
    """
    text = text.rstrip("\x1a")
    top = list(islice(io.StringIO(text, newline=""), _HEADER_WITHIN))
    declared = re.match(r'"?sep=([^\w"\r\n])', text, re.IGNORECASE)
    separators = (declared[1], *_SEPARATORS) if declared else _SEPARATORS
    quotes = list(accumulate((row.count('"') for row in top), initial=0))
    for start in range(len(top)):
        # A name between quotes may have line breaks in it.
        ends = (
            end for end in range(start + 1, len(top) + 1) if (quotes[end] - quotes[start]) % 2 == 0
        )
        for end in dict.fromkeys((next(ends, start + 1), start + 1)):
            if header := _header("".join(top[start:end]), separators, is_header):
                return Sheet(text, header[0], end, header[1])
    return None
