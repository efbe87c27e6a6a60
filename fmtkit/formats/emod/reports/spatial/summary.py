"""What `inspect` shows of spatial reports."""

from __future__ import annotations

import numpy as np

from fmtkit.core.model.fieldpath import plain
from fmtkit.core.model.series_summary import Figures, add_channels, figure_cells, note_not_finite
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import byte_size, listed
from fmtkit.formats.emod.reports.spatial import schema
from fmtkit.formats.emod.reports.spatial.read import SpatialReport
from fmtkit.formats.emod.reports.spatial.steps import StepReports
from fmtkit.formats.emod.reports.spatial.survey import gaps

_MOST_ROWS = 10


def _parts(summary: Summary, parts: list[tuple[str, int, int]]) -> None:
    summary.data["chunks"] = [dict(zip(("role", "offset", "size"), p, strict=True)) for p in parts]
    summary.tables.append(Table(("Part", "Offset", "Bytes"), list(parts)))


def summarise(report: SpatialReport, detail: Detail) -> Summary:
    """The range of the values, a few times across the run, and the highest nodes."""
    form = "filtered" if report.filtered else "plain"
    summary = Summary(f"EMOD spatial report, {form}, {byte_size(report.size)}")
    ids, times = report.node_ids, report.times
    summary.data.update(size=report.size, channel=report.channel, filtered=report.filtered)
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
    report.note_first_day(summary)
    if detail.chunks:
        start, first = schema.report_size(0, 0, report.filtered), report.values.offset
        parts = [("head", 0, start), ("node ids", start, first - start)]
        _parts(summary, [*parts, ("values", first, report.size - first)])
    if not (detail.header or detail.chunks):
        _by_time(summary, report)
        _by_node(summary, report)
    return summary


def _by_time(summary: Summary, report: SpatialReport) -> None:
    steps = len(report.times)
    rows: list[tuple[Cell, ...]] = []
    for step in np.linspace(0, steps - 1, min(steps, _MOST_ROWS)).round().astype(int):
        figures = Figures(len(report.node_ids)).add(report.values[step : step + 1]).figures()
        rows.append((f"{report.times[step]:.7g}", *figure_cells(figures)))
    if rows:
        label = "Day" if report.filtered else "Step"
        summary.tables.append(Table((label, "Min", "Mean", "Max"), rows))


def _by_node(summary: Summary, report: SpatialReport) -> None:
    seen = Figures(len(report.node_ids))
    for batch in report.series().batches():
        seen.add(report.values[batch])
    figures = seen.figures()
    with np.errstate(invalid="ignore"):
        means = seen.sums / (seen.rows - seen.skipped)
    summary.data.update(figures, node_means=[None if m != m else m for m in means.tolist()])
    if figures["mean"] is not None:
        text = "{min:.7g} to {max:.7g}, mean {mean:.6g}".format(**figures)
        summary.facts.append(("Values", text))
        highest = np.argsort(-means, kind="stable")[:_MOST_ROWS]
        rows: list[tuple[Cell, ...]] = [(str(report.node_ids[n]), float(means[n])) for n in highest]
        more = f"and {len(means) - len(rows):,} more, none higher" if len(means) > len(rows) else ""
        summary.tables.append(Table(("Node", "Mean"), rows, more))
    note_not_finite(summary, figures["not_finite"])


def summarise_steps(reports: StepReports, detail: Detail) -> Summary:
    """The steps, the area, and the range of each channel."""
    found, times = reports.survey, reports.times
    header = [found.header] if found.header and (reports.path.is_dir() or not found.files) else []
    sizes = [(path.name, 0, path.stat().st_size) for path in (*header, *found.files)]
    size = sum(part[2] for part in sizes)
    kind = "step reports" if found.files else "step reports' header"
    summary = Summary(f"EMOD {kind}, {byte_size(size)}")
    missing = sum(map(len, gaps(found.files)))
    channels = [{"name": name, "units": unit} for name, unit in reports.units.items()]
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
        add_channels(summary, reports.series(), scan=bool(found.files) and not detail.header)
    return summary
