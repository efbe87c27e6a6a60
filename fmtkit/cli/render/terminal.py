"""Reports and comparisons as lines of text. Summaries, which need rich, are in `summary`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fmtkit.cli.output import say
from fmtkit.core.wording import brief, counted

if TYPE_CHECKING:
    from fmtkit.core.compare.result import Comparison, Difference
    from fmtkit.core.findings import Report

_COLOURS = {"error": "red", "warning": "yellow", "note": None}
_CHANGES = {"changed": "changed", "removed": "only in A", "added": "only in B"}
_MOST_WITH_EXAMPLES = 12
_WIDEST_VALUE = 72


def show_report(report: Report) -> None:
    """A line for the file, and one for each finding."""
    severities = [finding.severity for finding in report.findings]
    counts = [counted(severities.count(name), name) for name in _COLOURS if name in severities]
    verdict = ", ".join(["ok" if report.ok else "FAILED", *counts])
    say(f"{report.path}: {verdict}", "green" if report.ok else "red")
    for finding in report.findings:
        say(f"  {finding}", _COLOURS[finding.severity])
    if codes := dict.fromkeys(each.code for each in report.findings if each.repairable):
        say(f"  fmtkit repair can mend: {', '.join(codes)}")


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


def show_comparison(comparison: Comparison) -> None:
    """Each field that differs, with examples, and the count."""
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
