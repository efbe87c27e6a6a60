"""The parallel map: one function over many tasks, in line or in a pool of processes."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from fmtkit.core.errors import FmtkitError
from fmtkit.core.resources import granted_cpus, granted_memory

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


class _WorkerDied(FmtkitError):
    """A pool is broken, and does not tell by which task."""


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
    results = _pooled(function, tasks, workers) if workers > 1 else map(function, tasks)
    try:
        for done, result in enumerate(results, 1):
            report_progress(label, done, len(tasks))
            yield result
    finally:
        getattr(results, "close", lambda: None)()


def surviving_map(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int, label: str
) -> Generator[Result | FmtkitError, None, None]:
    """Yield `function(task)` for each task in order, or an error for one that kills its worker.

    The tasks that were under way when a worker died are run again.
    """
    done = suspects = 0
    while done < len(tasks):
        # Only a task that dies with no other beside it is known to be the cause.
        batch, size = (tasks[done : done + 1], 1) if suspects else (tasks[done:], workers)
        try:
            with closing(_pooled(function, batch, size)) as results:
                for result in results:
                    done += 1
                    report_progress(label, done, len(tasks))
                    yield result
        except _WorkerDied:
            if not suspects:
                suspects = workers
                continue
            done += 1
            report_progress(label, done, len(tasks))
            yield FmtkitError(
                "the worker process that took it died, even with no other at work, most often "
                "for lack of memory. Try it on a larger machine."
            )
        suspects = max(0, suspects - 1)


def _pooled(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int
) -> Generator[Result, None, None]:
    from concurrent.futures import BrokenExecutor, Future

    pool = _start_pool(workers)
    waiting: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            with warnings.catch_warnings():
                # Python warns of NumPy's and Arrow's idle native threads; both are fork-safe.
                warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
                waiting.append(pool.submit(function, task))
            if len(waiting) > 3 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenExecutor as failure:
        # The pool is failing these itself, and before Python 3.12 trips over a cancelled one.
        waiting.clear()
        raise _WorkerDied(
            "a worker process died, most often for lack of memory. Try again with --jobs 1."
        ) from failure
    finally:
        # Workers may be writing scratch files, so they must be gone before the clean-up.
        for future in waiting:
            future.cancel()
        pool.shutdown(wait=True)


def _start_pool(workers: int) -> Any:
    """Fork where that is safe, as it is the quickest. Elsewhere start fresh interpreters.

    loky does that without running the user's script again, so scripts need no main guard.
    """
    import multiprocessing

    method = os.environ.get("FMTKIT_START_METHOD") or multiprocessing.get_start_method(True)
    setup: dict[str, Any] = {"initializer": _enter_worker, "initargs": (os.getpid(),)}
    if sys.platform == "linux" and method in (None, "fork") and threading.active_count() == 1:
        from concurrent.futures import ProcessPoolExecutor

        return ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), **setup)
    import loky

    return loky.ProcessPoolExecutor(workers, **setup)


def _enter_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _settings.set(_Settings(jobs=1))
    # Decoding makes many objects and no cycles: frequent collection would only cost time.
    gc.freeze()
    gc.set_threshold(200_000)
    threading.Thread(target=_follow_parent, args=(parent,), daemon=True).start()


def _follow_parent(parent: int) -> None:
    """End this worker when its parent is killed, which a pool does not do by itself."""
    import psutil

    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)
