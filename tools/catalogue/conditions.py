"""Keys that EMOD reads only under some condition, which therefore cannot be required."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from tools.catalogue import places
from tools.catalogue.methods import TYPES, framing
from tools.catalogue.probe import Sample

BLANK = {"bool": False, "int": 0, "float": 0.0}
FLAGS = "serializationFlags"
# Settings under which EMOD judges a mask, but runs out of steps before it writes.
WRITING = {"Serialized_Population_Writing_Type": "TIMESTEP", "Serialization_Time_Steps": [1000]}


def conditional(samples: list[Sample]) -> set[str]:
    """The places that go unread when another field is zero or false, or a mask is set."""
    found: set[str] = set()
    tried: set[str] = set()
    for sample in (each for each in samples if each.sound.loaded):
        fresh = {p: m for p, m in sample.sound.reads.items() if p not in tried and not framing(p)}
        tried.update(fresh)
        blanks = [
            (place, BLANK[kind])
            for place, methods in fresh.items()
            if (kind := TYPES[min(methods)]) in BLANK and not place.endswith((FLAGS, places.ITEM))
        ]
        found.update(_skipped(sample, blanks))
        node = sample.content()[1][0][0]
        if (place := f"{node['__class__']}/{FLAGS}") in fresh:
            for bit in _maskable(sample, node[FLAGS]):
                found.update(_skipped(sample, [(place, node[FLAGS] & ~bit)]))
    return found


def _maskable(sample: Sample, flags: int) -> Iterator[int]:
    """The bits of a node's flags that a burn-in may switch off."""
    for bit in (1 << shift for shift in range(flags.bit_length())):
        if flags & bit and sample.load(None, Serialization_Mask_Node_Write=bit, **WRITING).loaded:
            yield bit


def _skipped(sample: Sample, changes: list[tuple[str, Any]]) -> Iterator[str]:
    """Make all the changes at once, and halve any group that does not load."""
    if not changes:
        return
    outcome = sample.load(dict(changes))
    if outcome.loaded:
        entered = {place.rpartition("/")[0] for place in outcome.reads}
        for place in sample.sound.reads.keys() - outcome.reads.keys():
            if place.rpartition("/")[0] in entered and not place.endswith(places.ITEM):
                yield place
    elif len(changes) > 1:
        half = len(changes) // 2
        yield from _skipped(sample, changes[:half])
        yield from _skipped(sample, changes[half:])
