"""Cutting the cache of random numbers, so that a pick-up still draws the very same ones."""

from __future__ import annotations

import re
from contextlib import suppress

from msgspec import Raw

from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.content import random_streams
from fmtkit.formats.emod.dtk.content.ids import Number
from fmtkit.formats.emod.dtk.content.random_caches import DRAWS, PLACES, change_at

KEPT = 256
"""The size of the smallest cache that EMOD makes itself. It fills a cache four draws at a time."""
_SEVEN_DIGITS = re.compile(rb"[1-9]\d{6}")


class _Lossy(Exception):
    """Why a cut would change the draws."""


def slim(fields: Members) -> tuple[int, list[str]]:
    """Cut the caches among the members of a simulation or a node, in place.

    Returns how many were cut, and a sentence for each that had to stay.
    """
    cut, left = 0, []
    for place in PLACES:
        try:
            cut += change_at(fields, place, _cut)
        except _Lossy as reason:
            left.append(f"The random-number cache in {'.'.join(place)} stays as it is: {reason}.")
    return cut, left


def unrounds(fields: Members) -> bool:
    """Whether a cut drops unread draws of six digits, which EMOD then computes in full."""
    found = []

    def look(rng: Members) -> bool:
        first = bytes(memoryview(rng.get("random_floats", b""))[: 16 * KEPT])
        size = lookup(rng, "cache_count", Number, 0)
        if lookup(rng, "index", Number, size) < size and not _SEVEN_DIGITS.search(first):
            with suppress(_Lossy):
                found.append(_cut(rng))
        return False

    for place in PLACES:
        change_at(fields, place, look)
    return any(found)


def _cut(rng: Members) -> bool:
    """Step back over the unread draws, and leave a short cache that is marked as used up."""
    size, index = lookup(rng, "cache_count", Number, 0), lookup(rng, "index", Number)
    if size <= KEPT:
        return False
    if random_streams.family(rng) == random_streams.AES:
        raise _Lossy("the draws of AES_COUNTER depend on the size of its cache")
    if random_streams.family(rng) not in (random_streams.DES, random_streams.LINEAR):
        raise _Lossy(f"fmtkit does not know the generator {lookup(rng, '__class__', str)}")
    lists = {name: bytes(rng.get(name, b"")) for name in DRAWS}
    if index is None or any(t[:1] != b"[" or t.count(b",") != size - 1 for t in lists.values()):
        raise _Lossy("its index or its lists are damaged, as fmtkit validate shows")
    if index < size:
        bits = lists["random_bits"]
        last = lookup({"last": Raw(bits[bits.rindex(b",") + 1 : -1])}, "last", Number)
        if (state := random_streams.rewound(rng, size - index, last)) is None:
            raise _Lossy("its draws do not follow from the generator's state, so one was edited")
        random_streams.set_numbers(rng, **state)
    random_streams.set_numbers(rng, cache_count=KEPT, index=KEPT)
    for name, text in lists.items():
        rng[name] = Raw(b",".join(text.split(b",", KEPT)[:KEPT]) + b"]")
    return True
