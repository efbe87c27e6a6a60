"""How a command ends: errors as short messages, exit codes, signals and closed pipes."""

from __future__ import annotations

import errno
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from fmtkit.cli.output import complain, say
from fmtkit.core.errors import FmtkitError, FmtkitWarning, Notice
from fmtkit.core.wording import inert
from fmtkit.core.workers.interrupts import handling

FOUND = 1
"""The exit code for a fault or a difference that the command was asked to look for."""
FAILED = 2
"""The exit code for a job that could not be done."""

_SIGNALLED = 128
_PIPE_CLOSED = 141


def _show_warning(message: Warning | str, *origin: object, **more: object) -> None:
    # A warning that nobody reads is no reason to give up the work.
    with suppress(OSError):
        if isinstance(message, Notice):
            for line in str(message).split("\n"):
                say(line)
        else:
            say(f"warning: {message}", "yellow", err=True)


@contextmanager
def _stoppable() -> Iterator[None]:
    """Unwind on a request to stop, so that workers end and scratch files are removed."""
    received: list[int] = []
    usual = sys.unraisablehook

    def unwind(number: int, frame: object) -> NoReturn:
        received.append(number)
        raise KeyboardInterrupt

    def swallowed(lost: sys.UnraisableHookArgs) -> None:
        if not received:
            usual(lost)
        elif lost.exc_type is KeyboardInterrupt:
            # It struck a finalizer, which Python lets no exception out of.
            again = threading.Timer(0.01, signal.raise_signal, received[:1])
            again.daemon = True
            again.start()

    sys.unraisablehook = swallowed
    try:
        with handling(unwind):
            yield
    except BaseException:
        # A library may have turned the interruption into an error of its own.
        if not received:
            raise
    finally:
        if not received:
            sys.unraisablehook = usual
    if received:
        if received[0] == signal.SIGINT:
            with suppress(OSError):
                say("Interrupted.", err=True)
        raise SystemExit(_SIGNALLED + received[0])


def _is_closed_pipe(failure: OSError) -> bool:
    on_windows = sys.platform == "win32" and failure.errno == errno.EINVAL and not failure.filename
    return isinstance(failure, BrokenPipeError) or on_windows


def _drop_unwritable_output() -> None:
    """Python flushes once more on its way out, and would complain and change the exit code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def _ending_plainly() -> Iterator[None]:
    problem: object
    try:
        with _stoppable(), warnings.catch_warnings():
            warnings.simplefilter("always", FmtkitWarning)
            warnings.showwarning = _show_warning
            yield
    except FmtkitError as failure:
        problem = failure
    except MemoryError:
        problem = "there is not enough memory. Try --jobs 1, or a larger machine."
    except OSError as failure:
        if _is_closed_pipe(failure):
            raise SystemExit(_PIPE_CLOSED) from None
        problem = FmtkitError(f"{failure.strerror or failure}.", failure.filename)
        if failure.errno in (errno.ENOSPC, errno.EFBIG) and not failure.filename:
            problem = f"could not write the output: {failure.strerror}. Free some space."
    except (click.exceptions.NoArgsIsHelpError, click.Abort, click.exceptions.Exit):
        raise
    except click.UsageError as failure:
        # It may quote a file's name.
        raise click.UsageError(inert(failure.format_message()), failure.ctx) from None
    except Exception as failure:
        # Python's own exit code would be 1, which a script takes for a verdict.
        if os.environ.get("FMTKIT_TRACEBACK"):
            raise
        problem = (
            f"fmtkit has a fault of its own ({type(failure).__name__}: {failure}). Please "
            "report it, with what the command prints when FMTKIT_TRACEBACK=1 is set."
        )
    else:
        return
    with suppress(OSError):
        complain(problem)
    raise SystemExit(FAILED)


class Program(click.Group):
    """A group of commands that never ends in a traceback for a user's mistake or a bad file."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        settings["context_settings"] = {"help_option_names": ["-h", "--help"]}
        super().__init__(*arguments, **settings)

    def main(self, *arguments: Any, **settings: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().main(*arguments, **settings)
        except OSError:
            # click could not print its message about wrong usage.
            raise SystemExit(FAILED) from None
        finally:
            _drop_unwritable_output()

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _ending_plainly():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _ending_plainly():
            return super().invoke(ctx)
