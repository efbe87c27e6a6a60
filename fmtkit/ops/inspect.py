"""Summaries of files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.summary import Detail, Summary
from fmtkit.core.workers.each_file import Scheduler, map_inputs
from fmtkit.ops.inputs import Paths, expand_all
from fmtkit.ops.open import checked_day, open_dated


@dataclass(frozen=True)
class Inspection:
    """What could be learnt of one input, and what kept the rest from being learnt."""

    path: Path
    format: str | None
    summary: Summary | None
    problems: tuple[FmtkitError, ...]

    def data(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        data = self.summary.data if self.summary else {}
        errors = [
            {
                "code": getattr(problem, "code", None),
                "where": problem.where,
                "message": problem.message,
            }
            for problem in self.problems
        ]
        return {"path": str(self.path), "format": self.format, **data, "errors": errors}


def inspect_one(paths: list[Path], detail: Detail, format: str | None = None) -> Inspection:
    """Summarise one file or one multi-core set."""
    name = None
    try:
        name = formats.identify(paths[0], format).name
        with open_dated(paths, format, detail.start_day) as document, reading(document.path):
            summary = formats.by_name(name).summarise(document, detail)
        return Inspection(document.path, name, summary, tuple(summary.problems))
    except FmtkitError as failure:
        failure.path = failure.path or str(paths[0])
        return Inspection(Path(failure.path), name, None, (failure,))


def _inspect_group(detail: Detail, format: str | None, group: list[Path]) -> list[Inspection]:
    inspection = inspect_one(group, detail, format)
    if inspection.summary is None and len(group) > 1:
        # One unreadable core must not hide the others.
        return [inspect_one([path], detail, format) for path in group]
    return [inspection]


def inspect(
    named: Paths, detail: Detail, format: str | None, merge: bool, scheduler: Scheduler = None
) -> Iterator[Inspection]:
    """Summarise each input. With `merge`, the files of a multi-core set count as one."""
    if format:
        formats.by_name(format)
    checked_day(detail.start_day)
    paths = expand_all(named)
    groups = formats.group_sets(paths) if merge else [[path] for path in paths]
    task = partial(_inspect_group, detail, format)
    results = map_inputs(
        task, groups, groups, label="Inspecting", scheduler=scheduler, light=detail.header
    )
    for found, group in zip(results, groups, strict=True):
        if isinstance(found, FmtkitError):
            yield Inspection(group[0], None, None, (found,))
        else:
            yield from found
