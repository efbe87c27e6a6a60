"""Summaries on the terminal."""

from __future__ import annotations

import sys
from pathlib import Path

from rich.console import Console
from rich.text import Text

from fmtkit.cli.output import echo, wants_colour
from fmtkit.core.model.summary import Summary
from fmtkit.core.model.summary_text import PIPE_WIDTH, lay_out

_WIDEST = 110


def show_summary(path: Path, summary: Summary) -> None:
    """Print a title, the facts, then the tables."""
    colour = wants_colour(sys.stdout)
    console = Console(force_terminal=colour, no_color=not colour, highlight=False, emoji=False)
    console.width = max(40, min(console.width, _WIDEST) if sys.stdout.isatty() else PIPE_WIDTH)
    lines = lay_out(summary, path, console)
    if not console.is_terminal:
        echo("\n".join(line.plain for line in lines))
        return
    with console.capture() as captured:
        console.print(Text("\n").join(lines), soft_wrap=True)
    echo(captured.get().removesuffix("\n"))
