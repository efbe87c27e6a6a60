"""What a checkpoint's file name tells: its step and, in a multi-core run, its core."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

_CORE = re.compile(r"(.*\d)-(\d{3,4})(\.dtk)", re.IGNORECASE | re.ASCII)
_STEP = re.compile(r"state\D*?(\d{1,12})", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Name:
    """`state-00100-001.dtk` is core 1 of the set `state-00100.dtk`, saved at step 100."""

    whole: Path
    step: int | None
    core: int | None


def parse_name(path: Path) -> Name:
    """Take a checkpoint's path apart."""
    core, step = _CORE.fullmatch(path.name), _STEP.search(path.name)
    whole = path.with_name(core[1] + core[3]) if core else path
    return Name(whole, int(step[1]) if step else None, int(core[2]) if core else None)


def core_path(whole: Path, core: int, cores: int) -> Path:
    """The name that EMOD gives to one core's file."""
    return whole.with_name(f"{whole.stem}-{core:03}{whole.suffix}") if cores > 1 else whole


def set_on_disk(whole: Path) -> list[Path]:
    """The core files of a set that are in its folder, in order."""
    names = os.listdir(whole.parent) if whole.parent.is_dir() else ()
    start = f"{whole.stem}-"
    files = (whole.parent / name for name in names if name.startswith(start))
    return sorted(path for path in files if parse_name(path).whole == whole)


def cores_on_disk(whole: Path, cores: int) -> list[Path]:
    """The files of a set's first cores. It lists no folder, which may hold thousands of sets."""
    numbers = {f"{core:0{digits}}" for core in range(min(cores, 10_000)) for digits in (3, 4)}
    files = (whole.with_name(f"{whole.stem}-{number}{whole.suffix}") for number in numbers)
    return sorted(filter(os.path.lexists, files))


def group_sets(paths: Iterable[Path]) -> list[list[Path]]:
    """Paths grouped into populations: a set's core files together, any other file alone."""
    groups: dict[tuple[Path, bool], list[Path]] = {}
    for path in paths:
        name = parse_name(path)
        groups.setdefault((name.whole, name.core is None), []).append(path)
    return [sorted(group) for group in groups.values()]
