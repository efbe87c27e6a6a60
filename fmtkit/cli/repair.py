"""`fmtkit repair`."""

from __future__ import annotations

import click

from fmtkit.cli import options
from fmtkit.cli.output import say, say_json
from fmtkit.cli.running import FOUND


@click.command()
@click.argument("sources", metavar="SRC...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--output", "-o", type=options.PATH, metavar="DST", help="The file to write, or the folder."
)
@click.option("--in-place", is_flag=True, help="Replace each source that needs a change.")
@click.option("--dry-run", is_flag=True, help="Say what would change, and write nothing.")
@options.json
@options.force
@options.jobs
def repair(
    sources: tuple[str, ...],
    output: str | None,
    in_place: bool,
    dry_run: bool,
    as_json: bool,
    force: bool,
) -> None:
    """Mend the faults of checkpoints that have one right answer, and list the others.

    Name all the cores or regions of a run together. A folder stands for every checkpoint under it,
    and is mirrored under DST. The exit code is 1 if errors remain.

    \b
    Example:
      fmtkit repair state-00100.dtk -o mended.dtk
    """
    from fmtkit.cli.render.json import repair_json
    from fmtkit.ops.repair import repair_each

    failed = False
    for file in repair_each(sources, output, in_place, dry_run, force):
        failed |= not file.ok
        if as_json:
            say_json(repair_json(file))
        else:
            verdict, *details = file.lines()
            say(verdict, "green" if file.ok else "red")
            for line in details:
                say(line)
    if dry_run and not as_json:
        say("Dry run, so nothing is written.")
    if failed:
        raise SystemExit(FOUND)
