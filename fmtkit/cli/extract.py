"""`fmtkit extract`."""

from __future__ import annotations

import click

from fmtkit.cli import options
from fmtkit.cli.output import say
from fmtkit.core.wording import byte_size


@click.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--output",
    "-o",
    metavar="DIR",
    required=True,
    type=options.PATH,
    help="The folder to write in. It is made if it is missing.",
)
@options.force
def extract(file: str, output: str, force: bool) -> None:
    """Write out the configuration in a Stride checkpoint.

    The four texts get the names and the bytes that Stride's Extract mode gives them.

    \b
    Example:
      fmtkit extract cp_North.h5 -o config/
    """
    from fmtkit.ops.extract import extract as write_texts

    for path in write_texts(file, output, force=force):
        say(f"Wrote {path} ({byte_size(path.stat().st_size)}).")
