"""`fmtkit get`."""

from __future__ import annotations

import click

from fmtkit.cli import options
from fmtkit.cli.output import say_json


@click.command()
@click.argument("file", type=options.PATH)
@click.argument("fieldpath")
@click.option("--all", "every", is_flag=True, help="Read [] as every item, and print one list.")
@options.format
def get(file: str, fieldpath: str, every: bool, format: str | None) -> None:
    """Print the value at a field path, as JSON.

    `fmtkit fields` lists the paths. An index counts from 0, or from the end if it is negative.

    \b
    Examples:
      fmtkit get state-00100.dtk 'nodes[0].people[3].m_age'
      fmtkit get state-00100.dtk 'nodes[].externalId' --all
    """
    import fmtkit

    with fmtkit.open(file, format=format) as document:
        say_json(document.get(fieldpath, all=every), indent=2)
