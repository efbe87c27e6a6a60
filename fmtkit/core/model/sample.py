"""A random share of people, which depends on the seed and their ids alone."""

from __future__ import annotations

import hashlib
from typing import Any

_MASK = (1 << 64) - 1


class Share:
    """A person is in it if the id-th draw of a SplitMix64 stream is below the fraction."""

    def __init__(self, fraction: float, seed: int) -> None:
        self._start = int.from_bytes(hashlib.sha256(b"sample %d" % seed).digest()[:8], "big")
        self._bound = round(fraction * (1 << 53))

    def holds(self, ids: Any) -> Any:
        """Whether an id is in it or, for a NumPy array of uint64, each of them."""
        bits = (ids * 0x9E3779B97F4A7C15 + self._start) & _MASK
        bits = ((bits ^ bits >> 30) * 0xBF58476D1CE4E5B9) & _MASK
        bits = ((bits ^ bits >> 27) * 0x94D049BB133111EB) & _MASK
        return (bits ^ bits >> 31) >> 11 < self._bound
