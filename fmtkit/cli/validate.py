"""`fmtkit validate`."""

from __future__ import annotations

import click

from fmtkit.cli import options
from fmtkit.cli.output import echo, say, say_json
from fmtkit.cli.running import FOUND


@click.command()
@click.argument("paths", metavar="[PATH...]", nargs=-1, type=options.PATH)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--ignore", metavar="CODE", multiple=True, help="Leave out a code. May be repeated.")
@click.option(
    "--demographics",
    metavar="FILE",
    multiple=True,
    type=options.PATH,
    help="Check nodes and properties against the pick-up's demographics. Repeat it for overlays.",
)
@click.option(
    "--config",
    metavar="FILE",
    multiple=True,
    type=options.PATH,
    help="Check an EMOD run, with its checkpoint and inputs. May be repeated, or be a pattern.",
)
@click.option(
    "--input-path",
    metavar="DIR",
    multiple=True,
    type=options.PATH,
    help="Where the run's inputs are. May be repeated. By default, its folder and Assets in that.",
)
@click.option(
    "--for-emod", metavar="RELEASE", help="Check that this EMOD, such as 2.37, loads the files."
)
@options.json
@click.option("--junit", metavar="FILE", type=options.PATH, help="Also write JUnit XML.")
@click.option("--github", is_flag=True, help="Also print annotations for GitHub Actions.")
@options.format
@options.force
@options.jobs
@options.scheduler
def validate(
    paths: tuple[str, ...],
    strict: bool,
    ignore: tuple[str, ...],
    demographics: tuple[str, ...],
    config: tuple[str, ...],
    input_path: tuple[str, ...],
    for_emod: str | None,
    as_json: bool,
    junit: str | None,
    github: bool,
    format: str | None,
    force: bool,
    scheduler: str | None,
) -> None:
    """Check that the simulator can load files, and will not go wrong.

    PATH is a file, a folder or a pattern. The exit code is 0 if all pass, 1 if any fails, and 2 if
    there is nothing to check. With --config, checkpoints in PATH stand in for those that it names.

    \b
    Examples:
      fmtkit validate state-00100.dtk --demographics demographics.json
      fmtkit validate --config pickup/config.json
      fmtkit validate --strict --ignore dtk.bytecount --junit report.xml output/
    """
    from fmtkit.cli.render.github import github_commands
    from fmtkit.cli.render.json import report_json
    from fmtkit.cli.render.terminal import show_report
    from fmtkit.ops.validate import validate_each

    if not paths and not config:
        raise click.UsageError("Missing argument 'PATH...'. Name a file, or a run with --config.")
    reports = validate_each(
        paths,
        strict=strict,
        ignore=ignore,
        demographics=demographics or None,
        config=config,
        input_path=input_path,
        for_emod=for_emod,
        format=format,
        junit=junit,
        force=force,
        scheduler=scheduler,
    )
    for report in reports:
        if as_json:
            say_json(report_json(report))
        else:
            show_report(report)
        for line in github_commands(report, strict) if github else ():
            echo(line, err=as_json)
    failed = sum(not report.ok for report in reports)
    if len(reports) > 1 and failed and not as_json:
        say(f"{failed:,} of {len(reports):,} files failed.", err=True)
    if failed:
        raise SystemExit(FOUND)
