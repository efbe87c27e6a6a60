"""`fmtkit plot`."""

from __future__ import annotations

import click

from fmtkit.cli import options
from fmtkit.cli.output import say


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT.png",
    type=options.PATH,
    help="A PNG, SVG, PDF or JPEG.",
)
@click.option("--channel", metavar="NAME", multiple=True, help="Draw this one. May be repeated.")
@options.start_day
@options.format
@options.force
@options.jobs
def plot(
    files: tuple[str, ...],
    output: str,
    channel: tuple[str, ...],
    start_day: float | None,
    format: str | None,
    force: bool,
) -> None:
    """Draw channels over time, or a population by age.

    Several runs are overlaid. It needs the plot extra.

    \b
    Examples:
      fmtkit plot run*/InsetChart.json --channel Infected -o infected.png
      fmtkit plot state-00100.dtk -o ages.png
    """
    import fmtkit

    fmtkit.plot(files, output, channel=channel, start_day=start_day, format=format, force=force)
    say(f"Wrote {output}.")
