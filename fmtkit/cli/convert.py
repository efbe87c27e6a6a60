"""`fmtkit convert`."""

from __future__ import annotations

from typing import Any

import click

from fmtkit.cli import options
from fmtkit.cli.output import say_written


@click.command()
@click.argument("sources", metavar="SRC...", nargs=-1, required=True, type=options.PATH)
@click.argument("target", metavar="DST", type=options.PATH)
@click.option(
    "--to",
    metavar="FORMAT",
    help="dtk, json, stride, parquet, csv, spatial-bin, spatial-dat, channels, sfeirvd-result or "
    "sfeirvd-graph. By default the name of DST decides.",
)
@click.option("--version", type=int, metavar="N", help="The .dtk version to write, 2 to 6.")
@click.option(
    "--codec",
    type=click.Choice(["auto", "lz4", "snappy", "none"], case_sensitive=False),
    help="The codec of every chunk; auto is EMOD's choice. By default a chunk keeps its own.",
)
@click.option(
    "--people-per-chunk", type=int, metavar="N", help="The size of version 6 collections."
)
@click.option("--table", metavar="NAME", help="Which table to write. By default, the main one.")
@click.option("--fields", metavar="A,B", multiple=True, help="Only these fields or channels.")
@click.option("--step", type=int, metavar="N", help="Only this step of a Stride checkpoint.")
@click.option("--normalise-by", metavar="CHANNEL", help="Divide an InsetChart's sums by this one.")
@click.option(
    "--for-emod", metavar="RELEASE", help="Upgrade a population for a later EMOD, such as 2.37."
)
@click.option(
    "--report", metavar="PATTERN", help="Gather this report from every run into one data set."
)
@options.start_day
@click.option("--allow-loss", is_flag=True, help="Go on although data is dropped or made up.")
@options.format
@options.force
@options.jobs
@options.scheduler
def convert(
    sources: tuple[str, ...], target: str, fields: tuple[str, ...], **settings: Any
) -> None:
    """Write a file in another format, version or codec.

    With several sources, such as the files of a multi-core run, DST is a folder, a table or a
    series. A folder tree of checkpoints is mirrored under DST, or becomes one Parquet data set.

    \b
    Examples:
      fmtkit convert state-00100.dtk people.parquet --fields m_age,m_is_infected
      fmtkit convert state-00100.dtk v4.dtk --version 4
      fmtkit convert state-00100.dtk new.dtk --for-emod 2.37
      fmtkit convert state-00100.dtk unpacked --to json
      fmtkit convert experiment/ people/ --to parquet
      fmtkit convert experiment/ charts/ --to parquet --report InsetChart.json
      fmtkit convert SpatialReport_*.bin reports.csv
    """
    import fmtkit

    names = [name.strip() for group in fields for name in group.split(",") if name.strip()]
    say_written(
        fmtkit.convert(sources, target, fields=names if fields else None, **settings), target
    )
