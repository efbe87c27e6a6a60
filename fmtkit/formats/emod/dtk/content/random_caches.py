"""Where a simulation or a node keeps the draws that its generator has cached."""

from __future__ import annotations

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, lookup

GENERATORS = ("rng", "m_pRng")
"""The key of the simulation's generator, and of a node's."""
DRAWS = ("random_bits", "random_floats")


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
