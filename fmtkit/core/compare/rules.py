"""What the user says does not count: small differences, and whole fields."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model import fieldpath

Names = tuple[str, ...]

EXACT_FROM = 2**53
"""Integers this large are hashes and keys. No float holds them, and no tolerance applies."""


def names_in(path: str) -> Names:
    """The keys of a field path, without its indexes."""
    return tuple(step for step in fieldpath.parse(path) if isinstance(step, str))


def is_within(pattern: Names, names: Names) -> bool:
    """Whether a path has these keys, one after the other."""
    return any(names[at : at + len(pattern)] == pattern for at in range(len(names)))


@dataclass(frozen=True)
class Rules:
    """Tolerances, and the keys of each ignored path by its spelling."""

    atol: float
    rtol: float
    ignored: dict[str, Names]

    @staticmethod
    def of(atol: float, rtol: float, ignore: Iterable[str]) -> Rules:
        """The rules for a user's options, which are checked."""
        for name, value in (("atol", atol), ("rtol", rtol)):
            if not isinstance(value, int | float) or not 0 <= value < math.inf:
                raise FmtkitError(f"{name} is {value!r}, but must be a finite number from 0.")
        ignored = {
            path: names_in(path) for path in ([ignore] if isinstance(ignore, str) else ignore)
        }
        for path, names in ignored.items():
            if not names:
                raise FmtkitError(f"cannot ignore {path!r}. Name a field, such as m_age.")
            if any(isinstance(step, int) for step in fieldpath.parse(path.replace("[]", ""))):
                every = fieldpath.spell(
                    step if isinstance(step, str) else None for step in fieldpath.parse(path)
                )
                raise FmtkitError(f"cannot ignore one item of a list, as in {path}. Write {every}.")
        return Rules(atol, rtol, ignored)

    def allow(self, a: float, b: float, gap: float) -> bool:
        """Whether two unequal numbers, `gap` apart, are close enough."""
        size = max(abs(a), abs(b))
        if size >= EXACT_FROM and isinstance(size, int):
            return False
        return gap < math.inf and gap <= self.atol + self.rtol * size
