"""How a command ends: errors as short messages, exit codes, signals and closed pipes."""

from __future__ import annotations

import io
import os
import signal
import sys
import threading
import warnings
from typing import Any, NoReturn

import click

from fmtkit.cli.output import complain, say
from fmtkit.core.errors import FmtkitError, FmtkitWarning

FOUND = 1
"""The exit code for a fault or a difference that the command was asked to look for."""
FAILED = 2
"""The exit code for a job that could not be done."""

_INTERRUPTED = 130
_PIPE_CLOSED = 141


def _show_warning(message: Warning | str, *origin: object, **more: object) -> None:
    say(f"warning: {message}", "yellow", err=True)


def _terminate(number: int, frame: object) -> NoReturn:
    """Unwind on a scheduler's SIGTERM, so that scratch files are removed."""
    raise SystemExit(128 + number)


class Program(click.Group):
    """A group of commands that never ends in a traceback for a user's mistake or a bad file."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        settings["context_settings"] = {"help_option_names": ["-h", "--help"]}
        super().__init__(*arguments, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        if threading.current_thread() is threading.main_thread():
            previous = signal.signal(signal.SIGTERM, _terminate)
            ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, previous))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", FmtkitWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except FmtkitError as failure:
            complain(failure)
        except MemoryError:
            complain("there is not enough memory. Try --jobs 1, or a larger machine.")
        except BrokenPipeError:
            # Python flushes once more on its way out, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SystemExit(_PIPE_CLOSED) from None
        except OSError as failure:
            complain(FmtkitError(f"{failure.strerror or failure}.", failure.filename))
        except KeyboardInterrupt:
            say("Interrupted.", err=True)
            raise SystemExit(_INTERRUPTED) from None
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as failure:
            # Python's own exit code would be 1, which a script takes for a verdict.
            if os.environ.get("FMTKIT_TRACEBACK"):
                raise
            complain(
                f"fmtkit has a fault of its own ({type(failure).__name__}: {failure}). Please "
                "report it, with what the command prints when FMTKIT_TRACEBACK=1 is set."
            )
        raise SystemExit(FAILED)
