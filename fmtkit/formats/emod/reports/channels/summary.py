"""What `inspect` shows of a channel report."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.model.series_summary import short_names
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import brief, byte_size, counted
from fmtkit.formats.emod.reports.channels.read import ChannelReport

_MOST_CHANNELS = 15
_NAME_WIDTH = 35
_FIGURES = ("first", "min", "max", "last")
_LEADING = ("Statistical Population", "Infected", "New Infections")


def _figures(row: NDArray[Any]) -> dict[str, Any]:
    finite = row[np.isfinite(row)]
    figures: dict[str, Any] = dict.fromkeys((*_FIGURES, "mean"))
    if len(row):
        figures.update(first=float(row[0]), last=float(row[-1]))
    if len(finite):
        mean = float((finite / len(finite)).sum())
        figures.update(min=float(finite.min()), max=float(finite.max()), mean=mean)
    return {**figures, "not_finite": len(row) - len(finite)}


def _cell(value: float | None) -> Cell:
    return "-" if value is None else f"{value:.3g}" if abs(value) >= 9e6 else value


def _table(channels: list[dict[str, Any]]) -> Table:
    """Where not all fit: the best known, then those that change."""
    more, shown = "", short_names((channel["name"] for channel in channels), _NAME_WIDTH)
    if len(channels) > _MOST_CHANNELS:
        more = f"and {len(channels) - _MOST_CHANNELS:,} more (see --json)"
        channels = sorted(channels, key=lambda c: (c["name"] not in _LEADING, c["min"] == c["max"]))
    rows: list[tuple[Cell, ...]] = [
        (shown[channel["name"]], *(_cell(channel[key]) for key in _FIGURES))
        for channel in channels[:_MOST_CHANNELS]
    ]
    return Table(("Channel", *map(str.capitalize, _FIGURES)), rows, more)


def summarise(report: ChannelReport, detail: Detail) -> Summary:
    """Who wrote it, the times, and the course of each channel."""
    header, times, unit = report.header, report.times, report.time_unit
    size = report.path.stat().st_size
    summary = Summary(f"EMOD channel report, {byte_size(size)}")
    summary.data.update(size=size, header=header, steps=len(times), time_unit=unit)
    start, end = times[[0, -1]].tolist() if len(times) else (None, None)
    summary.data.update(start=start, end=end)
    if detail.header or detail.chunks:
        summary.facts += [
            (k, v if isinstance(v, str) else brief(v, 200)) for k, v in header.items()
        ]
        report.note_first_day(summary)
        return summary
    if writer := str(header.get("DTK_Version", ""))[:60]:
        summary.facts.append(("Written by", f"EMOD {writer}" if writer[0].isdigit() else writer))
    span = f", from {unit} {start:.7g} to {end:.7g}" if len(times) else ""
    summary.facts.append(("Steps", f"{len(times):,}{span}"))
    report.note_first_day(summary)
    channels = summary.data["channels"] = [
        {"name": name, "units": report.units[name], **_figures(row)}
        for name, row in report.channels.items()
    ]
    text = f"{len(channels):,}"
    if len(channels) != header.get("Channels", len(channels)):
        text += ", one for each bin"
    if faulty := sum(channel["not_finite"] for channel in channels):
        text += f", with {counted(faulty, 'value')} NaN or infinite"
    summary.facts.append(("Channels", text))
    if channels:
        summary.tables.append(_table(channels))
    return summary
