"""The progress of long work, in a notebook. The command line has its own bar."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from fmtkit.core.workers.parallel import is_watched, working

_PATIENCE = 0.5
_REDRAW = 0.2


class _Bar:
    """A progress callback that keeps one output of the cell up to date."""

    def __init__(self) -> None:
        self._next_draw = time.monotonic() + _PATIENCE
        self._output: Any = None

    def __call__(self, label: str, done: int, total: int) -> None:
        if time.monotonic() < self._next_draw:
            return
        from fmtkit.html.cells import progress

        shown = progress(label, done, total)
        if self._output:
            self._output.update(shown, raw=True)
        else:
            self._output = import_module("IPython.display").display(
                shown, raw=True, display_id=True
            )
        self._next_draw = time.monotonic() + _REDRAW

    def erase(self) -> None:
        if self._output:
            self._output.update({"text/html": "", "text/plain": ""}, raw=True)


@contextmanager
def at_work(jobs: int | None) -> Iterator[None]:
    """Set the number of workers and, under a notebook's kernel, show how far the work is."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    bar = _Bar()
    try:
        with working(jobs, bar if hasattr(shell, "kernel") and not is_watched() else None):
            yield
    finally:
        bar.erase()
