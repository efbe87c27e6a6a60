"""`fmtkit convert`."""

from __future__ import annotations

from typing import Any

import click

from fmtkit.cli import options
from fmtkit.cli.output import say
from fmtkit.core.wording import byte_size


@click.command()
@click.argument("sources", metavar="SRC...", nargs=-1, required=True, type=options.PATH)
@click.argument("target", metavar="DST", type=options.PATH)
@click.option("--version", type=int, metavar="N", help="The .dtk version to write, 2 to 6.")
@click.option(
    "--codec",
    type=click.Choice(["auto", "lz4", "snappy", "none"], case_sensitive=False),
    help="The codec of every chunk; auto is EMOD's choice. By default a chunk keeps its own.",
)
@click.option(
    "--people-per-chunk", type=int, metavar="N", help="The size of version 6 collections."
)
@options.format
@options.force
@options.jobs
def convert(sources: tuple[str, ...], target: str, **settings: Any) -> None:
    """Write a file in another version or codec.

    With several sources, such as the files of a multi-core run, DST is a folder.

    \b
    Examples:
      fmtkit convert state-00100.dtk v4.dtk --version 4
      fmtkit convert state-00100-*.dtk plain/ --codec none
    """
    import fmtkit

    for path in fmtkit.convert(sources, target, **settings):
        say(f"Wrote {path} ({byte_size(path.stat().st_size)}).")
