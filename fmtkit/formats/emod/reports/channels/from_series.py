"""Fitting a series to an `InsetChart.json`: sums over the nodes, divided by one of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import warn
from fmtkit.core.model import series_fit as fit
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.series import Series, no_channel
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.reports.channels.schema import BINS
from fmtkit.formats.emod.reports.channels.write import write_report

_RATIO = re.compile(
    r"prevalence|%|(?<![a-z])(ratio|fraction|percent(age)?|proportion|rate|per|mean|avg|average"
    r"|eir|temperature|humidity)(?![a-z])",
    re.IGNORECASE,
)
_LATEST = 1e14


def _sums(series: Series) -> dict[str, NDArray[Any]]:
    sums = {name: np.empty(len(series.times)) for name in series.channels}
    with np.errstate(all="ignore"):
        for batch in series.batches():
            for name, grid in series.channels.items():
                sums[name][batch] = grid[batch].sum(axis=1, dtype=np.float64)
    return sums


def _divided(
    sums: dict[str, NDArray[Any]], by: str, times: NDArray[Any], losses: list[str]
) -> dict[str, NDArray[Any]]:
    """Nothing out of nobody is 0. Something out of nobody has no value, so its 0 is made up."""
    zero, others = sums[by] == 0, [name for name in sums if name != by]
    if zero.any() and others:
        fact = f"{by} is 0 at {counted(int(zero.sum()), 'time')}, first at {times[zero][0]:.15g}"
        if lost := [name for name in others if sums[name][zero].any()]:
            losses.append(f"{fact}, so 0 is written there in place of {listed(lost)}")
        else:
            warn(f"{fact}. So are the other channels, and 0 is written there.")
    with np.errstate(all="ignore"):
        return sums | {name: np.where(zero, 0, sums[name] / sums[by]) for name in others}


def _for_chart(
    series: Series, fields: Sequence[str] | None, by: str | None, losses: list[str]
) -> Series:
    """One column for the whole simulation. The channel `by` need not be among the `fields`."""
    if by is not None and by not in series.channels:
        raise no_channel(by, series.channels)
    shown = list(series.only(fields).channels)
    sums = _sums(series.only(shown if by is None else [*shown, by]))
    units = {name: series.units.get(name, "") for name in sums}
    ratios = [name for name in sums if _RATIO.search(f"{name} {units[name]}")]
    if ratios and (series.width > 1 or by is not None):
        action = "summing over the nodes" if series.width > 1 else "dividing again"
        warn(
            f"{action} gives no meaningful value for what looks like a ratio already: "
            f"{listed(ratios)}. Pick the counts with --fields."
        )
    if by is not None:
        sums = _divided(sums, by, series.times, losses)
        units |= {name: f"{units[name]} per {by}".lstrip() for name in sums if name != by}
    if spoilt := [name for name in shown if not np.isfinite(sums[name]).all()]:
        warn(f"the chart has NaN or infinite values in {listed(spoilt)}.")
    grids = {name: sums[name][:, None] for name in shown}
    chart = replace(series, nodes=None, channels=grids, units=units, coordinates=None)
    if BINS in chart.header:
        warn(f"the header's {BINS} is dropped, as each bin becomes a channel of its own.")
        chart = replace(chart, header={k: v for k, v in chart.header.items() if k != BINS})
    chart = fit.evenly_timed(chart, losses)
    spacing = chart.spacing()
    if not spacing or max(map(abs, spacing)) > _LATEST:
        return fit.renumbered(chart, "a chart cannot hold their start or interval", losses)
    fit.note_timing(chart, *spacing, losses)
    return chart


def write_series(request: Request, series: Series, losses: list[str]) -> list[Path]:
    """The totals over the nodes, as an `InsetChart.json`."""
    chart = _for_chart(series, request.options.fields, request.options.normalise_by, losses)
    fit.expect_channels(chart)
    request.accept(losses)
    return request.one_file(lambda scratch: write_report(chart, scratch), "InsetChart.json")
