"""The checks of a channel report. One with an error cannot be opened."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.model.fieldpath import spell
from fmtkit.core.model.series import expect_few_channels
from fmtkit.core.text.json_file import Object
from fmtkit.core.wording import brief, counted
from fmtkit.formats.emod.reports.channels import ages, schema
from fmtkit.formats.emod.reports.channels.parse import ADVICE, parse


def _advice(key: str, holder: Any) -> str:
    """What to do about a key that is missing or wrong. EMOD's tools read only one spelling."""
    for other in holder if isinstance(holder, dict) and key not in holder else ():
        if other.strip().lower() == key.lower():
            return f"Spell {brief(other)} as {key}."
    return ADVICE


def _header(header: Object, channels: Object) -> Iterator[Finding]:
    for key in ("Timesteps", "Channels"):
        if schema.count(header, key) is None:
            state = f"{brief(header[key])}, not a count" if key in header else "missing"
            message = f"it is {state}. {_advice(key, header)}"
            yield error("channels.header", f"Header.{key}", message, kind=key)
    if (count := schema.count(header, "Channels")) not in (None, len(channels)):
        message = f"it is {count:,}, but the file has {counted(len(channels), 'channel')}. {ADVICE}"
        yield error("channels.channel-count", "Header.Channels", message)
    if not schema.timing(header) and "Subchannel_Metadata" not in header:
        message = (
            "Start_Time or Simulation_Timestep is missing or unusable, so times count steps "
            "from 0. Give a number for the first and a positive one for the second."
        )
        yield warning("channels.timing", "Header", message)


def _not_numbers(place: list[Any], data: list[Any]) -> Iterator[Finding]:
    """The values that are no numbers, in a list of values or of rows."""
    rows = all(isinstance(item, list) for item in data)
    for index, item in enumerate(data):
        if rows:
            yield from _not_numbers([*place, index], item)
        elif type(item) not in schema.NUMBER_TYPES:
            message = f"{brief(item)} is not a number. {ADVICE}"
            yield error("channels.value", spell([*place, index]), message)


def _channel(header: Object, name: str, channel: Any, bins: str) -> Iterator[Finding]:
    where = spell(["Channels", name])
    data = channel.get("Data") if isinstance(channel, dict) else None
    if isinstance(data, list):
        place = ["Channels", name, "Data"]
        message = f"its rows differ in length, or hold what a float cannot. {ADVICE}"
        yield next(_not_numbers(place, data), error("channels.value", spell(place), message))
        return
    if not isinstance(data, np.ndarray):
        message = f"the channel has no list of Data. {_advice('Data', channel)}"
        yield error("channels.structure", where, message)
        return
    if not isinstance(channel.get("Units"), str):
        message = 'the channel has no text for Units, which emod-api needs. Add "Units": "".'
        yield warning("channels.units", where, message)
    if (steps := schema.count(header, "Timesteps")) not in (None, data.shape[-1]):
        message = f"it has {counted(data.shape[-1], 'value')}, but Timesteps is {steps:,}. {ADVICE}"
        yield error("channels.step-count", where, message)
    if (shape := list(data.shape[:-1])) != schema.declared_shape(header):
        message = f"its bins number {shape}, but the header gives {bins}. {ADVICE}"
        yield error("channels.bin-count", where, message)
    if len(faulty := np.argwhere(~np.isfinite(data))):
        message = "the value is NaN, null or infinite. Look for a division by zero."
        where = spell(["Channels", name, "Data", *faulty[0].tolist()])
        yield warning("channels.not-finite", where, message, count=len(faulty))


def _expect_within_limits(header: Object, channels: Object) -> None:
    """The rows of binned channels cost a few bytes each, and each is given a name."""
    arrays = (c.get("Data") for c in channels.values() if isinstance(c, dict))
    shapes = [data.shape[:-1] for data in arrays if isinstance(data, np.ndarray)]
    expect_few_channels(max(len(channels), sum(map(math.prod, shapes))))
    for name in channels:
        schema.expect_short(name, "Channels")
    if shapes:
        schema.bin_names(header, shapes[0])


def findings(document: Any) -> Iterator[Finding]:
    """Every fault of a report's JSON."""
    parts = ("Header", "Channels")
    members = document if isinstance(document, dict) else {}
    if absent := [key for key in parts if not isinstance(members.get(key), dict)]:
        message = f"a channel report has an object {absent[0]}, and this file has none."
        yield error("channels.structure", "", f"{message} {_advice(absent[0], members)}")
        return
    header, channels = document["Header"], document["Channels"]
    if not ages.kind(document):
        _expect_within_limits(header, channels)
    objects = [([], document), (["Header"], header), (["Channels"], channels)]
    for place, value in objects + [(["Channels", name], c) for name, c in channels.items()]:
        for key in getattr(value, "repeated", ()):
            message = "the key is repeated, and readers keep only one. Rename or remove the other."
            yield error("channels.repeated-key", spell([*place, key]), message)
    if kind := ages.kind(document):
        yield from ages.findings(document, kind)
        return
    yield from _header(header, channels)
    bins = brief(schema.declared_shape(header))
    for name, channel in channels.items():
        yield from _channel(header, name, channel, bins)


def check(path: Path) -> Iterator[Finding]:
    """Every fault of a report."""
    return findings(parse(path))
