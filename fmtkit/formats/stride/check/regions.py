"""The regions of one run against each other: a visitor in one is on vacation in another."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.model.format import Digest
from fmtkit.core.wording import brief
from fmtkit.formats.stride.schema import LAST_STEP, STATES, Array, step_name
from fmtkit.formats.stride.texts import Run, regions_of_runs

_FILE_NAME = re.compile(r"cp_(.+)\.h5")
Group = Sequence[tuple[Path, "Journeys"]]
Blamed = Iterator[tuple[Path, Finding]]
Hosts = dict[tuple[str, int], tuple[Path, int]]
"""The file and row of each visitor, by home region and row there."""


@dataclass
class Journeys(Digest):
    """Who is away from a region, and who visits it, by the name of each step."""

    run: Run
    last: int | None = None
    """The step that Stride's Extend would load."""
    days: dict[str, int] = field(default_factory=dict)
    away: dict[str, Array] = field(default_factory=dict)
    visitors: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    """The home region of each, and the row there."""

    def take(self, step: str, found: Mapping[str, Array]) -> None:
        """Note a step, from those of its datasets that could be read."""
        if "calendar" in found:
            self.days[step] = int(found["calendar"]["day"][0])
        if STATES in found and "travellers" in found:
            self.away[step] = np.flatnonzero(found[STATES]["on_vacation"]).astype(np.uint32)
        if len(rows := found.get("travellers", np.empty(0))):
            self.visitors[step] = rows["home_sim_name"].copy(), rows["home_sim_index"].copy()

    def guests(self, step: str) -> list[tuple[str, int]]:
        """Each visitor's home region and row there."""
        return list(zip(*(part.tolist() for part in self.visitors.get(step, ())), strict=True))

    def homes(self) -> set[str]:
        """The regions that visitors come from."""
        return {name for names, _ in self.visitors.values() for name in names.tolist()}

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
    def compare(files: Group) -> Blamed:
        by_path = dict(files)
        for paths in regions_of_runs({path: each.run for path, each in files}):
            group = [(path, by_path[path]) for path in paths]
            yield from _files_hold_their_regions(group)
            yield from _visitors_are_away(group)
            if len(group) > 1 and _each_region_once(group):
                yield from _regions_resume_together(group)
                yield from _travellers_are_in_one_place(group)


def _each_region_once(group: Group) -> bool:
    return len({journeys.run.region for _, journeys in group}) == len(group)


def _named_for(path: Path) -> str | None:
    """The region for which Stride would load a file."""
    match = _FILE_NAME.fullmatch(path.name)
    return match[1] if match else None


def _files_hold_their_regions(group: Group) -> Blamed:
    """Any other name is only a copy's, so the name must be that of a region of the run."""
    regions = {name for _, each in group for name in (each.run.region, *each.homes())}
    for path, journeys in group:
        region, named = journeys.run.region, _named_for(path)
        if named != region and named in regions:
            message = (
                f"it holds the region {brief(region)}, but by its name Stride would lay it over "
                f"the people of {brief(named)}. Name each file after its own region."
            )
            yield path, error("stride.wrong-region", "", message)


def _visitors_are_away(group: Group) -> Blamed:
    for path, host in group:
        # A flight may land in the region that it left.
        verdicts = {host.run.region: [list(host.against(host, path.name))]}
        for other, home in group:
            if home.run.region != host.run.region:
                faults = list(host.against(home, other.name))
                verdicts.setdefault(home.run.region, []).append(faults)
        # Of several files for one home region, the one that fits best is taken to be this run's.
        for candidates in verdicts.values():
            yield from ((path, finding) for finding in min(candidates, key=len))


def _regions_resume_together(group: Group) -> Blamed:
    """Extend loads each file's own last step, and never compares them."""
    starts = [
        (each.days[step_name(each.last)], each.last, path)
        for path, each in group
        if each.last is not None and step_name(each.last) in each.days
    ]
    report = error if any(each.visitors for _, each in group) else warning
    for day, step, path in starts:
        first_day, first_step, first = min(starts)
        if day != first_day:
            message = (
                f"Extend would start this region from step {step} (day {day}), but {first.name} "
                f"from step {first_step} (day {first_day}). They would stay apart, and lose "
                "travellers. Give all the regions' files to `fmtkit repair`."
            )
            yield path, report("stride.regions-apart", f"/{LAST_STEP}", message)


def _travellers_are_in_one_place(group: Group) -> Blamed:
    """A file does not list the run's other regions, so one may always have been left out."""
    given = {each.run.region for _, each in group}
    folders = {path.parent for path, _ in group}
    left_out = {_named_for(path) for folder in folders for path in folder.glob("cp_*.h5")} - given
    for step in group[0][1].away:
        if all(step in each.away for _, each in group):
            hosts: Hosts = {}
            for path, host in group:
                for row, guest in enumerate(host.guests(step)):
                    if (other := hosts.setdefault(guest, (path, row))[0]) != path:
                        message = (
                            f"person {guest[1]} of {brief(guest[0])} is a visitor in {other.name} "
                            "too. Use the files of one run, or correct orig_id."
                        )
                        where = f"/{step}/travellers[{row}].orig_id"
                        yield path, error("stride.visitor-twice", where, message)
            if not left_out:
                yield from _unmatched(group, step, hosts)


def _unmatched(
    group: Group, step: str, hosts: Mapping[tuple[str, int], tuple[Path, int]]
) -> Blamed:
    """People who are away and visit nowhere, and visitors who come from nowhere."""
    lost: Counter[int] = Counter()
    for path, home in group:
        if rows := [n for n in home.away[step].tolist() if (home.run.region, n) not in hosts]:
            lost.update(rows)
            message = (
                f"person {rows[0]} is on vacation, but visits none of these regions, and so never "
                "comes home. Give the files of all regions, or check the schedule's airports."
            )
            where = f"/{step}/{STATES}[{rows[0]}].on_vacation"
            yield path, warning("stride.away-nowhere", where, message, count=len(rows))
    given = {each.run.region for _, each in group}
    strangers = [guest for guest in hosts if guest[0] and guest[0] not in given]
    # If they are just the people whom these regions miss, then no file was left out.
    report = error if Counter(person for _, person in strangers) == lost else warning
    for guest in strangers:
        path, row = hosts[guest]
        message = (
            f"{brief(guest[0])} is none of these regions. Unless the run has it, Stride crashes "
            "when the visitor goes home. Correct the name, or give that region's file too."
        )
        where = f"/{step}/travellers[{row}].home_sim_name"
        yield path, report("stride.visitor-home", where, message)
