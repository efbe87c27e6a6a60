"""What `inspect` shows of a CSV report."""

from __future__ import annotations

import math
from typing import Any

import pyarrow.compute as pc

from fmtkit.core.errors import FormatError
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import listed
from fmtkit.formats.emod.reports.csv_report import REPORT
from fmtkit.formats.emod.reports.csv_report.read import CsvReport

_MOST_VALUES = 20
_MOST_SHOWN = 40
_WIDEST = 30


def _take(column: dict[str, Any], cells: Any) -> None:
    """Add a batch to a column's range, or to the first of its different texts."""
    if column["type"] == "string":
        values = column.setdefault("values", [])
        if len(values) < _MOST_VALUES:
            values[:] = dict.fromkeys([*values, *cells.unique()[:_MOST_VALUES].to_pylist()])
            del values[_MOST_VALUES:]
    elif column["type"] != "null":
        for (key, value), pick in zip(pc.min_max(cells).as_py().items(), (min, max), strict=True):
            if value is not None and not math.isnan(value):
                column[key] = pick(column.get(key, value), value)


def _shown(column: dict[str, Any]) -> tuple[Cell, ...]:
    values = listed(column["values"], 3) if column.get("values") else ""
    values = values if len(values) <= _WIDEST else f"{values[: _WIDEST - 3]}..."
    return column["name"], column["type"], column.get("min", ""), column.get("max", ""), values


def summarise(report: CsvReport, detail: Detail) -> Summary:
    """Each column's type, with its range or some of its texts."""
    columns: list[dict[str, Any]] = [{"name": name} for name in report.names]
    summary = Summary(REPORT.title, {"columns": columns}, [("Columns", f"{len(columns):,}")])
    if detail.header:
        summary.tables.append(Table(("Column",), [(name,) for name in report.names]))
        return summary
    kinds, rows = report.survey
    stream = report.rows(kinds)
    for column, field in zip(columns, stream.schema, strict=True):
        column["type"] = str(field.type).replace("double", "float64")
    for batch in stream:
        for column, cells in zip(columns, batch.columns, strict=True):
            _take(column, cells)
    summary.data["rows"] = rows
    summary.facts.insert(0, ("Rows", f"{rows:,}"))
    left = len(columns) - _MOST_SHOWN
    more = f"and {left:,} more, which --json lists" if left > 0 else ""
    shown = list(map(_shown, columns[:_MOST_SHOWN]))
    summary.tables.append(Table(("Column", "Type", "Min", "Max", "Values"), shown, more))
    if (end := report.lines.ending()) and end.severity == "error":
        summary.problems.append(FormatError(end.code, end.message, report.path, end.where))
    elif end:
        summary.facts.append(("Warning", f"{end.where}: {end.message}"))
    return summary
