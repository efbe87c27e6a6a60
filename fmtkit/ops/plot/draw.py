"""Panels drawn with matplotlib, without a window or any global state."""

from __future__ import annotations

import io
import math
import re
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fmtkit.core.errors import FmtkitWarning
from fmtkit.core.model.chart import Curve
from fmtkit.core.model.matrix import Matrix
from fmtkit.core.wording import clipped
from fmtkit.ops.plot.panels import Heatmap, Lines, Panel, Prevalence, Pyramid

_MOST_LEGEND_ENTRIES = 10
_MOST_GROUP_ENTRIES = 21
"""The age bins of a binned report, which just fit beside a panel."""
_MOST_CELLS = 200
_FEW_POINTS = 20
_LINE_WIDTH = 44
_NO_GLYPH = "Glyph "
"""How matplotlib's warning starts, which comes once for each letter."""
_SETTINGS: Any = {
    # A `$` in a name is text, whatever the user's own settings are.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    # The renderer fails on a long and jagged line, unless that is drawn in pieces.
    "agg.path.chunksize": 10_000,
}


def _shown(text: str, width: int = _LINE_WIDTH) -> str:
    """Text that fits, without the control characters that an SVG file cannot hold."""
    return "".join(c if c.isprintable() else " " for c in clipped(text, width))


