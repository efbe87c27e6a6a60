"""The figures of a page: the panels of `plot` as images, and bar charts of a census."""

from __future__ import annotations

import io
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

from fmtkit.core.wording import byte_size, share
from fmtkit.html.page import Bars, Picture
from fmtkit.ops.plot.panels import Panel

_MOST_BARS = 12
_LARGEST_SVG = 80_000
"""Past this many bytes, a PNG is usually the smaller."""
_COLOURS = ("#1f5f9e", "#d98016", "#2c8a57", "#c2473d")
_DASHES = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (3, 4)))
_SETTINGS: Any = {
    "axes.edgecolor": "#8a93a1",
    "axes.prop_cycle": f"cycler(color={list(_COLOURS)})",
    "svg.fonttype": "none",
    "text.parse_math": False,
    "agg.path.chunksize": 10_000,
}
_INCHES = (4.4, 2.9)
_FEMALES = ("adult", "infected", "infectious")
_PARTS = {"node": "nodes", "vectors": "mosquitoes"}


def picture(panel: Panel) -> Picture:
    """One panel, whose title becomes the caption. Lines differ in dashes as they do in colour."""
    from matplotlib import style
    from matplotlib.colors import to_hex
    from matplotlib.lines import Line2D

    from fmtkit.ops.plot.draw import figure

    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # The browser has its own fonts.
        warnings.filterwarnings("ignore", "Glyph ")
        drawn = figure([replace(panel, title="")])
        drawn.set_size_inches(_INCHES)
        if legend := drawn.axes[0].get_legend():
            colours = dict.fromkeys(to_hex(line.get_color()) for line in legend.get_lines())
            dashes = dict(zip(colours, cycle(_DASHES)))
            lines: list[Line2D] = [*drawn.axes[0].lines, *legend.get_lines()]
            for line in lines:
                line.set(linestyle=dashes.get(to_hex(line.get_color()), "-"), linewidth=1.5)
        for kind in ("svg+xml", "png"):
            file = io.BytesIO()
            drawn.savefig(file, format=kind[:3], dpi=150, transparent=True)
            if file.tell() <= _LARGEST_SVG:
                break
    return Picture(panel.title, f"image/{kind}", file.getvalue())


def _bars(caption: str, bars: list[tuple[str, float, str]]) -> Iterator[Bars]:
    if bars[_MOST_BARS:]:
        caption += f": the largest {_MOST_BARS} of {len(bars):,}"
        bars = sorted(bars, key=lambda bar: -bar[1])[:_MOST_BARS]
    if any(amount for _, amount, _ in bars):
        yield Bars(caption, bars)


def census_bars(census: Mapping[str, Any]) -> Iterator[Bars]:
    """Nodes, mosquitoes and bytes, as far as the data of a summary has them."""
    nodes = []
    for node in census.get("nodes", ()):
        ratio = share(node["weighted_infected"], node["weighted_people"])
        label = "Node ?" if node["id"] is None else f"Node {node['id']}"
        nodes.append((label, node["people"], f"{node['people']:,} ({ratio} infected)"))
    yield from _bars("People by node", nodes)
    species = census.get("vectors", {}).items()
    counts = [(f"{name}, {state}", row[state]) for name, row in species for state in _FEMALES]
    yield from _bars("Mosquitoes, grown females", [(label, n, f"{n:,}") for label, n in counts])
    for key, where in (("stored", "on disk"), ("json", "as JSON")):
        sizes = +Counter(census.get("bytes", {}).get(key, {}))
        yield from _bars(
            f"Where the bytes go, {where}",
            [
                (_PARTS.get(part, part), size, f"{byte_size(size)} ({share(size, sizes.total())})")
                for part, size in sizes.most_common()
            ],
        )
