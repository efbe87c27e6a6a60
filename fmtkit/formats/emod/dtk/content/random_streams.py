"""EMOD's random-number generators: where each stands in its stream, and how to move it.

A generator's saved state is the one after it filled its cache, of which `index` draws are used.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection
from itertools import count

from msgspec import Raw

from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.content.ids import Number

DES, LINEAR, AES = "PSEUDO_DES", "LINEAR_CONGRUENTIAL", "AES_COUNTER"
_SEED_FIELDS = {DES: "iSeq", LINEAR: "iSeq", AES: "m_nonce"}
_WORD = 1 << 32
_MULTIPLIER = 69069
_ROUND_KEYS = (
    (0xBAA96887, 0x4B0F3B58),
    (0x1E17D32C, 0xE874F0C3),
    (0x03BCDC3C, 0x6955C5A6),
    (0x0F33D1B2, 0x55A7CA46),
)


def family(rng: Members) -> str:
    """The generator's class. The generic builds add `_SER` to the same algorithms."""
    return str(lookup(rng, "__class__", str, "")).removesuffix("_SER")


def set_numbers(rng: Members, **numbers: int) -> None:
    """Give members new whole values."""
    rng.update({key: Raw(b"%d" % number) for key, number in numbers.items()})


def _hashed(counter: int) -> int:
    """The draw of the pseudo-DES cipher (Numerical Recipes, 7.5) for a 64-bit counter."""
    left, right = divmod(counter % _WORD**2, _WORD)
    for before, after in _ROUND_KEYS:
        high, low = divmod(right ^ before, 1 << 16)
        top, bottom = divmod((low * low - high * high - 1) % _WORD, 1 << 16)
        left, right = right, left ^ (((bottom << 16 | top) ^ after) + low * high) % _WORD
    return right


def rewound(rng: Members, draws: int, last: int | None) -> dict[str, int] | None:
    """The state so many draws earlier, or None unless `last` is the draw that it made last."""
    sequence, number = lookup(rng, "iSeq", Number), lookup(rng, "iNum", Number)
    if family(rng) == LINEAR and sequence is not None and sequence == last:
        # The period is 2^32, so going back is going nearly all the way round.
        power = pow(_MULTIPLIER, -draws % _WORD, _WORD * (_MULTIPLIER - 1))
        return {"iSeq": (power * sequence + (power - 1) // (_MULTIPLIER - 1)) % _WORD}
    if family(rng) == DES and None not in (sequence, number):
        # iNum carries into iSeq when it wraps.
        counter = sequence * _WORD + number
        if _hashed(counter - 1) == last:
            sequence, number = divmod((counter - draws) % _WORD**2, _WORD)
            return {"iSeq": sequence, "iNum": number}
    return None


def seed(rng: Members) -> int | None:
    """The number that tells its stream from another core's, if its class is known."""
    key = _SEED_FIELDS.get(family(rng))
    return lookup(rng, key, int) if key else None


def reseed(rng: Members, taken: Collection[int | None]) -> None:
    """Start another stream, whose seed is not taken and follows from the generator's state."""
    state = b",".join(rng.get(key, b"") for key in ("iSeq", "iNum", "m_nonce", "m_iteration"))
    digests = (hashlib.sha256(b"%s:%d" % (state, attempt)).digest() for attempt in count())
    fresh = next(n for n in (int.from_bytes(d[:4], "big") for d in digests) if n not in taken)
    used = lookup(rng, "cache_count", int, 0)
    set_numbers(rng, index=used, **{_SEED_FIELDS[family(rng)]: fresh})
    if "bGauss" in rng:
        rng["bGauss"] = Raw(b"false")
