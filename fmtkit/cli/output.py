"""Standard output and standard error. Text from a file never acts as a terminal command."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import click

from fmtkit.core.errors import FmtkitError, lines_of
from fmtkit.core.wording import byte_size, inert, strict_json

_MOST_NAMED = 8


def wants_colour(stream: IO[str]) -> bool:
    """Whether a stream is a terminal whose user has not turned colour off."""
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def echo(ready: str, *, err: bool = False) -> None:
    """Print text that is safe as it is. Left to itself, click sends UTF-8 to an ASCII terminal."""
    if stream := sys.stderr if err else sys.stdout:
        click.echo(ready, stream, color=wants_colour(stream))


def say(text: object = "", colour: str | None = None, *, err: bool = False) -> None:
    """Print one line."""
    echo(click.style(inert(text), fg=colour) if colour else inert(text), err=err)


def complain(problem: object) -> None:
    """Print why a job could not be done."""
    first, *details = lines_of(problem) if isinstance(problem, FmtkitError) else [problem]
    say(f"error: {first}", "red", err=True)
    for line in details:
        say(line, err=True)


def say_json(value: Any, indent: int | None = None) -> None:
    """Print a value as JSON."""
    text = strict_json(value, indent)
    echo(re.sub(r"(?<=#)#(?=(?:vso)?\[)", r"\\u0023", text))


def say_written(paths: Sequence[Path], target: object) -> None:
    """Name the files that a command wrote or, if they are many, count them."""
    if len(paths) > _MOST_NAMED:
        say(f"Wrote {len(paths):,} files in {target}.")
        return
    for path in paths:
        say(f"Wrote {path}" + (f" ({byte_size(path.stat().st_size)})." if path.is_file() else "."))
