"""What `inspect` shows, as data. Formats fill it in; the command line lays it out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fmtkit.core.errors import FormatError
from fmtkit.core.wording import inert


@dataclass(frozen=True)
class Bar:
    """A table cell drawn as a bar, from 0 to 1 of its column's width."""

    fraction: float
    leftwards: bool = False


Cell = str | int | float | Bar


def cell_text(cell: str | int | float) -> str:
    """A number or a text as a table shows it."""
    if isinstance(cell, float):
        return f"{cell:,.0f}" if 1000 <= abs(cell) < 1e15 else f"{cell:.4g}"
    return f"{cell:,}" if isinstance(cell, int) else inert(cell)


@dataclass(frozen=True)
class Table:
    """Rows under column names. The first column is a label; `more` says what was left out."""

    columns: tuple[str, ...]
    rows: list[tuple[Cell, ...]]
    more: str = ""

    def is_wordy(self, column: int) -> bool:
        """Whether a column holds words, which are set to the left, as opposed to figures."""
        cells = (row[column] for row in self.rows)
        return column == 0 or any(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)


@dataclass(frozen=True)
class Detail:
    """How much `inspect` is asked for."""

    header: bool = False
    """The header alone: read no content."""
    chunks: bool = False
    """The parts that the file is stored in, each with its place and size."""
    start_day: float | None = None
    """The first day of a report that does not hold it."""


@dataclass
class Summary:
    """One screen about a file. `data` holds the same for `--json`, with nothing left out."""

    title: str
    data: dict[str, Any] = field(default_factory=dict)
    facts: list[tuple[str, str]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    problems: list[FormatError] = field(default_factory=list)
    """Damage that kept part of the file out of the summary."""
