"""Summaries of files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.summary import Detail, Summary
from fmtkit.formats.dtk.names import group_sets
from fmtkit.ops.inputs import Paths, expand
from fmtkit.ops.open import open_paths


@dataclass(frozen=True)
class Inspection:
    """What could be learnt of one input, and what kept the rest from being learnt."""

    path: Path
    format: str | None
    summary: Summary | None
    problems: tuple[FmtkitError, ...]


def inspect_one(paths: list[Path], detail: Detail, format: str | None = None) -> Inspection:
    """Summarise one file or one multi-core set."""
    name = None
    try:
        name = formats.identify(paths[0], format).name
        with open_paths(paths, format) as document, reading(document.path):
            summary = formats.by_name(name).summarise(document, detail)
        return Inspection(document.path, name, summary, tuple(summary.problems))
    except FmtkitError as failure:
        failure.path = failure.path or str(paths[0])
        return Inspection(Path(failure.path), name, None, (failure,))


def inspect(named: Paths, detail: Detail, format: str | None, merge: bool) -> Iterator[Inspection]:
    """Summarise each input. With `merge`, the files of a multi-core set count as one."""
    if format:
        formats.by_name(format)
    paths = expand(named)
    for group in group_sets(paths) if merge else [[path] for path in paths]:
        inspection = inspect_one(group, detail, format)
        if inspection.summary is None and len(group) > 1:
            # One unreadable core must not hide the others.
            yield from (inspect_one([path], detail, format) for path in group)
        else:
            yield inspection
