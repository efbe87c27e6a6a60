"""The regions of one run against each other: a visitor in one is on vacation in another."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fmtkit.core.findings import Finding, error
from fmtkit.core.model.format import Digest
from fmtkit.core.wording import brief
from fmtkit.formats.stride.schema import STATES, Array
from fmtkit.formats.stride.texts import Run


@dataclass
class Journeys(Digest):
    """Who is away from a region, and who visits it, by the name of each step."""

    run: Run
    away: dict[str, Array] = field(default_factory=dict)
    visitors: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    """The home region of each, and the row there."""

    def take(self, step: str, found: Mapping[str, Array]) -> None:
        """Note a step, from those of its datasets that could be read."""
        if STATES in found:
            self.away[step] = np.flatnonzero(found[STATES]["on_vacation"]).astype(np.uint32)
        if len(rows := found.get("travellers", np.empty(0))):
            self.visitors[step] = rows["home_sim_name"].copy(), rows["home_sim_index"].copy()

    def against(self, home: Journeys, name: str) -> Iterator[Finding]:
        for step, (regions, people) in self.visitors.items():
            if step in home.away:
                wrong = (regions == home.run.region) & ~np.isin(people, home.away[step])
                if len(rows := np.flatnonzero(wrong)):
                    message = (
                        f"person {people[rows[0]]} of {brief(home.run.region)} visits here, but "
                        f"is not on vacation in {name}, and so is in two regions at once. "
                        "Use the files of one run, or correct on_vacation."
                    )
                    where = f"/{step}/travellers[{rows[0]}].home_sim_index"
                    yield error("stride.visitor-at-home", where, message, count=len(rows))

    @staticmethod
    def compare(files: Sequence[tuple[Path, Journeys]]) -> Iterator[tuple[Path, Finding]]:
        """Regions go together if their settings agree and, of several runs, if their folders do."""
        runs: dict[Run, list[tuple[Path, Journeys]]] = {}
        for path, journeys in files:
            runs.setdefault(replace(journeys.run, region=None), []).append((path, journeys))
        for members in runs.values():
            one_run = len({journeys.run.region for _, journeys in members}) == len(members)
            groups: dict[str, list[tuple[Path, Journeys]]] = {}
            for member in members:
                folder = "" if one_run else os.path.abspath(member[0].parent)
                groups.setdefault(folder, []).append(member)
            for group in groups.values():
                yield from _visitors_are_away(group)


def _visitors_are_away(group: Sequence[tuple[Path, Journeys]]) -> Iterator[tuple[Path, Finding]]:
    for path, host in group:
        verdicts: dict[str | None, list[list[Finding]]] = {}
        for other, home in group:
            if home.run.region != host.run.region:
                faults = list(host.against(home, other.name))
                verdicts.setdefault(home.run.region, []).append(faults)
        # Of several files for one home region, the one that fits best is taken to be this run's.
        for candidates in verdicts.values():
            yield from ((path, finding) for finding in min(candidates, key=len))
