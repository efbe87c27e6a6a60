"""What `inspect` shows, as data. Formats fill it in; the command line lays it out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fmtkit.core.errors import FormatError


@dataclass(frozen=True)
class Bar:
    """A table cell drawn as a bar, from 0 to 1 of its column's width."""

    fraction: float
    leftwards: bool = False


Cell = str | int | float | Bar


@dataclass(frozen=True)
class Table:
    """Rows under column names. The first column is a label; `more` says what was left out."""

    columns: tuple[str, ...]
    rows: list[tuple[Cell, ...]]
    more: str = ""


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
