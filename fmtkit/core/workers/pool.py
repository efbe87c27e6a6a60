"""Worker processes that may die, or be ended, at any moment.

The pools of the standard library and of loky share one pipe among their workers, and wait for ever
if one dies while it writes there. Here each worker has a pipe of its own, which closes with it.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from fmtkit.core.errors import FmtkitError
from fmtkit.core.workers.interrupts import STOPS, uninterrupted

Task = TypeVar("Task")
Result = TypeVar("Result")

Dumps = Callable[[object], bytes]


class WorkerDied(FmtkitError):
    """A worker ended while it had a task."""


class _InWorker(Exception):
    """The traceback of an exception, which pickling drops."""


class _Worker:
    def __init__(self, context: Any, dumps: Dumps) -> None:
        self._dumps = dumps
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(
            target=_serve, args=(theirs, dumps, os.getpid()), daemon=True
        )
        with theirs, warnings.catch_warnings():
            # Python warns of NumPy's and Arrow's idle native threads; both are fork-safe.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            self.process.start()

    def call(self, function: Callable[[Task], Result], task: Task) -> Result:
        request = self._dumps((function, task))
        try:
            self._pipe.send_bytes(request)
            reply = self._pipe.recv_bytes()
        except (OSError, EOFError):
            raise WorkerDied(
                "a worker process died, most often for lack of memory. Try again with --jobs 1."
            ) from None
        outcome, trace = pickle.loads(reply)
        if trace:
            raise outcome from _InWorker(trace)
        return outcome

    def dismiss(self) -> None:
        with suppress(OSError), self._pipe:
            self._pipe.send_bytes(b"")


def pooled(
    function: Callable[[Task], Result], tasks: Sequence[Task], size: int
) -> Generator[Result, None, None]:
    """Yield `function(task)` for each task, in order. No worker outlives the generator."""
    workers: list[_Worker] = []
    idle: SimpleQueue[_Worker] = SimpleQueue()
    # A thread waits on each worker, so that they go on while the caller uses a result.
    threads = ThreadPoolExecutor(size)
    waiting: deque[Future[Result]] = deque()

    def call(task: Task) -> Result:
        worker = idle.get()
        try:
            return worker.call(function, task)
        finally:
            idle.put(worker)

    finished = False
    try:
        with _starting() as (context, dumps):
            for _ in range(size):
                workers.append(_Worker(context, dumps))
                idle.put(workers[-1])
        for task in tasks:
            with uninterrupted():
                waiting.append(threads.submit(call, task))
            if len(waiting) > 3 * size:
                yield _awaited(waiting.popleft())
        while waiting:
            result = _awaited(waiting.popleft())
            finished = not waiting
            yield result
    finally:
        # Workers may be writing scratch files, so they must be gone before the clean-up.
        with uninterrupted():
            for worker in () if finished else workers:
                worker.process.terminate()
            threads.shutdown(cancel_futures=True)
            for worker in workers:
                worker.dismiss()
            for worker in workers:
                worker.process.join()


def _awaited(future: Future[Result]) -> Result:
    # On Windows, Ctrl-C does not end a wait.
    while not future.done():
        wait([future], 0.2)
    return future.result()


def _start_method() -> tuple[Any, Dumps]:
    """Fork where that is safe, as it is the quickest. Elsewhere start fresh interpreters.

    loky does that without running the user's script again, so scripts need no main guard.
    """
    method = os.environ.get("FMTKIT_START_METHOD") or multiprocessing.get_start_method(True)
    if sys.platform == "linux" and method in (None, "fork") and threading.active_count() == 1:
        return multiprocessing.get_context("fork"), pickle.dumps
    import cloudpickle
    from loky.backend import get_context, resource_tracker

    if sys.platform != "win32":
        from multiprocessing.resource_tracker import ensure_running

        # Left to the first worker's start, these would unblock the signals under it.
        ensure_running()
        resource_tracker.ensure_running()
    return get_context("loky"), cloudpickle.dumps


@contextmanager
def _starting() -> Iterator[tuple[Any, Dumps]]:
    """How to start workers. Those started in the block take no signal until they are ready."""
    with uninterrupted():
        try:
            method = _start_method()
            _mask(block=True)
            yield method
        except OSError as failure:
            message = f"a worker process cannot be started: {failure.strerror}. Try --jobs 1."
            raise FmtkitError(message) from failure
        finally:
            _mask(block=False)


def _mask(block: bool) -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if block else signal.SIG_UNBLOCK, STOPS)


def _serve(pipe: Any, dumps: Dumps, parent: int) -> None:
    """Be a worker, until dismissed. When to stop is the parent's decision."""
    for number in STOPS:
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
    _mask(block=False)
    # Decoding makes many objects and no cycles: frequent collection would only cost time.
    gc.freeze()
    gc.set_threshold(200_000)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    with suppress(OSError, EOFError):
        while request := pipe.recv_bytes():
            pipe.send_bytes(_answer(request, dumps))


def _answer(request: bytes, dumps: Dumps) -> bytes:
    try:
        function, task = pickle.loads(request)
        return dumps((function(task), ""))
    except BaseException as failure:
        trace = traceback.format_exc()
        try:
            reply = dumps((failure, trace))
            pickle.loads(reply)
        except Exception:
            # A user's function may raise anything, and not every exception survives pickling.
            return dumps((RuntimeError(repr(failure)), trace))
        return reply


def _follow(parent: int) -> None:
    """End this worker, even in the middle of a task, when its parent is killed."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
