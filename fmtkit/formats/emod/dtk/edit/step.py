"""What a job of an edit looks like to the walk over a checkpoint."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fmtkit.core.model.editing import Changes
from fmtkit.core.text.jsontext import Members
from fmtkit.formats.emod.dtk.catalogue.places import Role
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.edit.plan import Plan
from fmtkit.formats.emod.dtk.edit.table import Path, Table


@dataclass
class Work:
    """What one task has done."""

    tally: Changes = field(default_factory=Changes)
    notes: dict[Any, Any] = field(default_factory=dict)
    """For `Step.conclude`. Those of a file's tasks are merged in file order."""


class Step:
    """One job, on one checkpoint. It runs after the user's changes, and it pickles.

    Each method changes `new` in place. A member that stays as it is must stay the same object.
    """

    reads: Sequence[str] | None = ()
    """The keys of a person that it needs, or None for all."""
    writes: Sequence[str] = ()
    """The keys of a person that it may change."""

    def __init__(self, plan: Plan, build: Build | None, headers: Sequence[Header]) -> None:
        self.plan, self.build = plan, build

    @property
    def is_needed(self) -> bool:
        """Whether the edit gives it anything to do."""
        return True

    def person(self, old: Members, new: Members, work: Work) -> bool:
        """Take a selected person or a copy, and say whether that changed them."""
        return False

    def paths(self, targets: Collection[Path]) -> Sequence[Path] | None:
        """What `columns` needs once these are set, or None to take one person at a time."""
        return None

    def columns(self, old: Table, new: Table, work: Work) -> None:
        """As `person`, for all who are selected. It changes only those whom the user has."""

    def object(self, role: Role, old: Members, new: Members, rank: int, work: Work) -> None:
        """Take the simulation or a selected node, of the file at this place in its set."""

    def conclude(self, simulation: Members, notes: Mapping[Any, Any], tally: Changes) -> None:
        """Take a file's simulation again, if its tasks have left notes."""
