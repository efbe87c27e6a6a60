"""A report's JSON, with each list of `Data` turned into an array as soon as it has been read."""

from __future__ import annotations

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from fmtkit.core import limits
from fmtkit.core.errors import FormatError
from fmtkit.core.text import read_text

NUMBER_TYPES = {int, float, type(None)}
"""JavaScript and pandas write NaN as null."""

_C_SPELLING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|(-?nan(?:\(ind\))?|inf\b)')
_MOST_AXES = 8


class Object(dict[str, Any]):
    """A JSON object, with the keys that it repeats."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]
        if isinstance(data := self.get("Data"), list) and _holds_numbers(data):
            try:
                self["Data"] = np.array(data, np.float64)
            except (ValueError, OverflowError):
                return  # It stays a list, which the checks report.
            self["Data"].flags.writeable = False


def _holds_numbers(data: list[Any], axes: int = 1) -> bool:
    kinds = set(map(type, data))
    if kinds == {list} and axes < _MOST_AXES:
        return all(_holds_numbers(row, axes + 1) for row in data)
    return kinds <= NUMBER_TYPES


def _respelt(match: re.Match[str]) -> str:
    return match[0] if not match[1] else "Infinity" if match[1] == "inf" else "NaN"


def _loads(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=Object)
    except json.JSONDecodeError as failure:
        if not text.startswith(("nan", "-nan", "inf", "-inf"), failure.pos):
            raise
    return json.loads(_C_SPELLING.sub(_respelt, text), object_pairs_hook=Object)


def _refuse_depth(document: Any, path: Path) -> None:
    level = [document]
    for _ in range(limits.NESTING + 1):
        groups = (value.values() if isinstance(value, dict) else value for value in level)
        level = [item for group in groups for item in group if isinstance(item, dict | list)]
        if not level:
            return
    raise limits.too_deep(path)


def parse(path: Path) -> Any:
    """The file's JSON. It may hold NaN and infinities, as Python or C spells them."""
    text = read_text(path).data.decode()
    try:
        document = _loads(text)
    except RecursionError:
        raise limits.too_deep(path) from None
    except json.JSONDecodeError as failure:
        where = f"line {failure.lineno:,}, column {failure.colno:,}"
        if re.compile(r'("[^"]*|[\w.+-]*[\s\0]*)\Z').match(text, failure.pos):
            message = "the file ends early. Its run was killed or a copy failed; copy it again."
            if failure.msg != "Extra data":
                raise FormatError("channels.truncated", message, path, where) from None
        message = f"this is not JSON ({failure.msg}). Correct it, or copy the file again."
        raise FormatError("channels.json", message, path, where) from None
    except ValueError:
        message = "a number has thousands of digits. Correct it, or copy the file again."
        raise FormatError("channels.json", message, path) from None
    _refuse_depth([document], path)
    return document
