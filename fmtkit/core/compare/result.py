"""What a comparison found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NoReturn

Change = Literal["changed", "removed", "added"]


@dataclass(frozen=True)
class Example:
    """One place that differs. A side that lacks it is None, and a long value is abridged."""

    where: str
    a: Any
    b: Any


@dataclass(frozen=True)
class Difference:
    """All the places at which one field was changed, or removed (only in A), or added."""

    field: str
    change: Change
    count: int
    largest: int | float | None
    """The largest absolute difference between two numbers, if there were any."""
    examples: tuple[Example, ...]


@dataclass(frozen=True)
class Comparison:
    """The outcome of `fmtkit.diff`. It has no truth value: ask for `same`."""

    a: str
    b: str
    format: str
    differences: tuple[Difference, ...]

    @property
    def same(self) -> bool:
        """Whether nothing that counts differs."""
        return not self.differences

    @property
    def count(self) -> int:
        """The number of places that differ, over all fields."""
        return sum(difference.count for difference in self.differences)

    def __bool__(self) -> NoReturn:
        raise TypeError("a comparison is neither true nor false. Use its `same` attribute.")
