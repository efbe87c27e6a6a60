"""Calls into a native library that a damaged file can crash or send into an endless loop.

They run in one helper process, which is started on first use and again after it is lost. It is a
fresh interpreter and not a fork, so that it holds none of this process's files and locks.
"""

from __future__ import annotations

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from fmtkit.core import limits
from fmtkit.core.errors import FmtkitError

Result = TypeVar("Result")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_READY = b"fmtkit is ready\n"
_PIPE_BYTES = 1 << 20
_SETTINGS = {"OPENBLAS_NUM_THREADS": "1", "HDF5_USE_FILE_LOCKING": "FALSE"}
"""A reader's lock makes a running simulator skip a save. Only this outranks the user's setting."""


class Lost(Exception):
    """The call crashed its process or, if it `spun`, went past its time."""

    def __init__(self, spun: bool) -> None:
        self.spun = spun


class _Helper:
    def __init__(self) -> None:
        try:
            self.process = process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=os.path.abspath(os.sep),
                env={**os.environ, **_SETTINGS},
                start_new_session=True,
            )
        except OSError as failure:
            message = f"a helper process cannot be started: {failure.strerror}. Try --jobs 1."
            raise FmtkitError(message) from failure
        assert process.stdin and process.stdout
        self._requests, self._replies = process.stdin, process.stdout
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):
                fcntl.fcntl(self._replies, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        if not any(line.endswith(_READY) for line in self._replies):
            self.stop()
            raise FmtkitError(f"{sys.executable} did not start as a helper. Install fmtkit again.")

    def ask(self, request: object) -> tuple[Any, Exception | None]:
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            return pickle.load(self._replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.stop()
            # Where there is no such signal, faulthandler's watchdog exits with 1.
            raise Lost(self.process.returncode == -getattr(signal, "SIGPROF", -1)) from None
        except BaseException:
            # Half a reply would be taken for the start of the next.
            self.stop()
            raise

    def stop(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:
            pass


_helper: _Helper | None = None
_turn = threading.Lock()


def _disown() -> None:
    """A fork must not talk to its parent's helper."""
    global _helper, _turn
    if _helper:
        _helper.process.returncode = 0
    _helper, _turn = None, threading.Lock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
atexit.register(lambda: _helper.stop() if _helper else None)


def _is_running() -> bool:
    return _helper is not None and _helper.process.returncode is None


def release(function: Callable[..., object], *arguments: object, wait: bool = True) -> None:
    """Let the helper, if there is one, give up something that it holds. Nothing is raised.

    A finalizer must not `wait`, as it may have interrupted a call of its own thread.
    """
    if _turn.acquire(wait):
        try:
            if _helper and _is_running():
                with suppress(Lost):
                    _helper.ask((function, arguments, 0))
        finally:
            _turn.release()


def call(function: Callable[..., Result], *arguments: object, work: int = 0) -> Result:
    """The result of a function in the helper. `work` is how many bytes it may have to handle."""
    global _helper
    with _turn:
        while True:
            if (is_new := not _is_running()) or _helper is None:
                _helper = _Helper()
            try:
                result, failure = _helper.ask((function, arguments, work))
                break
            except Lost as loss:
                # A crash may come of what an earlier file did to the helper's memory.
                if is_new or loss.spun:
                    raise
    if failure:
        raise failure
    return result


@contextmanager
def _limited(work: int) -> Iterator[None]:
    """Time on the processor is what counts, so that a slow disk is not taken for a loop."""
    seconds = limits.CALL_SECONDS + work / limits.CALL_BYTES_A_SECOND
    if sys.platform == "win32":
        faulthandler.dump_traceback_later(30 * seconds, exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    with suppress(OSError, ValueError), open("/proc/self/statm", "rb", 0) as sizes:
        used = int(sizes.read().split()[0]) * resource.getpagesize()
        most = used + limits.CALL_BYTES + 4 * work
        if before[0] == resource.RLIM_INFINITY or most < before[0]:
            resource.setrlimit(resource.RLIMIT_AS, (most, before[1]))
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_AS, before)


def serve() -> None:
    """Be the helper, until the other process closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
    with suppress(EOFError, BrokenPipeError), open(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        replies.write(_READY)
        while True:
            replies.flush()
            function, arguments, work = pickle.load(sys.stdin.buffer)
            reply: tuple[object, Exception | None]
            try:
                with _limited(work):
                    reply = function(*arguments), None
            except Exception as failure:
                reply = None, failure
            pickle.dump(reply, replies, 5)
            del reply
    # A library's own tidying at exit could spin, with nobody left to end it.
    os._exit(0)
