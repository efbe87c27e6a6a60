"""Flags that several commands share, declared once."""

from __future__ import annotations

import click

from fmtkit.cli.progress import ProgressBar
from fmtkit.core.workers.parallel import working

# Whether a path exists is left to the operations, whose messages say more.
PATH = click.Path(readable=False)


def _set_jobs(context: click.Context, parameter: click.Parameter, jobs: int | None) -> None:
    bar = ProgressBar()
    root = context.find_root()
    root.call_on_close(bar.close)
    root.with_resource(working(jobs, bar))


jobs = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(min=1),
    metavar="N",
    callback=_set_jobs,
    expose_value=False,
    help="Worker processes. By default, as many as pay off and fit in memory.",
)
scheduler = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Work on this Dask cluster, which must see the same files. Needs the cluster extra.",
)
format = click.option(
    "--format", metavar="NAME", help="Read the input as this format, whatever it looks like."
)
force = click.option("--force", is_flag=True, help="Replace the output if it exists.")
json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
start_day = click.option(
    "--start-day",
    metavar="DAY",
    type=float,
    help="The first day of a report that does not hold it.",
)
