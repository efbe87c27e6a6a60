"""A new stream for every random-number generator."""

from __future__ import annotations

import hashlib
from functools import partial

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.catalogue.places import Role
from fmtkit.formats.emod.dtk.content import random_streams
from fmtkit.formats.emod.dtk.content.ids import Number
from fmtkit.formats.emod.dtk.content.random_caches import FACTORY, PLACES, change_at
from fmtkit.formats.emod.dtk.edit.step import Step, Work

_WORD = 1 << 32


def _shuffled(word: int) -> int:
    """A permutation of the 32-bit numbers (a Feistel network), so no two give one seed."""
    left, right = divmod(word % _WORD, 1 << 16)
    for turn in range(4):
        left, right = right, left ^ _digest(turn, right) >> 16
    return left << 16 | right


def _digest(*numbers: int) -> int:
    return int.from_bytes(hashlib.sha256(repr(numbers).encode()).digest()[:4], "big")


def _restart(number: int, owner: int, rng: Members) -> bool:
    seed, more = _shuffled(_shuffled(number) + owner), _digest(number, owner)
    states = {
        random_streams.DES: {"iSeq": seed, "iNum": more},
        random_streams.LINEAR: {"iSeq": seed},
        random_streams.AES: {"m_nonce": seed, "m_iteration": more},
    }
    if (state := states.get(family := random_streams.family(rng))) is None:
        raise FmtkitError(
            f"fmtkit cannot seed a generator of class {family!r}. Use the pick-up's Run_Number."
        )
    # A cache that is marked as used up is filled anew before the first draw.
    random_streams.set_numbers(rng, index=lookup(rng, "cache_count", Number, 0), **state)
    if "bGauss" in rng:
        rng["bGauss"] = Raw(b"false")
    return True


def new_streams(fields: Members, owner: int, number: int = 0) -> int:
    """Reseed the generators of a node or a simulation in place, and count them.

    A stream follows from `number` and `owner` alone. A node's owner is its external id.
    """
    return sum(
        change_at(fields, place, partial(_restart, number, 0 if place == FACTORY else owner))
        for place in PLACES
    )


class Reseed(Step):
    """`--reseed`."""

    @property
    def is_needed(self) -> bool:
        return self.plan.reseed is not None

    def object(self, role: Role, old: Members, new: Members, rank: int, work: Work) -> None:
        number = self.plan.reseed or 0
        if not 0 <= number < _WORD:
            raise FmtkitError(f"--reseed is {number}, but must be from 0 to {_WORD - 1}.")
        owner = lookup(new, "externalId", Number, 0) if role == "node" else -1 - rank
        work.tally.counts["generators"] += new_streams(new, owner, number)
