"""What an edit is asked to do, and what it has done."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.expression import Expression
from fmtkit.core.shown import Shown
from fmtkit.core.wording import counted

COUNTS = {
    "changed": ("changed", "person"),
    "removed": ("removed", "person"),
    "added": ("added", "person"),
    "visitors": ("changed the host's copy of", "traveller"),
    "mosquitoes": ("cleared", "mosquito"),
    "nodes_changed": ("changed the fields of", "node"),
    "nodes_removed": ("removed", "node"),
    "nodes_copied": ("copied", "node"),
    "mended": ("mended the home or trips of", "person"),
    "simulations": ("changed", "simulation object"),
    "genomes": ("replaced", "genome"),
    "generators": ("reseeded", "generator"),
    "caches": ("cut", "random-number cache"),
}


_FLAGS = {
    "nodes": "--node",
    "properties": "--property",
    "mosquitoes": "--mosquitoes or --no-mosquitoes",
    **{name: f"{name}=" for name in ("person", "node", "simulation")},
}

Change = Callable[[dict[str, Any]], object]


@dataclass(frozen=True)
class Asked:
    """The arguments of `fmtkit.edit` that say what changes."""

    where: Expression | None
    nodes: frozenset[int] | None
    set: Sequence[tuple[str, Any]]
    properties: Mapping[str, str]
    remove: bool
    copies: int
    zero_infections: bool
    seed_infections: bool
    donor: int | None
    slim: bool
    person: Change | None
    node: Change | None
    simulation: Change | None
    sample: float | None
    seed: int
    mosquitoes: bool | None
    genomes: Path | None
    reseed: int | None
    remove_node: frozenset[int]
    copy_node: Sequence[tuple[int, int]]


@dataclass(frozen=True)
class AskedAtStep(Asked):
    """For a format whose files hold several steps."""

    step: int | None

    def refuse_all_but(self, taken: Collection[str], what: str) -> None:
        """Refuse the arguments that were given, and that an editor does not take."""
        for name, value in vars(self).items():
            can_be_zero = name in ("donor", "mosquitoes", "nodes")
            if name not in taken and (value is not None if can_be_zero else value):
                flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
                flags = ", ".join(f"--{each}" for each in taken)
                raise FmtkitError(f"{flag} has no meaning for {what}. It takes {flags}.")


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


@dataclass(frozen=True, repr=False)
class Edited(Shown):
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

    def __str__(self) -> str:
        said = {
            key: f"{verb} {counted(self._counts[key], noun)}"
            for key, (verb, noun) in COUNTS.items()
            if self._counts[key]
        }
        people = [said.pop(key) for key in ("changed", "removed", "added") if key in said]
        place = f" in {counted(self.nodes, 'node')}" if self.nodes else ""
        parts = [", ".join(people) + place] if people else []
        text = "; ".join([*parts, *said.values()]) or "changed nothing"
        return f"{text[0].upper()}{text[1:]}."


def edited(paths: list[Path], changes: Changes) -> Edited:
    """The result that users get."""
    names = ("selected", "changed", "removed", "added", "nodes")
    selected, changed, removed, added, nodes = (changes.counts[name] for name in names)
    return Edited(paths, selected, changed, removed, added, nodes, changes.counts)


class Editor(ABC):
    """One edit, made from an `Asked`, for any number of checkpoints of a format. It pickles."""

    has_steps = False
    """Whether it is made from an `AskedAtStep`."""

    def expect(self, sources: Sequence[Path]) -> None:  # noqa: B027 (most need no others)
        """Learn of every file that the edit takes, before the first is edited."""

    @abstractmethod
    def edit(self, paths: Sequence[Path], scratches: Sequence[Path]) -> Changes:
        """Edit a file or a set, writing each at its scratch path. A dry run has none."""

    def finish(self) -> None:  # noqa: B027 (most have nothing to add)
        """The last chance to refuse, before any output takes its name."""

    @abstractmethod
    def cautions(self, total: Changes) -> Iterator[str]:
        """What to say of the edit as a whole, once."""
