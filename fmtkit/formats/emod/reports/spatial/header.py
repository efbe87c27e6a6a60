"""`Report.header.dat`: the names of a step's channels. EMOD's manual does not give its keys."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fmtkit.core import limits
from fmtkit.core.errors import FormatError, reading
from fmtkit.core.model.series import expect_few_channels
from fmtkit.core.text.json_file import Object, read_json
from fmtkit.core.wording import brief, byte_size, counted
from fmtkit.formats.emod.reports.spatial.names import HEADER_MARK
from fmtkit.formats.emod.reports.spatial.schema import COORDINATES

VERSION = 1
_REMEDY = 'Write it as {"Channels": ["Name", ...]}.'


def encode(units: Mapping[str, str]) -> bytes:
    """Our own form, from each channel's name and units."""
    channels = [{"Name": name, "Units": unit} for name, unit in units.items()]
    header = {"Format": HEADER_MARK, "Version": VERSION, "Tool": "fmtkit", "Channels": channels}
    return json.dumps(header, indent=2).encode() + b"\n"


def _member(value: Any, *keys: str) -> Any:
    members = value.items() if isinstance(value, dict) else ()
    return next((inner for key, inner in members if key.lower() in keys), None)


def _load(path: Path) -> Any:
    if not path.is_file():
        raise FormatError("spatial.header", f"this is not a file. {_REMEDY}", path)
    if path.stat().st_size > limits.HEADER_BYTES:
        message = f"the header is larger than the limit of {byte_size(limits.HEADER_BYTES)}."
        raise FormatError("file.limit", f"{message} {_REMEDY}", path)
    return read_json(path, "spatial.header", _REMEDY)


def read_header(path: Path) -> dict[str, str] | None:
    """Each channel's name and units, in order. None if the JSON is of no form that we know."""
    header = _load(path)
    if _member(header, "format") == HEADER_MARK and _member(header, "version") != VERSION:
        message = f"this fmtkit reads only version {VERSION} of its own header. Upgrade it."
        raise FormatError("spatial.header", message, path, "Version")
    listing = header if isinstance(header, list) else _member(header, "channels", "channel_names")
    if isinstance(listing, Object):
        entries = [(name, listing[name]) for name in (*listing, *listing.repeated)]
        if all(type(position) in (int, float) for _, position in entries):
            entries.sort(key=lambda entry: entry[1])
    elif isinstance(listing, list):
        entries = [(_member(item, "name", "title") or item, item) for item in listing]
    else:
        return None
    if not all(isinstance(name, str) for name, _ in entries):
        return None
    with reading(path):
        expect_few_channels(len(entries))
    for name, count in Counter(name for name, _ in entries).items():
        if count > 1:
            message = f"several channels are named {brief(name)}. Give each its own name."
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
