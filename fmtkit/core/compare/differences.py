"""Differences counted by field, in memory that does not grow with their number."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from fmtkit.core.compare.result import Change, Difference, Example
from fmtkit.core.compare.rules import Names, Rules, is_within
from fmtkit.core.model import fieldpath

EXAMPLES = 3


class Field:
    """A field path as `fmtkit fields` spells it. Each is made once, as comparing reaches it."""

    def __init__(self, rules: Rules, used: set[str], path: str = "", names: Names = ()) -> None:
        self.path, self.names = path, names
        self._rules, self._used = rules, used
        self._inner: dict[str | None, Field] = {}
        matches = {spelt for spelt, keys in rules.ignored.items() if is_within(keys, names)}
        used.update(matches)
        self.ignored = bool(matches)

    def __getitem__(self, key: str | None) -> Field:
        """The field under a key or, for None, that of every item."""
        if key not in self._inner:
            names = self.names if key is None else (*self.names, key)
            self._inner[key] = Field(
                self._rules, self._used, fieldpath.extend(self.path, key), names
            )
        return self._inner[key]


@dataclass
class _Entry:
    count: int = 0
    largest: float | None = None
    examples: list[Example] = field(default_factory=list)

    def add(self, count: int, gap: float | None, examples: Iterable[Example]) -> None:
        self.count += count
        if gap is not None and (self.largest is None or gap > self.largest):
            self.largest = gap
        if len(self.examples) < EXAMPLES:
            self.examples += islice(examples, EXAMPLES - len(self.examples))


class Differences:
    """The differences so far. A worker fills one of its own, which is then merged."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.used: set[str] = set()
        """The ignored paths that are known to name something."""
        self.root = Field(rules, self.used)
        self._entries: dict[tuple[str, Change], _Entry] = {}

    def add(
        self,
        field: Field,
        change: Change,
        examples: Iterable[Example],
        count: int = 1,
        gap: Any = None,
    ) -> None:
        """Count differences. Only as many examples are taken as are still wanted."""
        if count and not field.ignored:
            self._entry((field.path, change)).add(count, gap, examples)

    def lone(self, field: Field, change: Change, places: Iterable[str], count: int) -> None:
        """Count things, such as people or steps, that only one side has."""
        self.add(field, change, (Example(place, None, None) for place in places), count)

    def _entry(self, key: tuple[str, Change]) -> _Entry:
        if key not in self._entries:
            self._entries[key] = _Entry()
        return self._entries[key]

    def merge(self, other: Differences) -> None:
        """Take in what another tally holds."""
        self.used.update(other.used)
        for key, entry in other._entries.items():
            self._entry(key).add(entry.count, entry.largest, entry.examples)

    def differences(self) -> tuple[Difference, ...]:
        """The summary, in the order of the field paths."""
        return tuple(
            Difference(path, change, entry.count, entry.largest, tuple(entry.examples))
            for (path, change), entry in sorted(self._entries.items())
        )
