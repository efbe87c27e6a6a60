"""A report's JSON, with each list of `Data` turned into an array as soon as it has been read."""

from __future__ import annotations

import json
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from fmtkit.core import limits
from fmtkit.core.text.encodings import read_text
from fmtkit.core.text.json_file import Object, read_json
from fmtkit.formats.emod.reports.channels.schema import MOST_AXES, NUMBER_TYPES

ADVICE = "Correct it, or copy the file again."
_DATA = re.compile(rb'"Data"\s*:\s*(?=\[)')
_NUMBERS = msgspec.json.Decoder(list[float])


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


def _parse_plain(text: bytes) -> Any:
    """msgspec reads flat lists of numbers many times faster. Anything else is a `ValueError`.

    The rest goes to `json`, which sees repeated keys, with each list's number in its place.
    """
    arrays: list[Any] = []
    pieces, end = [], 0
    while found := _DATA.search(text, end):
        pieces += [text[end : found.end()], b"[%d]" % len(arrays)]
        end = text.index(b"]", found.end()) + 1
        values = _NUMBERS.decode(memoryview(text)[found.end() : end])
        arrays.append(np.frombuffer(struct.pack(f"{len(values)}d", *values)))
    rest = b"".join([*pieces, text[end:]])
    if b"\\" in rest:
        raise ValueError("an escape could hide a key, or fake one")

    def with_array(pairs: list[tuple[str, Any]]) -> Object:
        return Object(
            [(k, arrays[v[0]] if k == "Data" and type(v) is list else v) for k, v in pairs]
        )

    return json.loads(rest.decode(), object_pairs_hook=with_array)


def parse(path: Path) -> Any:
    """The file's JSON."""
    with suppress(ValueError, msgspec.DecodeError, RecursionError):
        document = _parse_plain(bytes(read_text(path).data))
        limits.refuse_deep(document, path)
        return document
    cut = "channels.truncated"
    return read_json(path, "channels.json", ADVICE, cut_code=cut, objects=_WithArray)
