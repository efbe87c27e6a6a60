"""Tasks on a Dask cluster whose workers see the same files under the same absolute paths."""

from __future__ import annotations

import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.workers.parallel import by_itself, report_progress
from fmtkit.core.workers.paths import absolute, respelt

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 3
_turn = threading.Lock()


def _on_worker(function: Callable[[Task], Result], task: Task) -> Result:
    # Warnings are caught for a whole process, so a worker's threads take turns.
    with _turn:
        return by_itself(function, task)


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    """A client that is closed afterwards, unless it is the caller's own."""
    try:
        from distributed import Client
    except ImportError:
        raise FmtkitError(
            "--scheduler needs Dask. Install the cluster extra: pip install 'fmtkit[cluster]'."
        ) from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise FmtkitError(f"the Dask client is {scheduler.status}. Pass one that is running.")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise FmtkitError(
            f"the scheduler is {scheduler!r}. Give an address, as tcp://HOST:8786, or a client."
        )
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as failure:
        raise FmtkitError(
            f"no Dask scheduler answers at {scheduler} ({failure}). Check the address that "
            "`dask scheduler` printed, or leave out --scheduler to work on this machine."
        ) from None
    try:
        yield client
    finally:
        client.close()


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return FmtkitError(
            "every worker that took it died, most often for lack of memory. Give them more."
        )


def cluster_map(
    function: Callable[[Task], Result], tasks: Sequence[Task], scheduler: Any, label: str
) -> Generator[Result | FmtkitError, None, None]:
    """Yield `function(task)` for each task in order, or an error for one that kills its workers."""
    with _client(scheduler) as client:
        waiting: deque[tuple[Any, dict[str, str]]] = deque()
        try:
            if not client.nthreads():
                message = "the Dask scheduler has no workers yet. Waiting for one."
                warnings.warn(message, FmtkitWarning, stacklevel=2)
            for nth, task in enumerate(tasks):
                call, spellings = absolute(partial(_on_worker, function, task))
                waiting.append((client.submit(call, pure=False, priority=-nth), spellings))
            while waiting:
                result = respelt(_result(waiting[0][0]), waiting[0][1])
                waiting.popleft()[0].release()
                report_progress(label, len(tasks) - len(waiting), len(tasks))
                yield result
        except (CancelledError, OSError) as failure:
            raise FmtkitError(
                f"the Dask cluster stopped working ({failure}). Check the scheduler's log, and "
                "that the workers have this version of fmtkit."
            ) from None
        finally:
            for future, _ in waiting:
                future.release()
