"""JSON as EMOD's parser for demographics and metadata takes it, which is less than editors save."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from fmtkit.core import limits
from fmtkit.core.errors import FormatError, reading
from fmtkit.core.place import Place
from fmtkit.core.text.encodings import Text, read_text
from fmtkit.core.text.json_file import read_json

_NOT_FINITE = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"|(-?(?:NaN|nan|Infinity|inf))')


def read_strictly(path: Path, code: str) -> tuple[Any, list[tuple[Place, str]]]:
    """A file's value, and the place and cause of each thing in it that EMOD cannot parse."""
    with reading(path):
        if (size := path.stat().st_size) > limits.INPUT_BYTES:
            raise limits.past(f"its size of {size:,} bytes", limits.INPUT_BYTES, path)
    text = read_text(path)
    if not text.data.strip():
        raise FormatError("file.empty", "the file is empty. Restore it.", path)
    with suppress(msgspec.DecodeError, RecursionError):
        limits.refuse_deep(document := msgspec.json.decode(text.data), path)
        return document, obstacles_in(text, finite=True)
    return read_json(path, code, "Correct it."), obstacles_in(text)


def obstacles_in(text: Text, finite: bool = False) -> list[tuple[Place, str]]:
    """What none of EMOD's parsers takes. `finite` says that the numbers are known to be sound."""
    obstacles = []
    if text.oddity:
        cause = f"EMOD cannot parse a file with {text.oddity}. Save it as UTF-8 without a mark."
        obstacles.append((Place(line=1), cause))
    words = () if finite else _NOT_FINITE.finditer(text.data)
    if word := next((each for each in words if each[1]), None):
        line = text.data.count(b"\n", 0, word.start()) + 1
        cause = f"EMOD cannot parse {word[1].decode()}. Put a number in its place."
        obstacles.append((Place(line=line), cause))
    return obstacles
