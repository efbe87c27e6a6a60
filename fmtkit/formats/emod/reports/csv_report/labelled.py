"""A CSV report as arrays along its rows, since no columns are sure to be a grid."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.model.labelled import Labelled
from fmtkit.formats.emod.reports.csv_report.read import CsvReport


def variables(report: CsvReport) -> Iterator[Labelled]:
    """Each column."""
    table = report.table()
    for name in table.column_names:
        yield Labelled(name, ("row",), table[name].to_numpy())
