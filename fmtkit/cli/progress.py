"""A progress bar on standard error, for work that turns out to be long."""

from __future__ import annotations

import sys
import time
from typing import Any

from fmtkit.core.wording import inert

_PATIENCE = 0.5
_REDRAW = 0.1


class ProgressBar:
    """A progress callback. It draws only on a terminal, and without a thread: workers fork."""

    def __init__(self) -> None:
        self._next_draw = time.monotonic() + _PATIENCE
        self._bar: Any = None
        self._label = ""

    def __call__(self, label: str, done: int, total: int) -> None:
        if done >= total:
            self.close()
        elif time.monotonic() >= self._next_draw and sys.stderr.isatty():
            self._next_draw = time.monotonic() + _REDRAW
            if self._bar is None or label != self._label:
                self._open(label)
            self._bar.update(self._bar.task_ids[0], completed=done, total=total, refresh=True)

    def _open(self, label: str) -> None:
        from rich.console import Console
        from rich.progress import Progress, TextColumn

        self.close()
        self._label = label
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            *Progress.get_default_columns()[1:],
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._bar.add_task(inert(label))
        self._bar.start()

    def close(self) -> None:
        """Erase the bar."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
