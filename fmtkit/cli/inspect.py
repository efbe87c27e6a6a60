"""`fmtkit inspect`."""

from __future__ import annotations

from collections.abc import Iterable

import click

from fmtkit.cli import options
from fmtkit.cli.output import complain, say, say_json
from fmtkit.cli.running import FAILED

_MOST_PROBLEMS = 5


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH)
@click.option("--header", is_flag=True, help="Show the header, and read nothing else.")
@click.option("--chunks", is_flag=True, help="List the parts that the file is stored in.")
@click.option(
    "--merge/--no-merge",
    default=None,
    help="Count the files of a multi-core run as one population. On, except with --json, "
    "--header and --chunks.",
)
@click.option(
    "--html",
    metavar="FILE",
    type=options.PATH,
    help="Write one page with the summary, findings and pictures instead. Needs the plot extra.",
)
@options.force
@options.start_day
@options.json
@options.format
@options.jobs
@options.scheduler
def inspect(
    paths: tuple[str, ...],
    header: bool,
    chunks: bool,
    merge: bool | None,
    html: str | None,
    force: bool,
    start_day: float | None,
    as_json: bool,
    format: str | None,
    scheduler: str | None,
) -> None:
    """Show what a file holds, on one screen.

    \b
    Examples:
      fmtkit inspect state-00100.dtk
      fmtkit inspect --json output/
      fmtkit inspect experiment/ --html report.html
    """
    from fmtkit.core.model.summary import Detail
    from fmtkit.ops.inspect import Inspection
    from fmtkit.ops.inspect import inspect as summarise

    if merge is None:
        merge = not (as_json or header or chunks)
    damaged, detail = False, Detail(header, chunks, start_day)
    inspections: Iterable[Inspection]
    if html is None:
        inspections = summarise(paths, detail, format, merge, scheduler)
    else:
        from fmtkit.ops.page import write_page

        inspections = write_page(
            paths, html, force=force, detail=detail, format=format, merge=merge, scheduler=scheduler
        )
        say(f"Wrote {html}.", err=as_json)
    for nth, found in enumerate(inspections):
        if as_json:
            say_json(found.data())
        elif found.summary and html is None:
            from fmtkit.cli.render.summary import show_summary

            if nth:
                say()
            show_summary(found.path, found.summary)
        for problem in found.problems[:_MOST_PROBLEMS]:
            complain(problem)
        if more := len(found.problems[_MOST_PROBLEMS:]):
            complain(f"{found.path}: and {more:,} more faults. `fmtkit validate` sums them up.")
        damaged = damaged or bool(found.problems)
    if damaged:
        raise SystemExit(FAILED)
