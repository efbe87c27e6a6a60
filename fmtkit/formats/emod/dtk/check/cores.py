"""The files of a multi-core run against each other, from their rosters alone."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from fmtkit.core.findings import PLACES_KEPT, Finding, error
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.dtk.check.ids import INFECTION, PERSON, overtaken, repeats
from fmtkit.formats.emod.dtk.check.inventory import Roster, home_faults, within
from fmtkit.formats.emod.dtk.container.core_set import (
    CORES,
    Core,
    confirmed_count,
    core_of,
    cores_on_disk,
    parse_name,
    proposal,
)

Blamed = Iterator[tuple[int, Finding]]
"""Findings, each with the index of its file in the set."""
Member = tuple[Path, Roster]


def _count(roster: Roster) -> int:
    return roster.cores.numtasks if roster.cores else 0


def _rank(roster: Roster) -> int | None:
    return roster.cores.rank if roster.cores else None


def _core(roster: Roster) -> Core | None:
    return Core(roster.cores.rank, roster.cores.numtasks) if roster.cores else None


def _sets(files: Sequence[Member]) -> Iterator[list[Member]]:
    """Files go together as `core_set` has it or, once renamed, by folder and number of cores."""
    paths = [Path(os.path.abspath(roster.path)) for _, roster in files]
    sizes: Counter[Path] = Counter()
    for path, (_, roster) in zip(paths, files, strict=True):
        whole = proposal(path)[0]
        sizes[whole] = max(sizes[whole], confirmed_count(path, _core(roster)))
    groups: dict[tuple[object, ...], list[Member]] = {}
    for path, member in zip(paths, files, strict=True):
        whole, number = proposal(path)
        # EMOD would load a stranger that has the name of one of the set's cores.
        named = number is not None and number < sizes[whole]
        key = (whole,) if named else (path.parent, path.is_dir(), _count(member[1]))
        if member[1].cores:
            groups.setdefault(key, []).append(member)
    for group in groups.values():
        count = max(_count(roster) for _, roster in group)
        ranks = Counter(_rank(roster) for _, roster in group)
        # Of several whole sets that were renamed, nothing tells which files go together.
        several = len(group) > count == len(ranks) and len(set(ranks.values())) == 1
        if count > 1 and not several:
            yield group


def _beside(group: Sequence[Roster], count: int) -> set[int | None]:
    """The cores that lie in the set's folder without being in the group."""
    given, path = {roster.path.name for roster in group}, group[0].path
    with suppress(OSError):
        if confirmed_count(path, _core(group[0])):
            others = [p for p in cores_on_disk(path, count) if p.name not in given]
            return {parse_name(other).core for other in others}
        others = [p for p in path.parent.glob("*.[dD][tT][kK]") if p.name not in given]
        cores = [core_of(other) for other in others if parse_name(other).core is None]
        return {core.rank for core in cores if core and core.numtasks == count}
    return set()


def cores_are_there_once(group: Sequence[Roster]) -> Blamed:
    """EMOD runs whatever files it is given, and never counts them."""
    count, where = _count(group[0]), f"simulation, {CORES}"
    firsts: dict[int | None, Roster] = {}
    for n, roster in enumerate(group):
        if (first := firsts.setdefault(_rank(roster), roster)) is not roster:
            message = (
                f"this is core {_rank(roster)} of {count}, and so is {first.path.name}. EMOD would "
                "run that core twice. Copy the set again, with one file for each core."
            )
            yield n, error("dtk.repeated-core", where, message)
    present = {rank for rank in firsts if rank is not None and rank < count}
    if len(present) < count:
        present |= {rank for rank in _beside(group, count) if rank is not None and rank < count}
    if lacking := count - len(present):
        some = list(islice((rank for rank in range(count) if rank not in present), PLACES_KEPT))
        more = f" and {lacking - len(some):,} more" if lacking > len(some) else ""
        message = (
            f"this is core {_rank(group[0])} of a run on {count:,} cores, and its folder has no "
            f"file for core {listed(some)}{more}. EMOD would run with a part of the population. "
            "Put all of the run's files beside it."
        )
        yield 0, error("dtk.missing-core", where, message)


def runs_agree(group: Sequence[Roster]) -> Blamed:
    """What every core of one run writes alike."""
    first = group[0]
    for n, roster in enumerate(group):
        for what, value in roster.run.items():
            if (other := first.run.get(what)) != value and None not in (value, other):
                how = f"is {brief(value)} here, but {brief(other)}"
                message = (
                    f"{what} {how} in {first.path.name}, so the two are from different runs. "
                    "Use the files that one run wrote at one step."
                )
                yield n, error("dtk.mixed-runs", "simulation", message)
                break


def nodes_are_in_one_file(group: Sequence[Roster]) -> Blamed:
    """A node belongs to one core."""
    firsts: dict[tuple[str, int], Roster] = {}
    for n, roster in enumerate(group):
        names = roster.names()
        for suid, id in roster.nodes:
            for field, value in (("externalId", id), ("suid", suid)):
                first = roster if value is None else firsts.setdefault((field, value), roster)
                if first is not roster:
                    message = (
                        f"{first.path.name} has a node with this {field} too, so EMOD would stop "
                        "or count its people twice. Keep each node in one file."
                    )
                    yield n, error("dtk.shared-node", f"{names[suid]}, {field}", message)
                    break


def ids_fit(group: Sequence[Roster]) -> Blamed:
    """Migrants take their ids to other cores. Each file has been checked against itself."""
    placed = [roster.placed(f" of {roster.path.name}") for roster in group]
    for kind in (PERSON, INFECTION):
        yield from repeats(kind, placed)
    sources = [source for roster in group for source in roster.sources]
    owners = {id(source): n for n, roster in enumerate(group) for source in roster.sources}
    local = {source for n, r in enumerate(group) for source, _ in overtaken(r.sources, placed[n])}
    for source, finding in overtaken(sources, [ids for file in placed for ids in file]):
        if source not in local:
            yield owners[id(source)], finding
    if len(group) == _count(group[0]) and all(roster.whole for roster in group):
        yield from home_faults(group)


def _check(group: Sequence[Roster]) -> list[tuple[int, Finding]]:
    """Where the files are no set, their ids would clash too, and say nothing new."""
    misfits = [*runs_agree(group), *cores_are_there_once(group)]
    if all(finding.code == "dtk.missing-core" for _, finding in misfits):
        return misfits + (list(nodes_are_in_one_file(group)) or list(ids_fit(group)))
    return misfits


def check_sets(files: Sequence[Member]) -> Iterator[tuple[Path, Finding]]:
    """The faults between the cores of each set, and the path to blame."""
    for members in _sets(files):
        for n, finding in _check([roster for _, roster in members]):
            path, roster = members[n]
            yield path, within(roster.prefix, finding)
