"""One function over the inputs of an experiment: in line, in local processes or on Dask."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from fmtkit.core.errors import FmtkitError, FmtkitWarning, reading
from fmtkit.core.workers.parallel import (
    SMALL_WORK,
    report_progress,
    surviving_map,
    unwatched,
    worker_count,
    working,
)

Task = TypeVar("Task")
Result = TypeVar("Result")

Scheduler = Any
"""The address of a Dask scheduler, a Dask client, or None for this machine."""

_EXPANSION = 10
"""About how many bytes of work a byte of a compressed checkpoint makes."""
_OPENING = 1 << 20
"""The work that a file costs however little of it is read."""


@dataclass
class Outcome(Generic[Result]):
    """What a task gave or why it failed, and what it warned of."""

    result: Result | FmtkitError
    warned: list[tuple[str, type[Warning], bool]] = field(default_factory=list)
    """Each warning's text, its category, and whether it names its file."""


def _attempt(function: Callable[[Task], Result], item: tuple[Task, Path]) -> Outcome[Result]:
    task, path = item
    result: Result | FmtkitError
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FmtkitWarning)
        try:
            with reading(path):
                result = function(task)
        except FmtkitError as failure:
            # Its frames would keep a chunk in memory for each bad file.
            failure.__cause__ = failure.__context__ = None
            result = failure.with_traceback(None)
    warned = [each.message for each in caught if isinstance(each.message, Warning)]
    return Outcome(result, [(str(w), type(w), bool(getattr(w, "path", None))) for w in warned])


def _work(paths: Iterable[Path]) -> int:
    size = 0
    for path in paths:
        with suppress(OSError):
            files = path.rglob("*") if path.is_dir() else [path]
            size += sum(file.stat().st_size for file in files)
    return size * _EXPANSION


def _local(
    function: Callable[[Task], Result], tasks: Sequence[Task], works: Sequence[int], label: str
) -> Generator[Result | FmtkitError, None, None]:
    """A pool across files, unless a few large ones would leave it idle or do not fit in memory."""
    largest, total = max(works, default=0), sum(works)
    workers = worker_count(len(tasks), total, 3 * largest)
    if workers > 1 and (largest < SMALL_WORK or total >= 4 * workers * largest):
        yield from surviving_map(function, tasks, workers, label)
    elif len(tasks) > 1 and largest < SMALL_WORK:
        for done, task in enumerate(tasks, 1):
            with working(progress=unwatched):
                result = function(task)
            report_progress(label, done, len(tasks))
            yield result
    else:
        yield from map(function, tasks)


def map_inputs(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    files: Sequence[Sequence[Path]],
    *,
    label: str,
    scheduler: Scheduler = None,
    light: bool = False,
    names: Sequence[str] = (),
) -> Generator[Result | FmtkitError, None, None]:
    """Yield each task's result or error, in order, after repeating its warnings here.

    `files` lists what each task reads, and `light` says that it reads only their headers.
    `names` has what to put before each task's warnings, unless they have a `path`.
    A task is run again if a worker dies, so it must not change anything that it reads.
    """
    attempt = partial(_attempt, function)
    items = [(task, paths[0]) for task, paths in zip(tasks, files, strict=True)]
    outcomes: Generator[Outcome[Result] | FmtkitError, None, None]
    if scheduler is None:
        works = [_OPENING + (0 if light else _work(paths)) for paths in files]
        outcomes = _local(attempt, items, works, label)
    else:
        from fmtkit.core.workers.cluster import cluster_map

        outcomes = cluster_map(attempt, items, scheduler, label)
    with closing(outcomes):
        for outcome, paths, name in zip(outcomes, files, names or [""] * len(files), strict=True):
            if isinstance(outcome, FmtkitError):
                outcome.path = str(paths[0])
                outcome = Outcome(outcome)
            for message, category, is_named in outcome.warned:
                text = f"{name}: {message}" if name and not is_named else message
                warnings.warn(text, category, stacklevel=2)
            yield outcome.result
