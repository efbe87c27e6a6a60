"""`fmtkit diff`."""

from __future__ import annotations

import click

from fmtkit.cli import options
from fmtkit.cli.output import say, say_json
from fmtkit.cli.running import FOUND


@click.command()
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@click.option("--atol", type=float, default=0.0, metavar="X", help="Allow numbers to differ by X.")
@click.option(
    "--rtol", type=float, default=0.0, metavar="X", help="Allow a further X times the larger one."
)
@click.option(
    "--ignore", metavar="FIELDPATH", multiple=True, help="Leave out a field. May be repeated."
)
@options.json
@options.format
@options.jobs
def diff(
    a: str,
    b: str,
    atol: float,
    rtol: float,
    ignore: tuple[str, ...],
    as_json: bool,
    format: str | None,
) -> None:
    """Compare what two files mean, however they are stored.

    The exit code is 0 if they are the same, 1 if they differ, and 2 if they cannot be compared.

    \b
    Examples:
      fmtkit diff old/state-00100.dtk new/state-00100.dtk --ignore simulation.rng
      fmtkit diff old/InsetChart.json new/InsetChart.json --rtol 1e-6
    """
    import fmtkit
    from fmtkit.cli.render.json import comparison_json
    from fmtkit.core.compare.result import comparison_lines

    comparison = fmtkit.diff(a, b, atol=atol, rtol=rtol, ignore=ignore, format=format)
    if as_json:
        say_json(comparison_json(comparison))
    else:
        for line, colour in comparison_lines(comparison):
            say(line, colour)
    if not comparison.same:
        raise SystemExit(FOUND)