def _spread(count: int, most: int) -> list[int]:
    """Up to `most` positions, evenly from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def _legend(axes: Axes, handles: dict[str, Any]) -> None:
    """Many groups are listed beside the axes, and of very many a sample that shows the scale."""
    labels = list(handles)
    shown = [labels[nth] for nth in _spread(len(labels), _MOST_GROUP_ENTRIES)]
    style: dict[str, Any] = {"fontsize": "small"}
    width = _LINE_WIDTH
    if len(labels) > _MOST_LEGEND_ENTRIES:
        style = {"fontsize": "x-small", "loc": "center left", "bbox_to_anchor": (1, 0.5)}
        style |= {"labelspacing": 0.1, "handlelength": 1, "title_fontsize": "x-small"}
        style["title"] = f"{len(shown)} of {len(labels):,}" if shown != labels else None
        width //= 2
    # Of `Access:Yes,Risk:LOW`, the values tell groups apart.
    terse = [re.sub(r"(^|,)[^,:]+:", r"\1", label) for label in shown]
    fits = max(map(len, shown)) <= width or len(set(terse)) < len(shown)
    texts = [_shown(label, width) for label in (shown if fits else terse)]
    legend = axes.legend([handles[label] for label in shown], texts, frameon=False, **style)
    for line in legend.get_lines():
        line.set_linewidth(2)


def _zeros_as_one(curves: list[Curve]) -> list[Curve]:
    """Most mixes of properties have nobody, and would crowd the others out of the legend."""
    zeros = [curve for curve in curves if not curve.values.any()]
    if (
        len(curves) <= _MOST_GROUP_ENTRIES
        or not zeros[1:]
        or any(c.run is not None for c in curves)
    ):
        return curves
    rest = [curve for curve in curves if curve.values.any()]
    return [*rest, replace(zeros[0], label=f"{len(zeros):,} groups at 0")]


def _lines(axes: Axes, panel: Lines) -> None:
    """Many runs are one faint bundle. Many groups, such as age bins, go along a colour scale."""
    panel = replace(panel, curves=_zeros_as_one(panel.curves))
    labels = {label: n for n, label in enumerate(dict.fromkeys(c.label for c in panel.curves))}
    many = len(labels) > _MOST_LEGEND_ENTRIES
    bundle = many and any(curve.run is not None for curve in panel.curves)
    by_run = all(c.run is not None and c.run < _MOST_LEGEND_ENTRIES for c in panel.curves)
    scale = colormaps["turbo"].resampled(len(labels)) if many else colormaps["tab10"]
    handles = {}
    for curve in panel.curves:
        colour = curve.run if by_run else labels[curve.label]
        (handles[curve.label],) = axes.plot(
            curve.times,
            curve.values,
            color="C0" if bundle else scale(colour or 0),
            alpha=0.35 if bundle else 1,
            marker="." if len(curve.times) <= _FEW_POINTS else "",
            linewidth=1.2,
        )
    if any(labels) and not bundle:
        _legend(axes, handles)
    axes.set(xlabel=panel.time_unit.capitalize(), ylabel=_shown(panel.unit))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(useOffset=False)
    if ticks := range(0, len(panel.ticks), len(panel.ticks) // 9 + 1):
        axes.set_xticks(ticks, [panel.ticks[nth] for nth in ticks], rotation=30 * (len(ticks) > 5))
        # Bins are compared by their heights.
        axes.update_datalim([(0, 0)])
        axes.autoscale_view()
    axes.grid(alpha=0.25)


def _heatmap(axes: Axes, panel: Heatmap) -> None:
    first, last, count = float(panel.times[0]), float(panel.times[-1]), len(panel.nodes)
    margin = (last - first) / (len(panel.times) - 1) / 2 if last > first else 0.5
    extent = (first - margin, last + margin, count - 0.5, -0.5)
    image = axes.imshow(panel.means.T, aspect="auto", extent=extent, interpolation="nearest")
    axes.figure.colorbar(image, ax=axes)
    ticks = np.linspace(0, count - 1, 8).round().astype(int)
    axes.set_yticks(ticks, [str(node) for node in panel.nodes[ticks]])
    axes.set(xlabel=panel.time_unit.capitalize(), ylabel="Node")


def _matrix(axes: Axes, panel: Matrix) -> None:
    """Past `_MOST_CELLS` nodes, a cell has the largest value of a block of them."""
    nodes = np.union1d(panel.rows, panel.columns)
    block = -(-len(nodes) // _MOST_CELLS)
    rows, columns = (nodes.searchsorted(ids) // block for ids in (panel.rows, panel.columns))
    names = nodes[::block]
    grid = np.full((len(names), len(names)), np.nan)
    np.fmax.at(grid, (rows, columns), panel.values)
    image = axes.imshow(grid, interpolation="nearest")
    down, across, value = map(str.capitalize, panel.labels)
    axes.figure.colorbar(image, ax=axes, label=value)
    ticks = _spread(len(names), 8)
    axes.set_xticks(ticks, map(str, names[ticks]), rotation=45, ha="right")
    axes.set_yticks(ticks, map(str, names[ticks]))
    axes.set(xlabel=across, ylabel=down)


def _pyramid(axes: Axes, panel: Pyramid) -> None:
    years = [band["years"] for band in panel.bands]
    male, female, other = (
        np.array([band[sex] for band in panel.bands]) for sex in ("male", "female", "other")
    )
    axes.barh(years, -male, label="Male")
    axes.barh(years, female, label="Female")
    if other.any():
        axes.barh(years, other, left=female, label="Not given", color="grey")
    reach = 1.05 * max(male.max(), (female + other).max())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{abs(count):,.0f}"))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, symmetric=True))
    axes.set(xlabel="People", ylabel="Age in years", xlim=(-reach, reach))
    axes.legend(fontsize="small", frameon=False)


def _prevalence(axes: Axes, panel: Prevalence) -> None:
    sizes = [band["male"] + band["female"] + band["other"] for band in panel.bands]
    infected = [band["infected"] for band in panel.bands]
    pairs = list(zip(infected, sizes, strict=True))
    shares = [count / size if size else 0 for count, size in pairs]
    bars = axes.barh([band["years"] for band in panel.bands], shares, color="C3")
    axes.bar_label(bars, [f"{n:,} of {size:,}" for n, size in pairs], padding=3, fontsize="small")
    top = max(shares) or 1
    axes.set_xticks([tick for tick in MaxNLocator(5).tick_values(0, top) if 0 <= tick <= 1])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Infected", ylabel="Age in years", xlim=(0, 1.4 * top))


class _Picture(Figure):
    """A figure that keeps our settings whenever it is drawn, and shows without pyplot."""

    def draw(self, renderer: Any) -> None:
        with rc_context(_SETTINGS):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


@rc_context(_SETTINGS)
def figure(panels: Sequence[Panel]) -> Figure:
    """The panels in a grid."""
    paired = any(isinstance(panel, Pyramid) for panel in panels) or len(panels) == 4
    columns = min(len(panels), 2 if paired and len(panels) <= 6 else 4 if paired else 3)
    rows = math.ceil(len(panels) / columns)
    size = (4.6 * columns, 3.2 * rows) if len(panels) > 1 else (7.5, 4.5)
    picture = _Picture(size, layout="constrained")
    for position, panel in enumerate(panels, 1):
        axes = picture.add_subplot(rows, columns, position)
        title = textwrap.fill(_shown(panel.title, 2 * _LINE_WIDTH), _LINE_WIDTH)
        axes.set_title(title, loc="left", fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
        if isinstance(panel, Lines):
            _lines(axes, panel)
        elif isinstance(panel, Heatmap):
            _heatmap(axes, panel)
        elif isinstance(panel, Matrix):
            _matrix(axes, panel)
        elif isinstance(panel, Prevalence):
            _prevalence(axes, panel)
        else:
            _pyramid(axes, panel)
    return picture


def draw(panels: Sequence[Panel], path: Path, kind: str) -> Figure:
    """Save the panels as a picture."""
    with rc_context(_SETTINGS), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _NO_GLYPH)
        (picture := figure(panels)).savefig(path, format=kind, dpi=110)
    boxed = "the font lacks some letters of the names. Set font.family in a matplotlibrc file."
    texts = (str(each.message) for each in caught if issubclass(each.category, UserWarning))
    for text in dict.fromkeys(boxed if text.startswith(_NO_GLYPH) else text for text in texts):
        warnings.warn(text, FmtkitWarning, stacklevel=2)
    return picture
