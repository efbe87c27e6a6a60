"""The page of commands, from their help."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterator

import click

from fmtkit.cli.main import main
from fmtkit_sim.cli import main as simulator
from tools.manual.markdown import contents, table

_OPENING = "This is the text of `--help`. [Conventions](conventions.md) has what commands share."


def _contexts(command: click.Command, parent: click.Context | None) -> Iterator[click.Context]:
    yield (context := click.Context(command, parent, command.name))
    for inner in getattr(command, "commands", {}).values():
        yield from _contexts(inner, context)


def _prose(text: str) -> str:
    """Help is plain text, so what Markdown would take for markup is escaped, outside backticks."""
    return re.sub(r"(`[^`]*`)|[<*\[]", lambda m: m[1] or "\\" + m[0], " ".join(text.split()))


def _verbatim(text: str) -> str:
    return f"```text\n{textwrap.dedent(text)}\n```"


def _silently_repeats(option: click.Option) -> bool:
    return option.multiple and "repeat" not in (option.help or "").lower()


def _section(context: click.Context) -> Iterator[str]:
    command = context.command
    yield f"## {context.command_path}"
    yield _verbatim(" ".join([context.command_path, *command.collect_usage_pieces(context)]))
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        yield _verbatim(paragraph[2:]) if paragraph.startswith("\b\n") else _prose(paragraph)
    options = (each for each in command.params if isinstance(each, click.Option))
    rows = [
        (f"`{record[0]}`", _prose(record[1]) + " May be repeated." * _silently_repeats(each))
        for each in options
        if (record := each.get_help_record(context))
    ]
    if rows:
        yield table(["Option", "Meaning"], rows)


def page() -> str:
    """The text of commands.md."""
    contexts = [each for program in (main, simulator) for each in _contexts(program, None)]
    parts = ["# Commands", _OPENING, contents(each.command_path for each in contexts)]
    return "\n\n".join(parts + [part for each in contexts for part in _section(each)])
