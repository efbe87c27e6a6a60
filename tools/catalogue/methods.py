"""What each method of a build's JSON reader takes, found by spoiling a field that it reads."""

from __future__ import annotations

from typing import Any

from fmtkit.formats.emod.dtk.catalogue.schema import Field
from tools.catalogue.places import ITEM, MISSING
from tools.catalogue.probe import Sample

TYPES = {
    "boolean": "bool",
    "string": "string",
    "old_string": "string",
    "constrained": "string",
    "single": "float",
    "twofold": "float",
    "list": "list",
    "object": "object",
    "pointer": "pointer",
    **dict.fromkeys(["uint8", "int32", "uint32", "int64", "uint64"], "int"),
}
WRONG = {"bool": 1, "string": 1, "float": "1", "int": 1.0, "list": 1, "object": 1, "pointer": 1}
# From the narrowest. A bound is found by the value just past it, as the parser lets the very
# lowest signed value through as unsigned.
LOWS = [0, -(2**31)]
HIGHS = [255, 2**31 - 1, 2**32 - 1, 2**63 - 1]


def calibrate(samples: list[Sample]) -> dict[str, Field]:
    """The type, the range and the need of a key, for each method that the samples use."""
    uses = [
        (place.endswith(ITEM), len(sample.text), order, method, place, sample)
        for order, sample in enumerate(samples)
        for place, methods in sample.sound.reads.items()
        for method in methods
        if len(methods) == 1 and not framing(place)
    ]
    found: dict[str, Field] = {}
    for *_, method, place, sample in sorted(uses, key=lambda use: use[:3]):
        if method not in found:
            found[method] = _calibrate(sample, place, method)
    return found


def framing(place: str) -> bool:
    """Whether the container's layout depends on the place, so that it cannot be spoiled."""
    owner, *keys = place.split("/")
    return (
        not owner
        or keys[0] in ("nodes", "individualHumans")
        or (owner.startswith("Node") and keys[0] == "suid")
    )


def _calibrate(sample: Sample, place: str, method: str) -> Field:
    def takes(value: Any) -> bool:
        return place in sample.load({place: value}).reads

    kind: Any = TYPES[method]
    if takes(WRONG[kind]):
        return Field("any", optional=True)
    field = Field(kind, optional=not place.endswith(ITEM) and takes(MISSING))
    if kind == "int":
        field.low = next((low for low in LOWS if not takes(low - 1)), -(2**63))
        field.high = next((high for high in HIGHS if not takes(high + 1)), 2**64 - 1)
    return field
