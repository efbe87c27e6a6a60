"""What `inspect` shows of spatial reports."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.model.fieldpath import plain
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import byte_size, clipped, counted, listed
from fmtkit.formats.emod.reports.spatial import schema
from fmtkit.formats.emod.reports.spatial.read import SpatialReport
from fmtkit.formats.emod.reports.spatial.steps import StepReports
from fmtkit.formats.emod.reports.spatial.survey import gaps

_MOST_ROWS = 10
_NAME_WIDTH = 36
_FIGURES = ("min", "mean", "max")


class _Tally:
    """The finite values of a table that arrives a few rows at a time."""

    def __init__(self, columns: int) -> None:
        self.low, self.high = np.float32(math.inf), np.float32(-math.inf)
        self.sums = np.zeros(columns)
        self.rows = 0
        self.skipped = np.zeros(columns, np.int64)

    def add(self, values: NDArray[Any]) -> _Tally:
        low, high = values.min(), values.max()
        if not (np.isfinite(low) and np.isfinite(high)):
            finite = np.isfinite(values)
            self.skipped += len(values) - finite.sum(axis=0)
            low = values.min(where=finite, initial=math.inf)
            high = values.max(where=finite, initial=-math.inf)
            values = np.where(finite, values, 0)
        self.low, self.high = min(self.low, low), max(self.high, high)
        self.sums += values.sum(axis=0, dtype=np.float64)
        self.rows += len(values)
        return self

    def figures(self) -> dict[str, Any]:
        skipped = int(self.skipped.sum())
        count = self.rows * len(self.sums) - skipped
        if not count:
            return {**dict.fromkeys(_FIGURES), "not_finite": skipped}
        mean = float(self.sums.sum()) / count
        low, high = plain(self.low), plain(self.high)
        return {"min": low, "mean": mean, "max": high, "not_finite": skipped}


def _cells(figures: dict[str, Any]) -> list[Cell]:
    return ["-" if figures[key] is None else figures[key] for key in _FIGURES]


def _more(count: int) -> str:
    return f"and {count - _MOST_ROWS:,} more (see --json)" if count > _MOST_ROWS else ""


def _parts(summary: Summary, parts: list[tuple[str, int, int]]) -> None:
    summary.data["chunks"] = [dict(zip(("role", "offset", "size"), p, strict=True)) for p in parts]
    summary.tables.append(Table(("Part", "Offset", "Bytes"), list(parts)))


def _note_not_finite(summary: Summary, count: int) -> None:
    if count:
        summary.facts.append(("Left out", f"{counted(count, 'value')}: NaN or infinite"))


def summarise(report: SpatialReport, detail: Detail) -> Summary:
    """The range of the values, a few times across the run, and the highest nodes."""
    form = "filtered" if report.filtered else "plain"
    summary = Summary(f"EMOD spatial report, {form}, {byte_size(report._size)}")
    ids, times = report.node_ids, report.times
    summary.data.update(size=report._size, channel=report.channel, filtered=report.filtered)
    summary.data.update(start=report.start, interval=report.interval)
    summary.data.update(steps=len(times), nodes=len(ids), node_ids=ids.tolist())
    steps = f"{len(times):,}"
    if report.filtered and len(times):
        steps += f", from day {times[0]:.7g} to {times[-1]:.7g}, every {report.interval:.7g}"
    summary.facts += [
        ("Channel", report.channel),
        ("Nodes", f"{len(ids):,}, with ids {listed(summary.data['node_ids'], 3)}"),
        ("Steps", steps),
    ]
    if detail.chunks:
        start, first = schema.report_size(0, 0, report.filtered), report._values.offset
        parts = [("head", 0, start), ("node ids", start, first - start)]
        _parts(summary, [*parts, ("values", first, report._size - first)])
    if not (detail.header or detail.chunks):
        _by_time(summary, report)
        _by_node(summary, report)
    return summary


def _by_time(summary: Summary, report: SpatialReport) -> None:
    steps = len(report.times)
    rows: list[tuple[Cell, ...]] = []
    for step in np.linspace(0, steps - 1, min(steps, _MOST_ROWS)).round().astype(int):
        figures = _Tally(len(report.node_ids)).add(report._values[step : step + 1]).figures()
        rows.append((f"{report.times[step]:.7g}", *_cells(figures)))
    if rows:
        label = "Day" if report.filtered else "Step"
        summary.tables.append(Table((label, "Min", "Mean", "Max"), rows))


def _by_node(summary: Summary, report: SpatialReport) -> None:
    tally = _Tally(len(report.node_ids))
    for batch in report.series().batches():
        tally.add(report._values[batch])
    figures = tally.figures()
    with np.errstate(invalid="ignore"):
        means = tally.sums / (tally.rows - tally.skipped)
    summary.data.update(figures, node_means=[None if m != m else m for m in means.tolist()])
    if figures["mean"] is not None:
        text = "{min:.7g} to {max:.7g}, mean {mean:.6g}".format(**figures)
        summary.facts.append(("Values", text))
        highest = np.argsort(-means, kind="stable")[:_MOST_ROWS]
        rows: list[tuple[Cell, ...]] = [(str(report.node_ids[n]), float(means[n])) for n in highest]
        more = f"and {len(means) - len(rows):,} more, none higher" if len(means) > len(rows) else ""
        summary.tables.append(Table(("Node", "Mean"), rows, more))
    _note_not_finite(summary, figures["not_finite"])


def summarise_steps(reports: StepReports, detail: Detail) -> Summary:
    """The steps, the area, and the range of each channel."""
    found, times = reports._survey, reports.times
    header = [found.header] if found.header and (reports.path.is_dir() or not found.files) else []
    sizes = [(path.name, 0, path.stat().st_size) for path in (*header, *found.files)]
    size = sum(part[2] for part in sizes)
    kind = "step reports" if found.files else "step reports' header"
    summary = Summary(f"EMOD {kind}, {byte_size(size)}")
    missing = sum(map(len, gaps(found.files)))
    channels: list[dict[str, Any]] = [{"name": n, "units": u} for n, u in reports.units.items()]
    summary.data.update(size=size, steps=len(times), times=times.tolist(), missing_steps=missing)
    summary.data.update(nodes=len(reports.coordinates), channels=channels)
    area = {}
    for name, degrees in zip(schema.COORDINATES, reports.coordinates.T, strict=True):
        area[name] = [plain(degrees.min()), plain(degrees.max())] if len(degrees) else None
    summary.data.update(area)
    if found.files:
        text = f"{len(times):,}, from {times[0]:,} to {times[-1]:,}"
        summary.facts.append(("Steps", text + (f", with {missing:,} missing" if missing else "")))
        spans = [f"{name} {span[0]:g} to {span[1]:g}" for name, span in area.items() if span]
        summary.facts.append(("Nodes", f"{len(reports.coordinates):,}, at {', '.join(spans)}"))
    summary.facts.append(("Channels", f"{len(channels):,}"))
    if detail.chunks:
        _parts(summary, sizes)
    else:
        scanned = bool(found.files) and not detail.header
        if scanned:
            _scan_channels(summary, reports)
        rows: list[tuple[Cell, ...]] = [
            (
                clipped(c["name"], _NAME_WIDTH),
                *(_cells(c) if scanned else [clipped(c["units"], _NAME_WIDTH)]),
            )
            for c in channels[:_MOST_ROWS]
        ]
        columns = ("Channel", "Min", "Mean", "Max") if scanned else ("Channel", "Units")
        summary.tables += [Table(columns, rows, _more(len(channels)))] if rows else []
    return summary


def _scan_channels(summary: Summary, reports: StepReports) -> None:
    series = reports.series()
    tallies = [_Tally(1) for _ in series.channels]
    for batch in series.batches():
        for tally, grid in zip(tallies, series.channels.values(), strict=True):
            tally.add(grid[batch].reshape(-1, 1))
    for channel, tally in zip(summary.data["channels"], tallies, strict=True):
        channel.update(tally.figures())
    _note_not_finite(summary, sum(channel["not_finite"] for channel in summary.data["channels"]))
