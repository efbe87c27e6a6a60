"""The files of a multi-core run against each other, from their inventories alone."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from fmtkit.core.findings import PLACES_KEPT, Finding, error
from fmtkit.core.model.format import Digest
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.dtk.check.ids import ids_are_unique_between
from fmtkit.formats.emod.dtk.check.inventory import Blamed, Inventory, within
from fmtkit.formats.emod.dtk.check.references import reference_faults
from fmtkit.formats.emod.dtk.container.core_set import (
    CORES,
    Core,
    confirmed_count,
    core_of,
    cores_on_disk,
    has_emods_name,
    parse_name,
    proposal,
)

Member = tuple[Path, Inventory]


def _count(file: Inventory) -> int:
    return file.cores.numtasks if file.cores else 0


def _rank(file: Inventory) -> int | None:
    return file.cores.rank if file.cores else None


def _core(file: Inventory) -> Core | None:
    return Core(file.cores.rank, file.cores.numtasks) if file.cores else None


def _sets(files: Sequence[Member]) -> Iterator[list[Member]]:
    """Files go together as `core_set` has it or, once renamed, by folder and number of cores."""
    paths = [Path(os.path.abspath(file.path)) for _, file in files]
    sizes: Counter[Path] = Counter()
    for path, (_, file) in zip(paths, files, strict=True):
        whole = proposal(path)[0]
        sizes[whole] = max(sizes[whole], confirmed_count(path, _core(file)))
    groups: dict[tuple[object, ...], list[Member]] = {}
    for path, member in zip(paths, files, strict=True):
        whole, number = proposal(path)
        # EMOD would load a stranger that has the name of one of the set's cores.
        named = number is not None and number < sizes[whole]
        key = (whole,) if named else (path.parent, path.is_dir(), _count(member[1]))
        if member[1].cores:
            groups.setdefault(key, []).append(member)
    for group in groups.values():
        count = max(_count(file) for _, file in group)
        ranks = Counter(_rank(file) for _, file in group)
        # Of several whole sets that were renamed, nothing tells which files go together.
        several = len(group) > count == len(ranks) and len(set(ranks.values())) == 1
        if count > 1 and not several:
            yield group


def _beside(group: Sequence[Inventory], count: int) -> set[int | None]:
    """The cores that lie in the set's folder without being in the group."""
    given, path = {file.path.name for file in group}, group[0].path
    with suppress(OSError):
        if confirmed_count(path, _core(group[0])):
            others = [p for p in cores_on_disk(path, count) if p.name not in given]
            return {parse_name(other).core for other in others}
        others = [p for p in path.parent.glob("*.[dD][tT][kK]") if p.name not in given]
        cores = [core_of(other) for other in others if parse_name(other).core is None]
        return {core.rank for core in cores if core and core.numtasks == count}
    return set()


def cores_are_there_once(group: Sequence[Inventory]) -> Blamed:
    """EMOD runs whatever files it is given, and never counts them."""
    count, where = _count(group[0]), f"simulation, {CORES}"
    firsts: dict[int | None, Inventory] = {}
    for n, file in enumerate(group):
        if (first := firsts.setdefault(_rank(file), file)) is not file:
            message = (
                f"this is core {_rank(file)} of {count}, and so is {first.path.name}. EMOD would "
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


def runs_agree(group: Sequence[Inventory]) -> Blamed:
    """What every core of one run writes alike."""
    first = group[0]
    for n, file in enumerate(group):
        for what, value in file.run.items():
            if (other := first.run.get(what)) != value and None not in (value, other):
                how = f"is {brief(value)} here, but {brief(other)}"
                message = (
                    f"{what} {how} in {first.path.name}, so the two are from different runs. "
                    "Use the files that one run wrote at one step."
                )
                yield n, error("dtk.mixed-runs", "simulation", message)
                break


def nodes_are_in_one_file(group: Sequence[Inventory]) -> Blamed:
    """A node belongs to one core."""
    firsts: dict[tuple[str, int], Inventory] = {}
    for n, file in enumerate(group):
        names = file.names()
        for suid, id in file.nodes:
            for field, value in (("externalId", id), ("suid", suid)):
                first = file if value is None else firsts.setdefault((field, value), file)
                if first is not file:
                    message = (
                        f"{first.path.name} has a node with this {field} too, so EMOD would stop "
                        "or count its people twice. Keep each node in one file."
                    )
                    yield n, error("dtk.shared-node", f"{names[suid]}, {field}", message)
                    break


def _check(group: Sequence[Inventory]) -> list[tuple[int, Finding]]:
    """Where the files are no set, their ids would clash too, and say nothing new."""
    misfits = [*runs_agree(group), *cores_are_there_once(group)]
    if all(finding.code == "dtk.missing-core" for _, finding in misfits):
        shared = list(nodes_are_in_one_file(group))
        return misfits + (shared or [*ids_are_unique_between(group), *reference_faults(group)])
    return misfits


class CoreDigest(Inventory, Digest):
    """A file's inventory, kept until the other cores of its set have been read."""

    def stands_alone(self) -> bool:
        """Whether neither its content nor its name makes it one core of several."""
        return not self.cores or (self.cores.numtasks < 2 and proposal(self.path)[1] is None)

    @staticmethod
    def scope(path: Path) -> Path:
        """The set that a file's name gives or, as it may have been renamed, its folder."""
        path = Path(os.path.abspath(path))
        return proposal(path)[0] if has_emods_name(path) else path.parent

    @staticmethod
    def compare(files: Sequence[tuple[Path, Inventory]]) -> Iterator[tuple[Path, Finding]]:
        """The faults of the multi-core sets among these files."""
        for members in _sets(files):
            for n, finding in _check([file for _, file in members]):
                path, file = members[n]
                yield path, within(file.prefix, finding)
