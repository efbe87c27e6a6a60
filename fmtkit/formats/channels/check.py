"""The checks of a channel report. One with an error cannot be opened."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fmtkit.core.fieldpath import spell
from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief, counted
from fmtkit.formats.channels import bins
from fmtkit.formats.channels.parse import NUMBER_TYPES, Object, parse

_AGAIN = "Correct it, or copy the file again."
_LATEST = 1e15


def timing(header: Mapping[str, Any]) -> tuple[float, float] | None:
    """The first time and the time between values, if the header has usable ones."""
    start, interval = header.get("Start_Time"), header.get("Simulation_Timestep")
    if isinstance(start, bool) or isinstance(interval, bool):
        return None
    if not isinstance(start, int | float) or not isinstance(interval, int | float):
        return None
    return (start, interval) if abs(start) < _LATEST and 0 < interval < _LATEST else None


def _count(header: Object, key: str) -> int | None:
    value: Any = header.get(key)
    whole = type(value) in (int, float) and 0 <= value < _LATEST and value % 1 == 0
    return int(value) if whole else None


def _header(header: Object, channels: Object) -> Iterator[Finding]:
    for key in ("Timesteps", "Channels"):
        if _count(header, key) is None:
            state = f"{brief(header[key])}, not a count" if key in header else "missing"
            yield error("channels.header", f"Header.{key}", f"it is {state}. {_AGAIN}", kind=key)
    if (count := _count(header, "Channels")) not in (None, len(channels)):
        message = f"it is {count:,}, but the file has {counted(len(channels), 'channel')}. {_AGAIN}"
        yield error("channels.channel-count", "Header.Channels", message)
    if not timing(header) and "Subchannel_Metadata" not in header:
        message = (
            "Start_Time or Simulation_Timestep is missing or unusable, so times count steps "
            "from 0. Give a number for the first and a positive one for the second."
        )
        yield warning("channels.timing", "Header", message)


def _not_numbers(name: str, data: list[Any]) -> Finding:
    index = next((n for n, item in enumerate(data) if type(item) not in NUMBER_TYPES), None)
    if index is None or isinstance(data[0], list):
        message = f"its rows differ in length, or hold what a float cannot. {_AGAIN}"
        return error("channels.value", spell(["Channels", name, "Data"]), message)
    message = f"{brief(data[index])} is not a number. {_AGAIN}"
    return error("channels.value", spell(["Channels", name, "Data", index]), message)


def _channel(header: Object, name: str, channel: Any) -> Iterator[Finding]:
    where = spell(["Channels", name])
    data = channel.get("Data") if isinstance(channel, dict) else None
    if isinstance(data, list):
        yield _not_numbers(name, data)
        return
    if not isinstance(data, np.ndarray):
        yield error("channels.structure", where, f"the channel has no list of Data. {_AGAIN}")
        return
    if not isinstance(channel.get("Units"), str):
        message = 'the channel has no text for Units, which emod-api needs. Add "Units": "".'
        yield warning("channels.units", where, message)
    if (steps := _count(header, "Timesteps")) not in (None, data.shape[-1]):
        message = f"it has {counted(data.shape[-1], 'value')}, but Timesteps is {steps:,}. {_AGAIN}"
        yield error("channels.step-count", where, message)
    if (shape := list(data.shape[:-1])) != (declared := bins.declared_shape(header)):
        message = f"its bins number {shape}, but the header gives {brief(declared)}. {_AGAIN}"
        yield error("channels.bin-count", where, message)
    if len(faulty := np.argwhere(~np.isfinite(data))):
        message = "the value is NaN, null or infinite. Look for a division by zero."
        where = spell(["Channels", name, "Data", *faulty[0].tolist()])
        yield warning("channels.not-finite", where, message, count=len(faulty))


def findings(document: Any) -> Iterator[Finding]:
    """Every fault of a report's JSON."""
    parts = ("Header", "Channels")
    members = document if isinstance(document, dict) else {}
    if absent := [key for key in parts if not isinstance(members.get(key), dict)]:
        message = f"a channel report has an object {absent[0]}, and this file has none. {_AGAIN}"
        yield error("channels.structure", "", message)
        return
    header, channels = document["Header"], document["Channels"]
    objects = [([], document), (["Header"], header), (["Channels"], channels)]
    for place, value in objects + [(["Channels", name], c) for name, c in channels.items()]:
        for key in getattr(value, "repeated", ()):
            message = "the key is repeated, and readers keep only one. Rename or remove the other."
            yield error("channels.repeated-key", spell([*place, key]), message)
    yield from _header(header, channels)
    for name, channel in channels.items():
        yield from _channel(header, name, channel)


def check(path: Path) -> Iterator[Finding]:
    """Every fault of a report."""
    return findings(parse(path))
