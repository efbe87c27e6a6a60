"""The faults of a CSV report."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from fmtkit.core.findings import Finding, note
from fmtkit.core.wording import brief
from fmtkit.formats.emod.reports.csv_report.read import CsvReport


def check(path: Path) -> Iterator[Finding]:
    """Every row is read. A report with none is sound: nothing happened that it records."""
    report = CsvReport(path)
    for nth, (given, name) in enumerate(zip(report.lines.names, report.names, strict=True), 1):
        if given != name:
            message = f"the name is missing or repeated, so the column is read as {brief(name)}."
            yield note("emod-csv.name", f"column {nth:,}", message)
    for _ in report.parsed(report.guess()):
        pass
    if ending := report.lines.ending():
        yield ending
