"""What a comparison found."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

from fmtkit.core.shown import Shown
from fmtkit.core.wording import brief, counted, inert

Change = Literal["changed", "removed", "added"]
CHANGES = {"changed": "changed", "removed": "only in A", "added": "only in B"}
_MOST_WITH_EXAMPLES = 12
_WIDEST_VALUE = 72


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


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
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

    def __str__(self) -> str:
        return "\n".join(inert(line) for line, _ in comparison_lines(self))


def examples_of(difference: Difference) -> Iterator[str]:
    """Each example's place and values."""
    for example in difference.examples:
        values = [example.a, example.b]
        if difference.change != "changed":
            values = [value for value in values if value is not None]
        shown = " -> ".join(brief(value, _WIDEST_VALUE) for value in values)
        if text := ": ".join(filter(None, (example.where, shown))):
            yield text


def tally(comparison: Comparison) -> str:
    """`3 differences in 2 fields`."""
    fields = {difference.field for difference in comparison.differences}
    return f"{counted(comparison.count, 'difference')} in {counted(len(fields), 'field')}"


def comparison_lines(comparison: Comparison) -> Iterator[tuple[str, str | None]]:
    """Each field that differs, with examples, and the count. A line comes with its colour."""
    if comparison.same:
        yield f"{comparison.a} and {comparison.b} are the same.", "green"
        return
    yield f"A: {comparison.a}", None
    yield f"B: {comparison.b}", None
    most = 1 if len(comparison.differences) > _MOST_WITH_EXAMPLES else None
    for difference in comparison.differences:
        line = f"{difference.field}: {difference.count:,} {CHANGES[difference.change]}"
        if (gap := difference.largest) is not None:
            line += f", by at most {gap:,}" if isinstance(gap, int) else f", by at most {gap:,.7g}"
        yield line, "yellow"
        yield from ((f"  {text}", None) for text in list(examples_of(difference))[:most])
    yield f"{tally(comparison)}.", "red"
