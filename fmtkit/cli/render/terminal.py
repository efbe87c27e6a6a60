"""Reports as lines of text. Summaries, which need rich, are in `summary`."""

from __future__ import annotations

from fmtkit.cli.output import say
from fmtkit.core.findings import Report, mendable, verdict

_COLOURS = {"error": "red", "warning": "yellow", "note": None}


def show_report(report: Report) -> None:
    """A line for the file, and one for each finding."""
    say(f"{report.path}: {verdict(report)}", "green" if report.ok else "red")
    for finding in report.findings:
        say(f"  {finding}", _COLOURS[finding.severity])
    if codes := mendable(report):
        say(f"  fmtkit repair can mend: {codes}")
