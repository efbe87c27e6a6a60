"""Where a simulation or a node keeps the draws that its generator has cached."""

from __future__ import annotations

from collections.abc import Callable

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, lookup

GENERATORS = ("rng", "m_pRng")
"""The key of the simulation's generator, and of a node's."""
DRAWS = ("random_bits", "random_floats")
FACTORY = ("m_RngFactory", "m_pSeedRng")
PLACES = (*((key,) for key in GENERATORS), FACTORY)
"""Every generator. The factory's gives seeds to new nodes, and is the same on each core."""


def without_cache(fields: Members) -> Members:
    """The members, with a generator's million cached draws cut to the first of each list."""
    for key in GENERATORS:
        generator = jsontext.lookup(fields, key, Members, {})
        for name in generator.keys() & DRAWS:
            first, comma, _ = bytes(memoryview(generator[name])[:64]).partition(b",")
            if comma and first[1:].strip()[:1].isdigit():
                generator[name] = Raw(first + b"]")
                fields[key] = Raw(jsontext.dumps(generator))
    return fields


def is_null(rng: Members) -> bool:
    """Whether a pointer points at nothing."""
    return bool(lookup(rng, "__class__", str) == "nullptr")


def change_at(fields: Members, place: tuple[str, ...], change: Callable[[Members], bool]) -> bool:
    """Change the generator at a place, if there is one, and say whether that did anything."""
    inner = lookup(fields, place[0], Members)
    if not inner or is_null(inner):
        return False
    changed = change_at(inner, place[1:], change) if place[1:] else change(inner)
    if changed:
        fields[place[0]] = Raw(jsontext.dumps(inner))
    return changed
