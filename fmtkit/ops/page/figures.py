"""The figures of a page: the panels of `plot` as images, and bar charts of a census."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmtkit.core.wording import byte_size, share
from fmtkit.html.page import Bars, Picture
from fmtkit.ops.plot.panels import Lines, Panel

_MOST_BARS = 10
_LARGEST_SVG = 80_000
"""Past this many bytes, a PNG is usually the smaller."""
_COLOURS = ("#1f5f9e", "#f0a23c", "#2c8a57", "#c2473d")
_DASHES = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (3, 4)))
_SETTINGS: Any = {
    "font.size": 17,
    "axes.edgecolor": "#8a93a1",
    "savefig.transparent": True,
    "svg.fonttype": "none",
    "svg.image_inline": True,
}


def picture(panel: Panel) -> Picture:
    """One panel, whose title becomes the caption. A few lines differ in dashes as in colour."""
    from matplotlib import rc_context
    from matplotlib.rcsetup import cycler

    from fmtkit.ops.plot.draw import draw

    bundle = isinstance(panel, Lines) and any(curve.run is not None for curve in panel.curves[10:])
    dashes = _DASHES[:1] * len(_DASHES) if bundle else _DASHES
    styles = {"axes.prop_cycle": cycler(color=_COLOURS * 2, linestyle=dashes)}
    with tempfile.TemporaryDirectory() as folder, rc_context(_SETTINGS | styles):
        path = Path(folder, "panel")
        draw([replace(panel, title="")], path, "svg")
        if path.stat().st_size <= _LARGEST_SVG:
            return Picture(panel.title, "image/svg+xml", path.read_bytes())
        draw([replace(panel, title="")], path, "png")
        return Picture(panel.title, "image/png", path.read_bytes())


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
    yield from _bars(
        "Mosquitoes",
        [(f"{name}, {state}", n, f"{n:,}") for name, row in species for state, n in row.items()],
    )
    for key, where in (("stored", "on disk"), ("json", "as JSON")):
        sizes = +Counter(census.get("bytes", {}).get(key, {}))
        yield from _bars(
            f"Where the bytes go, {where}",
            [
                (part.capitalize(), size, f"{byte_size(size)} ({share(size, sizes.total())})")
                for part, size in sizes.most_common()
            ],
        )
