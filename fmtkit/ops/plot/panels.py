"""What a picture shows, as numbers."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.model.chart import Chart, Curve
from fmtkit.core.model.document import Document
from fmtkit.core.model.matrix import Matrix
from fmtkit.core.model.series import Series, no_channel
from fmtkit.core.model.summary import Detail

MOST_PANELS = 12
MOST_NODE_LINES = 10
_MOST_CELLS = 800
_MOST_CHANNELS = 1_000
"""Those of a property report share a panel, so the limit on panels does not bound them."""
_LARGEST = 1e150
"""Larger values overflow as the axes are laid out. They are left out, as infinite ones are."""
_FIRST = ("infected", "new infections", "statistical population", "prevalence", "eir", "cases")


@dataclass
class Lines:
    """Curves on one pair of axes."""

    title: str
    time_unit: str
    unit: str
    curves: list[Curve] = field(default_factory=list)
    ticks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Heatmap:
    """A channel with too many nodes for a line each: the means of blocks of times by nodes."""

    title: str
    time_unit: str
    times: NDArray[Any]
    nodes: NDArray[Any]
    means: NDArray[Any]


@dataclass(frozen=True)
class Pyramid:
    """People by age and sex, as the `ages` of a summary."""

    title: str
    bands: list[dict[str, Any]]


@dataclass(frozen=True)
class Prevalence(Pyramid):
    """The share that is infected in each band."""


Panel = Lines | Heatmap | Pyramid | Matrix


def _labels(paths: Sequence[Path]) -> list[str]:
    """Each path without the folders and the name that all share."""
    parts = [Path(os.path.abspath(path)).parts for path in paths]
    for end in (0, -1):
        while min(map(len, parts)) > 1 and len({each[end] for each in parts}) == 1:
            parts = [each[:-1] if end else each[1:] for each in parts]
    return ["/".join(each) for each in parts]


def _drawable(values: NDArray[Any]) -> NDArray[Any]:
    """Floats, with NaN for a gap where a value cannot be drawn."""
    with np.errstate(invalid="ignore"):
        wide = values.astype(float)
        wide[np.abs(wide) > _LARGEST] = np.nan
    return wide


def _block_means(series: Series, name: str) -> NDArray[Any]:
    edges = np.arange(0, series.width, -(-series.width // _MOST_CELLS))
    step = -(-len(series.times) // _MOST_CELLS)
    rows = np.arange(len(series.times)) // step
    sums = np.zeros((rows[-1] + 1, len(edges)))
    for batch in series.batches():
        np.add.at(
            sums, rows[batch], np.add.reduceat(_drawable(series.channels[name][batch]), edges, 1)
        )
    return sums / np.outer(np.bincount(rows), np.diff(edges, append=series.width))


def _chosen(runs: Sequence[Series], wanted: Sequence[str]) -> list[str]:
    """The channels asked for, or all with the most telling first. `A` also picks `A:Risk:LOW`."""
    stems = {name: series.split(name)[0].lower() for series in runs for name in series.channels}
    names = list(stems)
    if not wanted:
        return (
            names
            if len(names) <= MOST_PANELS
            else sorted(names, key=lambda name: _interest(stems[name]))
        )
    picked = []
    for word in wanted:
        picked += [name for name in names if word.lower() in (name.lower(), stems[name])]
    return list(dict.fromkeys(picked))


def _interest(stem: str) -> int:
    return next((n for n, word in enumerate(_FIRST) if stem.endswith(word)), len(_FIRST))


def _channel_panels(
    name: str, runs: dict[int, Series], labels: Sequence[str]
) -> Iterator[Lines | Heatmap]:
    """One channel of every run that has it. Lines are labelled by run, else by node or property."""
    first = next(iter(runs.values()))
    stem, group = first.split(name)
    alone = len(runs) == 1
    lines = Lines(stem if alone else name, first.time_unit, first.units.get(name, ""))
    for run, series in runs.items():
        if series.nodes is not None and series.width > MOST_NODE_LINES:
            title = name if alone else f"{name}, {labels[run]}"
            means = _block_means(series, name)
            yield Heatmap(title, series.time_unit, series.times, series.nodes, means)
            continue
        values = _drawable(series.channels[name][:])
        for column in range(series.width):
            own = group if series.nodes is None else f"node {series.nodes[column]}"
            if len(labels) == 1 or (alone and own):
                lines.curves.append(Curve(own, series.times, values[:, column]))
            else:
                lines.curves.append(Curve(labels[run], series.times, values[:, column], run))
        if series.time_unit != lines.time_unit:
            lines.time_unit = "time"
    if lines.curves:
        yield lines


def _series_panels(runs: list[tuple[Path, Series]], wanted: Sequence[str]) -> list[Panel]:
    panels: list[Panel] = []
    names = _chosen([series for _, series in runs], wanted)
    if wanted and len(names) > _MOST_CHANNELS:
        raise FmtkitError(
            f"{len(names):,} channels are more than the limit of {_MOST_CHANNELS:,} in a picture. "
            "Give --channel the whole names of fewer."
        )
    labels = _labels([path for path, _ in runs])
    # Only the channels of one file share axes, as another's may be in other units.
    shared: dict[tuple[object, ...], Lines] = {}
    for done, name in enumerate(names):
        having = {n: series for n, (_, series) in enumerate(runs) if name in series.channels}
        for panel in _channel_panels(name, having, labels):
            key = (panel.title, *having)
            joins = key in shared and isinstance(panel, Lines)
            if done >= _MOST_CHANNELS or (len(panels) >= MOST_PANELS and not (joins or wanted)):
                message = f"drew {done:,} of {len(names):,} channels. Pick others with --channel."
                warnings.warn(message, FmtkitWarning, stacklevel=2)
                return panels
            if isinstance(panel, Lines) and shared.setdefault(key, panel) is not panel:
                shared[key].curves += panel.curves
            else:
                panels.append(panel)
    return panels


def _captioned(series: Series) -> Series:
    if not series.caption:
        return series
    ((name, grid),) = series.channels.items()
    units = {series.caption: series.units.get(name, "")}
    return replace(series, channels={series.caption: grid}, units=units)


def _chart_panels(files: dict[Path, list[Chart]]) -> Iterator[Lines]:
    """Files share a chart, with a line each, where each has one curve that stands for it."""
    labels = _labels(list(files)) if files else []
    alike: dict[tuple[object, ...], dict[int, Chart]] = {}
    for run, charts in enumerate(files.values()):
        for chart in charts:
            own = None if chart.overall else run
            key = (chart.channel, chart.title, chart.axis, chart.ticks, own)
            alike.setdefault(key, {})[run] = chart
    for group in alike.values():
        (run, first), *rest = group.items()
        title, curves = first.title, first.curves
        if rest:
            wholes = ((run, chart.overall) for run, chart in group.items())
            curves = [replace(each, label=labels[run], run=run) for run, each in wholes if each]
        elif sum(key[1] == title for key in alike) > 1:
            title = f"{title}, {labels[run]}"
        curves = [replace(c, times=_drawable(c.times), values=_drawable(c.values)) for c in curves]
        yield Lines(title, first.axis, first.unit, curves, first.ticks)


def _left_for_series(
    wanted: Sequence[str], runs: Sequence[Series], charted: Sequence[str]
) -> list[str]:
    """The channels asked for that some series has. One that no chart has either is an error."""
    names = {name: series.split(name)[0] for series in runs for name in series.channels}
    known = {name.lower() for name in (*names, *names.values())}
    for word in wanted:
        if (names or charted) and word.lower() not in known | set(map(str.lower, charted)):
            raise no_channel(word, [*names, *charted])
    return [word for word in wanted if word.lower() in known]


def gather(
    documents: Sequence[Document], channels: Sequence[str]
) -> tuple[list[Panel], list[Path]]:
    """The panels for these files, and the files that have nothing to draw."""
    runs, others, blank = [], [], []
    flows: dict[Path, list[Matrix]] = {}
    charts: dict[Path, list[Chart]] = {}
    charted: dict[str, None] = {}
    wanted = {word.lower() for word in channels}
    for document in documents:
        format = formats.by_name(document.format)
        offered = list(format.load(format.charter)(document)) if format.charter else []
        charted.update(dict.fromkeys(chart.channel for chart in offered))
        series = document.series()
        if series and len(series.times) and series.width and series.channels:
            runs.append((document.path, series if channels else _captioned(series)))
        elif chosen := [c for c in offered if (c.channel.lower() in wanted if wanted else c.usual)]:
            charts[document.path] = chosen
        elif format.gives_ages and not channels:
            others.append(document)
        elif not channels and (matrices := list(document.flows())):
            flows[document.path] = matrices
        else:
            blank.append(document.path)
    left = _left_for_series(channels, [series for _, series in runs], list(charted))
    panels = _series_panels(runs, left) if runs and (left or not channels) else []
    panels += _chart_panels(charts)
    for label, matrices in zip(_labels(list(flows)) if flows else [], flows.values(), strict=True):
        for matrix in matrices:
            title = ", ".join(filter(None, (label, matrix.title)))
            panels.append(replace(matrix, title=title, values=_drawable(matrix.values)))
    labels = _labels([document.path for document in others]) if others else []
    for label, document in zip(labels, others, strict=True):
        summary = formats.by_name(document.format).summarise(document, Detail())
        if summary.problems:
            raise summary.problems[0]
        if bands := summary.data["ages"]:
            panels += [Pyramid(label, bands), Prevalence(label, bands)]
        else:
            blank.append(document.path)
    return panels, blank
