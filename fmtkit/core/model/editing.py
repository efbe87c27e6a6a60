"""What an edit has done."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from fmtkit.core.wording import counted

COUNTS = {
    "changed": ("changed", "person"),
    "removed": ("removed", "person"),
    "added": ("added", "person"),
    "mosquitoes": ("cleared", "mosquito"),
    "nodes_changed": ("changed the fields of", "node"),
    "nodes_removed": ("removed", "node"),
    "simulations": ("changed", "simulation object"),
    "caches": ("cut", "random-number cache"),
}


@dataclass
class Changes:
    """What some tasks have done, to be added up."""

    counts: Counter[str] = field(default_factory=Counter)
    skipped: Counter[str] = field(default_factory=Counter)
    """For each assignment, how many objects lack one of its fields."""
    cautions: list[str] = field(default_factory=list)

    def add(self, other: Changes) -> None:
        """Count another's work too."""
        self.counts.update(other.counts)
        self.skipped.update(other.skipped)
        self.cautions += [each for each in other.cautions if each not in self.cautions]


@dataclass(frozen=True)
class Edited:
    """The result of `fmtkit.edit`. It prints as a sentence."""

    paths: list[Path]
    """The files written; none for a dry run."""
    selected: int
    changed: int
    removed: int
    added: int
    nodes: int
    """How many nodes had people changed, removed or added."""
    _counts: Counter[str] = field(repr=False)

    @staticmethod
    def _of(paths: list[Path], counts: Counter[str]) -> Edited:
        names = ("selected", "changed", "removed", "added", "nodes")
        selected, changed, removed, added, nodes = (counts[name] for name in names)
        return Edited(paths, selected, changed, removed, added, nodes, counts)

    def __str__(self) -> str:
        said = {
            key: f"{verb} {counted(self._counts[key], noun)}"
            for key, (verb, noun) in COUNTS.items()
            if self._counts[key]
        }
        people = [said.pop(key) for key in ("changed", "removed", "added") if key in said]
        parts = [f"{', '.join(people)} in {counted(self.nodes, 'node')}"] if people else []
        text = "; ".join([*parts, *said.values()]) or "changed nothing"
        return f"{text[0].upper()}{text[1:]}."
