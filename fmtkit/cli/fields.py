"""`fmtkit fields`."""

from __future__ import annotations

import re
from dataclasses import asdict

import click

from fmtkit.cli import options
from fmtkit.cli.output import say, say_json
from fmtkit.core.errors import nearest
from fmtkit.core.wording import brief

_WIDEST_PATH = 52


@click.command()
@click.argument("file", type=options.PATH)
@click.argument("word", default="")
@options.json
@options.format
@options.jobs
def fields(file: str, word: str, as_json: bool, format: str | None) -> None:
    """List the field paths, or those that contain WORD.

    Each comes with its type and an example. [] stands for every item of a list.

    \b
    Example:
      fmtkit fields state-00100.dtk gametocyte
    """
    import fmtkit

    with fmtkit.open(file, format=format) as document:
        every = document.fields()
    found = [field for field in every if word.lower() in field.path.lower()]
    if not found:
        close = nearest(word, {name for f in every for name in re.split(r"[\[\].]+", f.path)})
        advice = f" Did you mean {' or '.join(close)}?" if close else ""
        say(f"{file}: no field's path contains {word!r}.{advice}", err=True)
    width = min(max((len(field.path) for field in found), default=0), _WIDEST_PATH)
    for field in found:
        if as_json:
            say_json(asdict(field))
        else:
            say(f"{field.path:{width}}  {field.type:6}  {brief(field.example, 32)}")
