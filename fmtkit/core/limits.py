"""How much fmtkit accepts. Each limit is far above what a real file holds."""

from __future__ import annotations

import os
from typing import Any

from fmtkit.core.errors import FormatError

HEADER_BYTES = 64 << 20
"""Room for `CHUNKS` chunks in an EMOD header."""

CHUNKS = 1_000_000
"""In one EMOD file: two billion people at the default collection size."""

HEADER_VALUES = 5 * CHUNKS
"""An EMOD header has four for each chunk. They are counted before any is built."""

CHUNK_BYTES = 1 << 40
"""As stored. EMOD's largest are a few gigabytes, and a chunk must fit in memory."""

COLUMNS = 5_000
"""Different keys at one place in the rows of a table. EMOD's largest class has under a hundred."""

EXPRESSION_CHARACTERS, NUMBER_BITS = 100_000, 1024
"""Room for a list of ten thousand ids, and for any whole number that a float can hold."""

INPUT_BYTES = 256 << 20
"""A JSON input of an EMOD run: demographics of a million nodes."""

PAIR_BYTES, LOAD_BALANCE_BYTES = 4 << 30, 8 << 20
"""A migration or climate file, whose offsets have 32 bits; and the cores of a million nodes."""

GENOME_LIST_BYTES = 16 << 20
"""Half a million barcodes of 24 letters."""

LINE_BYTES = 1 << 20
"""One line of a CSV report. EMOD's longest have a few thousand."""

NESTING = 100
"""Levels of JSON. EMOD's deepest objects are under 20 levels down."""

CALL_SECONDS, CALL_BYTES_A_SECOND, CALL_BYTES = 3, 2 << 20, 512 << 20
"""Processor time and memory for one call into HDF5, beyond what its data takes."""

_ADVICE = "No simulator writes that; restore the file from a sound copy."


def past(
    what: str, limit: int, path: str | os.PathLike[str] | None = None, where: str = ""
) -> FormatError:
    """The refusal for a size or a count that is past its limit."""
    message = f"{what} is past the limit of {limit:,}. {_ADVICE}"
    return FormatError("file.limit", message, path, where)


def too_deep(path: str | os.PathLike[str] | None = None, where: str = "") -> FormatError:
    """The refusal for values nested past the limit."""
    message = f"values are nested deeper than the limit of {NESTING} levels. {_ADVICE}"
    return FormatError("file.limit", message, path, where)


def refuse_deep(value: object, path: str | os.PathLike[str] | None = None, where: str = "") -> None:
    """Stop at dicts and lists that are nested past the limit."""
    level: list[Any] = [[value]]
    for _ in range(NESTING + 1):
        groups = (each.values() if isinstance(each, dict) else each for each in level)
        level = [inner for group in groups for inner in group if isinstance(inner, dict | list)]
        if not level:
            return
    raise too_deep(path, where)
