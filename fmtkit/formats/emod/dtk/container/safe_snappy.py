"""Sound Snappy that EMOD 2.34 to 2.37 decode wrongly: finding it, and writing without it.

A Snappy copy may be longer than its distance back, and so repeat its own output. Those builds get
such a copy wrong if it has over 32 bytes and reaches 25 to 31 back, and read other text without a
word. No Snappy library can be told to avoid them, so they are split into plain copies afterwards.
"""

from __future__ import annotations

import re
from contextlib import suppress
from functools import cache

import snappy

from fmtkit.formats.emod.dtk.container.schema import RAW_SIZE

_BLOCK = 1 << 16
"""Snappy compresses this much at a time, and never copies from an earlier block."""
_SHORT_LITERALS = 60


def _copy(distance: int, length: int) -> bytes:
    return bytes([(length - 1) << 2 | 2, distance, 0])


def _split(distance: int, length: int) -> bytes:
    """Each copy doubles the stretch that repeats, so the next may reach twice as far back."""
    if length <= distance:
        return _copy(distance, length)
    return _copy(distance, distance) + _split(2 * distance, length - distance)


_MISREAD = {_copy(d, n): _split(d, n) for d in range(25, 32) for n in range(33, 65)}
"""Each copy that comes out wrong, and the plain copies that do the same."""
_PLACES = {byte: place for copy in _MISREAD for place, byte in enumerate(copy)}
_AS_PLACES = bytes(_PLACES.get(byte, 3) for byte in range(256))
"""Turns the bytes of any such copy into 0, 1, 2, which `find` reaches sooner than a pattern."""


def _any_of(values: range) -> bytes:
    return b"[%s]" % b"".join(b"\\x%02x" % value for value in values)


@cache
def _plain_run() -> re.Pattern[bytes]:
    """Elements that need no look: a Python loop over them all would take ten times as long."""
    elements = [
        _any_of(range(2, 256, 4)) + rb"(?:.[^\0]|[\x40-\xff]\0)",
        _any_of(range(1, 256, 4)) + b".",
        *(b"\\x%02x.{%d}" % (size << 2, size + 1) for size in range(_SHORT_LITERALS)),
    ]
    return re.compile(b"(?:%s){0,500}" % b"|".join(elements), re.DOTALL)


def _lead(stored: bytes) -> int:
    """The length of the size that raw Snappy starts with."""
    return next(index for index, byte in enumerate(stored) if byte < 0x80) + 1


def is_misread(stored: bytes) -> bool:
    """Whether sound raw Snappy has such a copy."""
    skip, position = _plain_run().match, _lead(stored)
    while (run := skip(stored, position)) and (start := run.end()) < len(stored):
        size, kind = divmod(stored[start], 4)
        if kind:
            position = start + (2, 3, 5)[kind - 1]
            if stored[start:position] in _MISREAD:
                return True
        else:
            position = start + 1 + max(0, size - _SHORT_LITERALS + 1)
            if size >= _SHORT_LITERALS:
                size = int.from_bytes(stored[start + 1 : position], "little")
            position += size + 1
    return False


def _block(text: memoryview) -> memoryview:
    """Bytes that only look like such a copy give other text when split, so a trial tells which."""
    stored = snappy.compress(text)
    places, start = stored.translate(_AS_PLACES), len(stored)
    while (start := places.rfind(b"\0\1\2", 0, start)) >= 0:
        trial = stored[:start] + _MISREAD[stored[start : start + 3]] + stored[start + 3 :]
        with suppress(snappy.UncompressError):
            # Unlike `==` with a memoryview, this compares in bulk. Both have the declared size.
            if snappy.uncompress(trial).startswith(text):
                stored = trial
    return memoryview(stored)[_lead(stored) :]


def safe_snappy(text: memoryview) -> bytearray:
    """Raw Snappy that every EMOD build decodes rightly."""
    stored = bytearray(RAW_SIZE["snappy"].build(len(text)))
    for start in range(0, len(text), _BLOCK):
        stored += _block(text[start : start + _BLOCK])
    return stored
