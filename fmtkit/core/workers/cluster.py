"""Tasks on a Dask cluster whose workers see the same files under the same absolute paths."""

from __future__ import annotations

import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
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
            "--scheduler needs Dask. Install it: pip install 'dask[distributed]'."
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


def _result(future: Any, again: Callable[[], Any], others: Iterable[Any]) -> Any:
    """Dask blames every task that a dead worker held. Only one that dies alone is the cause."""
    from distributed import KilledWorker

    with suppress(KilledWorker):
        return future.result()
    for other in others:
        other.exception()  # Waits for it to end.
    alone = again()
    try:
        return alone.result()
    except KilledWorker:
        return FmtkitError(
            "every worker that took it died, even with no other file at work, most often for "
            "lack of memory. Give them more."
        )
    finally:
        alone.release()


def cluster_map(
    function: Callable[[Task], Result], tasks: Sequence[Task], scheduler: Any, label: str
) -> Generator[Result | FmtkitError, None, None]:
    """Yield `function(task)` for each task in order, or an error for one that kills its workers."""
    with _client(scheduler) as client:
        waiting: deque[tuple[Any, Callable[[], Any], dict[str, str]]] = deque()
        try:
            if not client.nthreads():
                message = "the Dask scheduler has no workers yet. Waiting for one."
                warnings.warn(message, FmtkitWarning, stacklevel=2)
            for nth, task in enumerate(tasks):
                call, spellings = absolute(partial(_on_worker, function, task))
                submit = partial(client.submit, call, pure=False, priority=-nth)
                waiting.append((submit(), submit, spellings))
            while waiting:
                future, again, spellings = waiting[0]
                result = respelt(_result(future, again, (each[0] for each in waiting)), spellings)
                waiting.popleft()[0].release()
                report_progress(label, len(tasks) - len(waiting), len(tasks))
                yield result
        except (CancelledError, OSError) as failure:
            raise FmtkitError(
                f"the Dask cluster stopped working ({failure}). Check the scheduler's log, and "
                "that the workers have this version of fmtkit."
            ) from None
        finally:
            for future, _, _ in waiting:
                future.release()
