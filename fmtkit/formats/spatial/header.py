"""`Report.header.dat`: the names of a step's channels. EMOD's manual does not give its keys."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fmtkit.core import limits
from fmtkit.core.errors import FormatError
from fmtkit.core.text import read_text
from fmtkit.core.wording import brief, counted
from fmtkit.formats.spatial.names import HEADER_MARK
from fmtkit.formats.spatial.schema import COORDINATES

VERSION = 1
_REMEDY = 'Write it as {"Channels": ["Name", ...]}.'


def encode(units: Mapping[str, str]) -> bytes:
    """Our own form, from each channel's name and units."""
    channels = [{"Name": name, "Units": unit} for name, unit in units.items()]
    header = {"Format": HEADER_MARK, "Version": VERSION, "Tool": "fmtkit", "Channels": channels}
    return json.dumps(header, indent=2).encode() + b"\n"


class _Object(dict[str, Any]):
    """A JSON object that remembers its repeated keys."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def _member(value: Any, *keys: str) -> Any:
    members = value.items() if isinstance(value, dict) else ()
    return next((inner for key, inner in members if key.lower() in keys), None)


def _load(path: Path) -> Any:
    if not path.is_file() or path.stat().st_size > limits.HEADER_BYTES:
        raise FormatError("spatial.header", f"this is not a small JSON file. {_REMEDY}", path)
    try:
        return json.loads(read_text(path).data.decode(), object_pairs_hook=_Object, parse_int=float)
    except RecursionError:
        raise limits.too_deep(path) from None
    except json.JSONDecodeError as failure:
        message = f"the header is cut or is not JSON ({failure.msg}). {_REMEDY}"
        raise FormatError("spatial.header", message, path, f"line {failure.lineno:,}") from None


def read_header(path: Path) -> dict[str, str] | None:
    """Each channel's name and units, in order. None if the JSON is of no form that we know."""
    header = _load(path)
    if _member(header, "format") == HEADER_MARK and _member(header, "version") != VERSION:
        message = f"this fmtkit reads only version {VERSION} of its own header. Upgrade it."
        raise FormatError("spatial.header", message, path, "Version")
    listing = header if isinstance(header, list) else _member(header, "channels", "channel_names")
    if isinstance(listing, _Object):
        entries = listing.pairs
        if all(isinstance(position, float) for _, position in entries):
            entries = sorted(entries, key=lambda entry: entry[1])
    elif isinstance(listing, list):
        entries = [(_member(item, "name", "title") or item, item) for item in listing]
    else:
        return None
    if not all(isinstance(name, str) for name, _ in entries):
        return None
    for name, count in Counter(name for name, _ in entries).items():
        if count > 1:
            message = f"{count:,} channels are named {brief(name)}. Give each its own name."
            raise FormatError("spatial.header", message, path)
    units = {name: _member(entry, "units", "unit") for name, entry in entries}
    return {name: unit if isinstance(unit, str) else "" for name, unit in units.items()}


def fit(units: dict[str, str], channels: int, path: Path) -> dict[str, str]:
    """The header's channels, if steps that hold `channels` besides the coordinates agree."""
    lead = [name.lower()[:3] for name in units][: len(COORDINATES)]
    if len(units) == channels + len(COORDINATES) and lead == [name[:3] for name in COORDINATES]:
        return dict(list(units.items())[len(COORDINATES) :])
    if len(units) != channels:
        message = (
            f"the header names {counted(len(units), 'channel')}, but a step holds {channels:,} "
            "besides latitude and longitude. Correct it, or use the header of the same run."
        )
        raise FormatError("spatial.header-mismatch", message, path)
    return units
