"""Snappy that every EMOD build decodes rightly.

A Snappy copy may be longer than its distance back, and so repeat its own output. The decoder in
recent EMOD builds gets such copies wrong at some distances, and reads other text without a word.
No Snappy library can be told to avoid them, so they are split into plain copies afterwards.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

_LONGEST_COPY = 64
_SHORT_LITERALS = 60


def _copy(distance: int, length: int) -> bytes:
    return bytes([(length - 1) << 2 | 2, distance, 0])


def _split(distance: int, length: int) -> bytes:
    """Each copy doubles the stretch that repeats, so the next may reach twice as far back."""
    if length <= distance:
        return _copy(distance, length)
    return _copy(distance, distance) + _split(2 * distance, length - distance)


@cache
def _replacements() -> dict[bytes, bytes]:
    """Every spelling of a copy that overlaps itself, and the plain copies that do the same."""
    found = {}
    for length in range(2, _LONGEST_COPY + 1):
        for distance in range(1, length):
            found[_copy(distance, length)] = _split(distance, length)
            if 4 <= length <= 11:
                found[bytes([(length - 4) << 2 | 1, distance])] = _split(distance, length)
    return found


def _any_of(values: range) -> bytes:
    return b"[%s]" % b"".join(b"\\x%02x" % value for value in values)


@cache
def _plain_run() -> re.Pattern[bytes]:
    """Elements that need no look: a Python loop over them all would take ten times as long."""
    far, near = _any_of(range(2, 256, 4)), _any_of(range(1, 32, 4))
    elements = [
        far + rb"(?:.[^\0]|[\x40-\xff]\0)",
        _any_of(range(33, 256, 4)) + b".",
        near + rb"[\x0b-\xff]",
        *(b"\\x%02x.{%d}" % (size << 2, size + 1) for size in range(_SHORT_LITERALS)),
    ]
    return re.compile(b"(?:%s){0,500}" % b"|".join(elements), re.DOTALL)


def overlapping_copies(stored: bytes) -> Iterator[tuple[int, int]]:
    """Where each copy that overlaps itself starts and ends, in sound raw Snappy."""
    skip, replacements = _plain_run().match, _replacements()
    position = next(index for index, byte in enumerate(stored) if byte < 0x80) + 1
    while (run := skip(stored, position)) and (start := run.end()) < len(stored):
        size, kind = divmod(stored[start], 4)
        if kind:
            position = start + (2, 3, 5)[kind - 1]
            if stored[start:position] in replacements:
                yield start, position
        else:
            position = start + 1 + max(0, size - _SHORT_LITERALS + 1)
            if size >= _SHORT_LITERALS:
                size = int.from_bytes(stored[start + 1 : position], "little")
            position += size + 1


def without_overlaps(stored: bytes) -> bytearray:
    """Raw Snappy for the same text, in which no copy overlaps itself."""
    result, done, replacements = bytearray(), 0, _replacements()
    for start, end in overlapping_copies(stored):
        result += stored[done:start]
        result += replacements[stored[start:end]]
        done = end
    result += memoryview(stored)[done:]
    return result
