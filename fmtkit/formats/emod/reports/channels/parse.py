"""A report's JSON, with each list of `Data` turned into an array as soon as it has been read."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from fmtkit.core.text.json_file import Object, read_json
from fmtkit.formats.emod.reports.channels.schema import MOST_AXES, NUMBER_TYPES

ADVICE = "Correct it, or copy the file again."


class _WithArray(Object):
    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        if isinstance(data := self.get("Data"), list) and _holds_numbers(data):
            try:
                self["Data"] = np.array(data, np.float64)
            except (ValueError, OverflowError):
                return  # It stays a list, which the checks report.
            self["Data"].flags.writeable = False


def _holds_numbers(data: list[Any], axes: int = 1) -> bool:
    kinds = set(map(type, data))
    if kinds == {list} and axes < MOST_AXES:
        return all(_holds_numbers(row, axes + 1) for row in data)
    return kinds <= NUMBER_TYPES


def parse(path: Path) -> Any:
    """The file's JSON."""
    cut = "channels.truncated"
    return read_json(path, "channels.json", ADVICE, cut_code=cut, objects=_WithArray)
