"""Which files are the cores of one multi-core run: names propose a set, and content confirms it.

Every command asks, so nothing heavy is imported until a `.dtk` file's name ends in a number.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from fmtkit.core.errors import FormatError, warn
from fmtkit.formats.emod.dtk import MAGIC

CORES = "infectionSuidGenerator"
"""The simulation's generator whose `rank` and `numtasks` place a file in its set."""

_NUMBERED = re.compile(r"(.+)-(\d{3,4})(\..*)?", re.ASCII | re.DOTALL)
_EMODS = re.compile(r".*\d-\d{3,4}\.dtk", re.IGNORECASE | re.ASCII)
_STEP = re.compile(r"state\D*?(\d{1,12})", re.IGNORECASE | re.ASCII)


class Core(NamedTuple):
    """What a file's content says: it is core `rank` of `numtasks`."""

    rank: int
    numtasks: int


class Name(NamedTuple):
    """`state-00100-001.dtk` is core 1 of the set `state-00100.dtk`, saved at step 100."""

    whole: Path
    step: int | None
    core: int | None


def proposal(path: Path) -> tuple[Path, int | None]:
    """The set and the core that a name suggests, whatever the file holds."""
    if found := _NUMBERED.fullmatch(path.name):
        with suppress(ValueError):
            return path.with_name(found[1] + (found[3] or "")), int(found[2])
    return path, None


def has_emods_name(path: Path) -> bool:
    """Whether EMOD could have given this name to a core's file."""
    return bool(_EMODS.fullmatch(path.name))


def core_of(path: Path) -> Core | None:
    """A file's own account of its place, if that can be read."""
    with suppress(FormatError, OSError):
        if path.is_file():
            status = path.stat()
            return _read_core(path.absolute(), status.st_ino, status.st_mtime_ns, status.st_size)
    return None


@lru_cache(maxsize=1 << 16)
def _read_core(path: Path, *stamp: int) -> Core | None:
    with open(path, "rb") as handle:
        if handle.read(len(MAGIC)) != MAGIC:
            return None
    from fmtkit.core.text.jsontext import REFUSED, Members, lookup, members
    from fmtkit.formats.emod.dtk.container.header import read_header

    with suppress(RecursionError, *REFUSED), read_header(path).chunks[0].text() as text:
        fields = members(text)
        generator = lookup(lookup(fields, "simulation", Members, fields), CORES, Members, {})
        rank, numtasks = (lookup(generator, key, int, -1) for key in Core._fields)
        if min(rank, numtasks) >= 0:
            return Core(rank, numtasks)
    return None


def confirmed_count(path: Path, core: Core | None) -> int:
    """The number of cores, if the content is that of the core which the name gives, or else 0."""
    return core.numtasks if core and core.numtasks > 1 and core.rank == proposal(path)[1] else 0


def _counts(files: Sequence[Path]) -> dict[Path, int | None]:
    """For files that propose one set, the size of the set that each is in, or None for no set.

    One that cannot be read stays with its confirmed siblings, so that its damage is reported.
    Where none can be read, EMOD's own names make a set, of size 0.
    """
    cores = {path: core_of(path) for path in files}
    counts = {path: confirmed_count(path, core) or None for path, core in cores.items()}
    most = max(filter(None, counts.values()), default=0)
    for path in files:
        if not cores[path] and (most or (has_emods_name(path) and not any(cores.values()))):
            counts[path] = most
    return counts


def parse_name(path: Path) -> Name:
    """Take a checkpoint's path apart. A number that the content does not confirm is no core's."""
    whole, core = proposal(path)
    if core is not None and _counts([path])[path] is None:
        whole, core = path, None
    step = _STEP.search(whole.name)
    return Name(whole, int(step[1]) if step else None, core)


def group_sets(paths: Iterable[Path]) -> list[list[Path]]:
    """Paths grouped into populations: a set's core files together, any other file alone."""
    proposals = {path: proposal(path) for path in paths}
    proposed: dict[Path, list[Path]] = {}
    for path, (whole, core) in proposals.items():
        if core is not None:
            proposed.setdefault(whole, []).append(path)
    counts = {p: n for each in proposed.values() if each[1:] for p, n in _counts(each).items()}
    groups: dict[tuple[Path, int | None], list[Path]] = {}
    for path, (whole, _) in proposals.items():
        count = counts.get(path)
        groups.setdefault((path if count is None else whole, count), []).append(path)
    return [sorted(group, key=proposal) for group in groups.values()]


def whole_name(paths: Sequence[Path]) -> Path:
    """A group's name without the core number. A lone file that is no core keeps its own."""
    return proposal(paths[0])[0] if len(paths) > 1 else parse_name(paths[0]).whole


def core_path(whole: Path, core: int, cores: int) -> Path:
    """The name that EMOD gives to one core's file."""
    return whole.with_name(f"{whole.stem}-{core:03}{whole.suffix}") if cores > 1 else whole


def _numbered(whole: Path) -> dict[Path, int]:
    """The files in its folder that propose a set, in order, with their numbers."""
    names = os.listdir(whole.parent) if whole.parent.is_dir() else ()
    start = whole.name.partition(".")[0]
    files = sorted((whole.parent / name for name in names if name.startswith(start)), key=proposal)
    return {p: n for p in files for name, n in [proposal(p)] if name == whole and n is not None}


def set_on_disk(whole: Path) -> list[Path]:
    """The files that a name without a core number stands for, in order.

    A stranger under the name of one of the set's cores is among them, since EMOD would load it.
    """
    numbers = _numbered(whole)
    counts = _counts(list(numbers))
    most = max(filter(None, counts.values()), default=0)
    return [path for path, core in numbers.items() if counts[path] is not None or core < most]


def cores_on_disk(one: Path, cores: int) -> list[Path]:
    """The files named as the first cores of a core's set. It lists no folder, which may be huge."""
    found = _NUMBERED.fullmatch(one.name)
    assert found
    numbers = {f"{core:0{digits}}" for core in range(min(cores, 10_000)) for digits in (3, 4)}
    files = (one.with_name(f"{found[1]}-{number}{found[3] or ''}") for number in numbers)
    return sorted(filter(os.path.lexists, files))


def stale_cores(whole: Path, targets: Sequence[Path]) -> list[Path]:
    """Files that would stay beside a new set and be taken for a part of it."""
    stale = [whole] if os.path.lexists(whole) else []
    for path, number in _numbered(whole).items():
        core = core_of(path)
        if not core or confirmed_count(path, core) or number < len(targets):
            stale.append(path)
    return sorted(set(stale) - set(targets))


def warn_if_partial(paths: Sequence[Path]) -> None:
    """Say so if files with core numbers are only some of their run's."""
    numbered = proposal(paths[0])[1] is not None
    if numbered and (core := core_of(paths[0])) and len(paths) < core.numtasks:
        message = (
            f"this is only a part of the population, from {len(paths):,} of the "
            f"run's {core.numtasks:,} core files. For everyone, give them all."
        )
        warn(message, paths[0], stacklevel=3)
