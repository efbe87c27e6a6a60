"""What `inspect` shows of a malaria summary."""

from __future__ import annotations

from typing import Any

import numpy as np

from fmtkit.core.model.series_summary import Figures, figure_cells, note_not_finite
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import byte_size, clipped, listed
from fmtkit.formats.emod.reports.malaria_summary import pooling, schema
from fmtkit.formats.emod.reports.malaria_summary.read import MalariaSummary

_MOST_ROWS = 8
_BY_AGE = {
    "prevalence": ("PfPR", pooling.PREVALENCE),
    "clinical_incidence": ("Clinical a year", pooling.CLINICAL),
    "severe_incidence": ("Severe a year", pooling.SEVERE),
}


def _table(columns: tuple[str, ...], rows: list[tuple[Cell, ...]]) -> Table:
    more = f"and {len(rows) - _MOST_ROWS:,} more (see --json)" if rows[_MOST_ROWS:] else ""
    return Table(columns, rows[:_MOST_ROWS], more)


def _figures(values: schema.Array) -> dict[str, Any]:
    return (Figures(1).add(values.reshape(-1, 1)) if values.size else Figures(1)).figures()


def _add_ages(report: MalariaSummary, summary: Summary) -> None:
    """Each age bin over the whole report."""
    people = pooling.by_age(report, schema.POPULATION)
    summary.data["age_bins"] = []
    if people is None or not people.size:
        return
    days = pooling.days(report)
    columns = {"people": days @ people / days.sum()}
    for key, (_, name) in _BY_AGE.items():
        mean = pooling.pooled(report, name, 0)
        columns[key] = np.full(people.shape[1], np.nan) if mean is None else mean
    rows: list[tuple[Cell, ...]] = []
    for nth, age in enumerate(report.age_names()):
        row = {k: float(v[nth]) if np.isfinite(v[nth]) else None for k, v in columns.items()}
        summary.data["age_bins"].append({"years": age, **row})
        rows.append((age, *("-" if value is None else value for value in row.values())))
    summary.tables.append(_table(("Age", "People", *(t for t, _ in _BY_AGE.values())), rows))


def summarise(report: MalariaSummary, detail: Detail) -> Summary:
    """The intervals, the bins, the burden by age, and the range of each channel."""
    size, times, tables = report.path.stat().st_size, report.times, list(report.tables())
    immunity = any("MSP" in name for name in report.channels)
    summary = Summary(f"EMOD malaria {'immunity report' if immunity else 'summary'}")
    summary.title += f", {byte_size(size)}"
    start, end = times[[0, -1]].tolist() if len(times) else (None, None)
    summary.data.update(size=size, metadata=report.metadata, intervals=len(times), tables=tables)
    summary.data.update(time_unit=report.time_unit, start=start, end=end)
    span = f", ending from day {start:.7g} to {end:.7g}" if len(times) else ""
    if report.time_unit != "day":
        span = ", numbered from 0: the file holds no days"
    summary.facts.append(("Intervals", f"{len(times):,}{span}"))
    for key, edges in report.edges.items():
        text = "up to " + listed((f"{edge:.5g}" for edge in edges), 5) if len(edges) else "none"
        summary.facts.append((key.replace(" Bins", ""), text))
    summary.facts.append(("Tables", ", ".join(tables)))
    if detail.header or detail.chunks:
        return summary
    with np.errstate(all="ignore"):
        _add_ages(report, summary)
        channels = summary.data["channels"] = [
            {"name": name, "table": channel.table, **_figures(channel.values)}
            for name, channel in report.layouts.items()
        ]
    note_not_finite(summary, sum(channel["not_finite"] for channel in channels))
    rows = [(clipped(channel["name"], 40), *figure_cells(channel)) for channel in channels]
    summary.tables.append(_table(("Channel", "Min", "Mean", "Max"), rows))
    return summary
