"""Standard output and standard error. Text from a file never acts as a terminal command."""

from __future__ import annotations

import json
import math
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import click

from fmtkit.core.errors import FmtkitError, lines_of
from fmtkit.core.wording import byte_size

_MOST_NAMED = 8

_ACTIVE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# A CI runner obeys a line that starts with `::`, and `##[` or `##vso[` anywhere in one.
_WORKFLOW_COMMAND = re.compile(r"(?<=^:):|(?<=^\s:):|(?<=^\s\s:):|(?<=#)#(?=(?:vso)?\[)")


def inert(text: object) -> str:
    """Text on one line, with control characters spelt out."""
    spelt = _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], str(text))
    spelt = re.sub(r"^\s{3,}(?=::)", "  ", spelt)
    return _WORKFLOW_COMMAND.sub(lambda match: f"\\x{ord(match[0]):x}", spelt)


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


def _finite(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return [_finite(item) for item in value] if isinstance(value, list | tuple) else value


def say_json(value: Any, indent: int | None = None) -> None:
    """Print strict JSON, in ASCII. `NaN` and `Infinity`, which JSON lacks, become strings."""
    try:
        text = json.dumps(value, indent=indent, allow_nan=False)
    except ValueError:
        text = json.dumps(_finite(value), indent=indent)
    echo(re.sub(r"(?<=#)#(?=(?:vso)?\[)", r"\\u0023", text))


def say_written(paths: Sequence[Path], target: object) -> None:
    """Name the files that a command wrote or, if they are many, count them."""
    if len(paths) > _MOST_NAMED:
        say(f"Wrote {len(paths):,} files in {target}.")
        return
    for path in paths:
        say(f"Wrote {path}" + (f" ({byte_size(path.stat().st_size)})." if path.is_file() else "."))
