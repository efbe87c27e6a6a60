"""A run's campaign file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fmtkit.core.errors import FormatError
from fmtkit.formats.emod.inputs.json_input import JsonInput, read_input

EVENTS = "Events"


@dataclass(frozen=True)
class Campaign:
    """`file.place("Events", 3, "Start_Day")` is the place of a part of an event."""

    file: JsonInput
    events: list[dict[str, Any]]


def read_campaign(path: Path) -> Campaign:
    """Read a campaign, or raise `FormatError`."""
    file = read_input(path, "campaign.syntax")
    events = file.value.get(EVENTS)
    if not isinstance(events, list):
        message = 'EMOD stops without this list. For no events, write "Events": [].'
        raise FormatError("campaign.structure", message, path, file.place(EVENTS).but(file=""))
    for n, event in enumerate(events):
        if not isinstance(event, dict):
            message, place = "an event must be an object. Remove it.", file.place(EVENTS, n)
            raise FormatError("campaign.structure", message, path, place.but(file=""))
    return Campaign(file, events)
