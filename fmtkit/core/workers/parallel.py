"""The parallel map: one function over many tasks, in line or in a pool of processes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from fmtkit.core.errors import FmtkitError
from fmtkit.core.workers.resources import granted_cpus, granted_memory

Task = TypeVar("Task")
Result = TypeVar("Result")

Progress = Callable[[str, int, int], None]
"""Called with what is being done, the tasks finished and the tasks in all."""

SMALL_WORK = 64 << 20
"""Below this many bytes of work, a pool takes longer to start than it saves."""

TASK_BYTES = 16 << 20
"""So much work is worth the overhead of a task."""

_WORKER_BYTES = 100 << 20
_MOST_WORKERS = 32


@dataclass(frozen=True)
class _Settings:
    jobs: int | None = None
    progress: Progress | None = None


_settings: ContextVar[_Settings] = ContextVar("settings", default=_Settings())  # noqa: B039


@contextmanager
def working(jobs: int | None = None, progress: Progress | None = None) -> Iterator[None]:
    """Set the number of workers and the progress callback for every map inside the block."""
    if jobs is not None and jobs < 1:
        raise FmtkitError(f"jobs is {jobs}, but must be at least 1.")
    outer = _settings.get()
    token = _settings.set(
        replace(outer, jobs=jobs or outer.jobs, progress=progress or outer.progress)
    )
    try:
        yield
    finally:
        _settings.reset(token)


def is_watched() -> bool:
    """Whether an outer block has settled where progress goes."""
    return _settings.get().progress is not None


def unwatched(label: str, done: int, total: int) -> None:
    """The progress callback for a task whose caller counts it as one step."""


def by_itself(function: Callable[[Task], Result], task: Task) -> Result:
    """Do a task as a worker does: with no workers of its own, and no progress bar."""
    token = _settings.set(_Settings(1, unwatched))
    try:
        return function(task)
    finally:
        _settings.reset(token)


def report_progress(label: str, done: int, total: int) -> None:
    """Tell the progress callback, if there is one."""
    if progress := _settings.get().progress:
        progress(label, done, total)


def in_groups(
    items: Sequence[Task], sizes: Iterable[int], most: int = TASK_BYTES
) -> list[list[Task]]:
    """Neighbouring items in groups of about `most` bytes."""
    groups: list[list[Task]] = []
    room = 0
    for item, size in zip(items, sizes, strict=True):
        if size > room or not groups:
            groups.append([])
            room = most
        groups[-1].append(item)
        room -= size
    return groups


def worker_count(tasks: int, work: int, memory: int) -> int:
    """How many processes to use, where one task may need `memory` bytes."""
    # A worker of the caller's own pool may not start processes.
    if (loaded := sys.modules.get("multiprocessing")) and loaded.current_process().daemon:
        return 1
    if jobs := _settings.get().jobs:
        return min(jobs, tasks)
    if work < SMALL_WORK or tasks < 2:
        return 1
    fitting = granted_memory() // (memory + _WORKER_BYTES)
    return max(1, min(granted_cpus(), tasks, fitting, _MOST_WORKERS))


def parallel_map(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    label: str,
    work: int,
    memory: int = 0,
) -> Iterator[Result]:
    """Yield `function(task)` for each task, in order, with few results waiting at any time.

    `work` is about how many bytes the tasks go through in all, and `memory` the most that one
    task holds. Functions, tasks and results must pickle.
    """
    workers = worker_count(len(tasks), work, memory)
    if workers > 1:
        from fmtkit.core.workers.pool import pooled

        results = pooled(partial(by_itself, function), tasks, workers)
    else:
        results = (function(task) for task in tasks)
    with closing(results):
        for done, result in enumerate(results, 1):
            report_progress(label, done, len(tasks))
            yield result


def surviving_map(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int, label: str
) -> Generator[Result | FmtkitError, None, None]:
    """Yield `function(task)` for each task in order, or an error for one that kills its worker.

    The tasks that were under way when a worker died are run again.
    """
    from fmtkit.core.workers.pool import WorkerDied, pooled

    done, alone = 0, False
    while done < len(tasks):
        # Only a task that dies with no other beside it is known to be the cause.
        batch = tasks[done : done + 1] if alone else tasks[done:]
        try:
            size = min(workers, len(batch))
            with closing(pooled(partial(by_itself, function), batch, size)) as results:
                for result in results:
                    done += 1
                    report_progress(label, done, len(tasks))
                    yield result
        except WorkerDied:
            if not alone:
                alone = True
                continue
            done += 1
            report_progress(label, done, len(tasks))
            yield FmtkitError(
                "the worker process that took it died, even with no other at work, most often "
                "for lack of memory. Try it on a larger machine."
            )
        alone = False
