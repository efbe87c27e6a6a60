"""`fmtkit diff`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from fmtkit.cli import options
from fmtkit.cli.output import say, say_json
from fmtkit.cli.running import FOUND
from fmtkit.core.wording import brief, counted

if TYPE_CHECKING:
    from fmtkit.core.compare.result import Comparison, Difference

_CHANGES = {"changed": "changed", "removed": "only in A", "added": "only in B"}
_MOST_WITH_EXAMPLES = 12
_WIDEST_VALUE = 72


def _show_field(difference: Difference, examples: int) -> None:
    line = f"{difference.field}: {difference.count:,} {_CHANGES[difference.change]}"
    if (gap := difference.largest) is not None:
        line += f", by at most {gap:,}" if isinstance(gap, int) else f", by at most {gap:,.7g}"
    say(line, "yellow")
    for example in difference.examples[:examples]:
        values = [example.a, example.b]
        if difference.change != "changed":
            values = [value for value in values if value is not None]
        shown = " -> ".join(brief(value, _WIDEST_VALUE) for value in values)
        if text := ": ".join(filter(None, (example.where, shown))):
            say(f"  {text}")


def _show(comparison: Comparison) -> None:
    if comparison.same:
        say(f"{comparison.a} and {comparison.b} are the same.", "green")
        return
    say(f"A: {comparison.a}")
    say(f"B: {comparison.b}")
    brisk = len(comparison.differences) > _MOST_WITH_EXAMPLES
    for difference in comparison.differences:
        _show_field(difference, 1 if brisk else len(difference.examples))
    fields = {difference.field for difference in comparison.differences}
    say(f"{counted(comparison.count, 'difference')} in {counted(len(fields), 'field')}.", "red")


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

    comparison = fmtkit.diff(a, b, atol=atol, rtol=rtol, ignore=ignore, format=format)
    if as_json:
        say_json({"same": comparison.same, "count": comparison.count, **asdict(comparison)})
    else:
        _show(comparison)
    if not comparison.same:
        raise SystemExit(FOUND)
