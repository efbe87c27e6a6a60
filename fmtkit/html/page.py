"""The self-contained page: its parts as data, and their layout within a limit of size."""

from __future__ import annotations

import base64
import hashlib
from dataclasses import dataclass, field
from typing import Literal

from fmtkit.core.model.summary import Bar, Table, cell_text
from fmtkit.core.version import __version__
from fmtkit.core.wording import clipped
from fmtkit.html.templates import render

MOST_BYTES = 4_900_000
MOST_SECTIONS = 48
_MOST = {"overview": 16_000, "rows": 4_000, "sections": MOST_SECTIONS, "figures": 16, "facts": 400}
"""How many of each are shown. All are halved until the page fits."""
_LONGEST_TEXT = 600

Verdict = Literal["failed", "warnings", "ok", "unchecked"]
VERDICTS: tuple[Verdict, ...] = ("failed", "warnings", "ok", "unchecked")


@dataclass(frozen=True)
class Picture:
    """An SVG or PNG file. It is shown as an image, in which nothing can run."""

    caption: str
    media_type: str
    content: bytes

    @property
    def address(self) -> str:
        """The whole file as a URL."""
        return f"data:{self.media_type};base64,{base64.b64encode(self.content).decode()}"


@dataclass(frozen=True)
class Bars:
    """A bar chart. Each bar has a label, an amount, and that amount in words."""

    caption: str
    bars: list[tuple[str, float, str]]


@dataclass
class Section:
    """One file, or the files of a multi-core set."""

    name: str
    verdict: Verdict
    title: str = ""
    facts: list[tuple[str, str]] = field(default_factory=list)
    figures: list[Picture | Bars] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    fields: Table | None = None
    notes: list[str] = field(default_factory=list)


@dataclass
class Page:
    """All that a page shows. The first two columns of an overview are a name and a verdict."""

    name: str
    verdict: Verdict
    headline: str
    overviews: dict[str, Table]
    findings: Table
    sections: list[Section]
    files: int
    links: dict[str, int]
    """For a name in an overview, the position of its first section."""
    across: Section | None = None
    """The pictures of all runs together."""


def _spelt(value: str | int | float) -> str:
    return clipped(cell_text(value), _LONGEST_TEXT)


def _kinds(table: Table) -> list[str]:
    """For each column: `bar`, `number`, `prose` or `name`."""

    def kind(cells: tuple[object, ...]) -> str:
        if any(isinstance(cell, Bar) for cell in cells):
            return "bar"
        texts = [cell for cell in cells if isinstance(cell, str)]
        if not any(c.isalpha() for text in texts for c in text):
            return "number"
        return "prose" if max(map(len, texts)) > 36 else "name"

    return [kind(cells) for cells in zip(*table.rows, strict=True)]


def laid_out(page: Page) -> bytes:
    """The page as a file, of at most `MOST_BYTES`."""
    script = base64.b64encode(hashlib.sha256(render("page.js").encode()).digest()).decode()
    values = {"spelt": _spelt, "kinds": _kinds, "script": script, "version": __version__}
    for halvings in range(max(_MOST.values()).bit_length()):
        most = {part: max(1, count >> halvings) for part, count in _MOST.items()}
        text = render("page.html", page=page, most=most, **values)
        content = text.encode(errors="backslashreplace")
        if len(content) <= MOST_BYTES:
            break
    return content
