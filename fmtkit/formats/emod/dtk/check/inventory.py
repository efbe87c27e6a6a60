"""Who and what a file holds, as far as the checks between nodes and between files need it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.model.format import Digest
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.check.ids import PERSON, Generator, Ids, Placed, Source, absent
from fmtkit.formats.emod.dtk.container.core_set import has_emods_name, proposal


@dataclass
class Mention:
    """How many people have some value, and the first of them."""

    suid: int | None
    place: str
    count: int


@dataclass
class Roster(Digest):
    """What remains of one core's file after its check."""

    path: Path
    prefix: str = ""
    """What starts each place, where the file is part of what was named."""
    whole: bool = False
    """Whether every chunk could be read."""
    cores: Generator | None = None
    run: dict[str, Any] = field(default_factory=dict)
    """What the files of one run have in common."""
    nodes: list[tuple[int | None, int | None]] = field(default_factory=list)
    """Each node's suid and external id."""
    ids: list[Ids] = field(default_factory=list)
    residents: list[Ids] = field(default_factory=list)
    """Each node's `home_individual_ids`."""
    sources: list[Source] = field(default_factory=list)
    homes: dict[int, Mention] = field(default_factory=dict)
    properties: dict[str | None, Mention] = field(default_factory=dict)
    """Under None, the people who have no properties."""

    def add(self, later: Roster) -> None:
        """Take in what later chunks hold."""
        self.cores = self.cores or later.cores
        self.run |= later.run
        for name in ("nodes", "ids", "residents", "sources"):
            getattr(self, name).extend(getattr(later, name))
        for name in ("homes", "properties"):
            for value, mention in getattr(later, name).items():
                first = getattr(self, name).setdefault(value, replace(mention, count=0))
                first.count += mention.count

    def names(self) -> Names:
        """The nodes as users know them."""
        return Names({suid: f"node {id}" for suid, id in self.nodes if id is not None})

    def placed(self, suffix: str = "") -> list[Placed]:
        """The ids in use, with the names of their nodes."""
        names = self.names()
        return [(names[ids.suid] + suffix, ids) for ids in self.ids]

    def place(self, mention: Mention) -> str:
        """The node, person and field."""
        return f"{self.names()[mention.suid]}, {mention.place}"

    def stands_alone(self) -> bool:
        """Whether neither its content nor its name makes it one core of several."""
        return not self.cores or (self.cores.numtasks < 2 and proposal(self.path)[1] is None)

    @staticmethod
    def scope(path: Path) -> Path:
        """The set that a file's name gives or, as it may have been renamed, its folder."""
        path = Path(os.path.abspath(path))
        return proposal(path)[0] if has_emods_name(path) else path.parent

    @staticmethod
    def compare(files: Sequence[tuple[Path, Roster]]) -> Iterator[tuple[Path, Finding]]:
        """The faults of the multi-core sets among these files."""
        from fmtkit.formats.emod.dtk.check.cores import check_sets

        return check_sets(files)


class Names(dict[int | None, str]):
    """Names by suid. A node that could not be read goes by its suid."""

    def __missing__(self, suid: int | None) -> str:
        return "the simulation" if suid is None else f"node suid {suid}"


def within(prefix: str, finding: Finding) -> Finding:
    """The finding with each of its places put under another."""
    also = tuple(prefix + place for place in finding.also)
    return replace(finding, where=prefix + finding.where, also=also)


def home_faults(population: Sequence[Roster]) -> Iterator[tuple[int, Finding]]:
    """People against their home nodes, given every core: a migrant's home may be in another."""
    suids = {suid for roster in population for suid, _ in roster.nodes}
    people = [ids.values for roster in population for ids in roster.ids if ids.kind == PERSON]
    listings = [(n, ids) for n, roster in enumerate(population) for ids in roster.residents]
    for n, roster in enumerate(population):
        for home, mention in roster.homes.items():
            if home not in suids and None not in suids:
                message = (
                    f"no node has suid {home}, so EMOD crashes when it sends the person home, as "
                    "it does at death. Use the suid of a node, not its external id."
                )
                yield n, error("dtk.home-node", roster.place(mention), message, count=mention.count)
    if strangers := absent([ids.values for _, ids in listings], people):
        names = [roster.names() for roster in population]
        for n, ids in listings:
            if stale := sorted(strangers.intersection(ids.values)):
                message = (
                    f"it lists {counted(len(stale), 'person')} whom no node holds "
                    f"({listed(stale)}). EMOD runs, but waits for them before a family trip. "
                    "Remove the entries."
                )
                where = f"{names[n][ids.suid]}, home_individual_ids"
                yield n, warning("dtk.stale-residents", where, message)
