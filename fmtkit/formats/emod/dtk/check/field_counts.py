"""Faults counted by field, each with its first few places."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from fmtkit.core.findings import PLACES_KEPT, Finding, error, warning
from fmtkit.core.model import fieldpath
from fmtkit.core.place import Place
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text
from fmtkit.formats.emod.dtk.catalogue.faults import Fault
from fmtkit.formats.emod.dtk.catalogue.places import Role, Steps
from fmtkit.formats.emod.dtk.content.pieces import id_of


@dataclass(slots=True)
class Owner:
    """The simulation, node or person in which something was found."""

    role: Role
    suid: int | None = None
    """Of the node."""
    person: str = ""
    record: Text | None = None
    """A person's text, until the id is needed."""

    def detached(self) -> Owner:
        """Itself, once it no longer points into a chunk's buffer."""
        if self.record is not None:
            try:
                id = id_of(jsontext.members(self.record))
            except jsontext.REFUSED:
                id = None
            self.person, self.record = "a person with no id" if id is None else f"person {id}", None
        return self

    def spell(self, steps: Steps, ids: Mapping[int | None, int | None]) -> Place:
        """Such as `node 101, person 7, infections[0].duration`."""
        known = ids.get(self.suid)
        node = f"node suid {self.suid}" if known is None else f"node {known}"
        first = "simulation" if self.role == "simulation" else node
        return Place(node=first, person=self.person, field=fieldpath.spell(steps))


@dataclass
class _Entry:
    first: Fault
    count: int = 0
    places: list[tuple[Owner, Steps]] = field(default_factory=list)


class FaultCounts:
    """Places are spelt last, since a chunk of people does not know its node's external id."""

    def __init__(self) -> None:
        self._entries: dict[tuple[str | None, ...], _Entry] = {}

    def add(self, owner: Owner, fault: Fault) -> None:
        """Count one fault."""
        key = (fault.code, owner.role, *[s if isinstance(s, str) else None for s in fault.steps])
        key += () if fault.meant is None else ("", "respelt")
        entry = self._entries.get(key) or self._entries.setdefault(key, _Entry(fault))
        entry.count += 1
        if len(entry.places) < PLACES_KEPT:
            entry.places.append((owner.detached(), fault.steps))

    def merge(self, later: FaultCounts) -> None:
        """Take in the counts of later chunks."""
        for key, other in later._entries.items():
            entry = self._entries.setdefault(key, _Entry(other.first))
            entry.count += other.count
            entry.places = (entry.places + other.places)[:PLACES_KEPT]

    def findings(self, ids: Mapping[int | None, int | None]) -> Iterator[Finding]:
        """One finding for each code and field. `ids` gives each node suid's external id."""
        for key, entry in self._entries.items():
            where, *also = (owner.spell(steps, ids) for owner, steps in entry.places)
            fault = entry.first
            make = error if fault.severity == "error" else warning
            finding = make(fault.code, where, fault.message, kind=repr(key), count=entry.count)
            yield replace(finding, also=tuple(also), repairable=fault.meant is not None)
