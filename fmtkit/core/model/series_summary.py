"""What `inspect` shows of any series."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.model.fieldpath import plain
from fmtkit.core.model.series import Series
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import clipped, counted

_MOST_ROWS = 10
_NAME_WIDTH = 36
_FIGURES = ("min", "mean", "max")


class Figures:
    """The finite values of a table that arrives a few rows at a time."""

    def __init__(self, columns: int) -> None:
        self.low, self.high = np.float32(math.inf), np.float32(-math.inf)
        self.sums = np.zeros(columns)
        self.rows = 0
        self.skipped = np.zeros(columns, np.int64)

    def add(self, values: NDArray[Any]) -> Figures:
        """Take in more rows."""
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
        """Their least, mean and greatest, and how many others there were."""
        skipped = int(self.skipped.sum())
        count = self.rows * len(self.sums) - skipped
        if not count:
            return {**dict.fromkeys(_FIGURES), "not_finite": skipped}
        mean = float(self.sums.sum()) / count
        low, high = plain(self.low), plain(self.high)
        return {"min": low, "mean": mean, "max": high, "not_finite": skipped}


def figure_cells(figures: dict[str, Any]) -> list[Cell]:
    """The least, the mean and the greatest, as cells of a table."""
    return ["-" if figures[key] is None else figures[key] for key in _FIGURES]


def _alike(shown: dict[str, str]) -> list[list[str]]:
    """The groups of names that look the same on screen."""
    groups: dict[str, list[str]] = {}
    for name, text in shown.items():
        seen = "".join(c for c in unicodedata.normalize("NFKC", text) if c.isprintable())
        groups.setdefault(seen.strip(), []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def short_names(names: Iterable[str], width: int) -> dict[str, str]:
    """Names that fit a width and still differ. They lose the words that they share, if need be."""
    shown = {name: clipped(name, width) for name in names}
    if _alike(shown):
        words = {name: re.split("[:,]", name) for name in shown if len(name) > width}
        shared = set.intersection(*(set(own[1:]) for own in words.values())) if words else set()
        for name, (stem, *rest) in words.items():
            tail = ",".join(word for word in rest if word and word not in shared)
            head = clipped(stem, max(9, width - len(tail) - 3))
            shown[name] = clipped(f"{head}...{tail}", width) if tail else shown[name]
    for number, name in enumerate((name for group in _alike(shown) for name in group), 1):
        shown[name] = f"{clipped(shown[name], width - 7)} #{number}"
    return shown


def note_not_finite(summary: Summary, count: int) -> None:
    """Say how many values the figures leave out."""
    if count:
        summary.facts.append(("Left out", f"{counted(count, 'value')}: NaN or infinite"))


def add_channels(summary: Summary, series: Series, *, scan: bool) -> None:
    """A table of the channels: their figures or, with no `scan` of the values, their units."""
    channels = [{"name": name, "units": series.units.get(name, "")} for name in series.channels]
    summary.data["channels"] = channels
    if scan:
        seen = [Figures(1) for _ in channels]
        for batch in series.batches() if series.width else ():
            for figures, grid in zip(seen, series.channels.values(), strict=True):
                figures.add(grid[batch].reshape(-1, 1))
        for channel, figures in zip(channels, seen, strict=True):
            channel.update(figures.figures())
        note_not_finite(summary, sum(int(figures.skipped.sum()) for figures in seen))
    shown = short_names(series.channels, _NAME_WIDTH)
    rows: list[tuple[Cell, ...]] = [
        (
            shown[c["name"]],
            *(figure_cells(c) if scan else [clipped(c["units"], _NAME_WIDTH)]),
        )
        for c in channels[:_MOST_ROWS]
    ]
    columns = ("Channel", "Min", "Mean", "Max") if scan else ("Channel", "Units")
    more = f"and {len(channels) - len(rows):,} more (see --json)" if channels[len(rows) :] else ""
    summary.tables += [Table(columns, rows, more)] if rows else []


def summarise(title: str, series: Series, detail: Detail) -> Summary:
    """The times, the nodes and the channels, for a format with no summary of its own."""
    nodes = None if series.nodes is None else series.width
    summary = Summary(title, {"steps": len(series.times), "time_unit": series.time_unit})
    summary.data.update(nodes=nodes)
    summary.facts.append(("Times", series.span()))
    summary.facts.append(("Nodes", "the whole simulation" if nodes is None else f"{nodes:,}"))
    add_channels(summary, series, scan=not (detail.header or detail.chunks))
    return summary
