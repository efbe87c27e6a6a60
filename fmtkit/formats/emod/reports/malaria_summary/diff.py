"""Comparing two malaria summaries, whether grouped or flat."""

from __future__ import annotations

from functools import partial, reduce
from operator import getitem

import numpy as np

from fmtkit.core.compare.arrays import compare_cells
from fmtkit.core.compare.differences import Differences, Field
from fmtkit.core.compare.matching import by_keys
from fmtkit.core.compare.trees import Walker
from fmtkit.formats.emod.reports.malaria_summary import schema
from fmtkit.formats.emod.reports.malaria_summary.read import MalariaSummary
from fmtkit.formats.emod.reports.malaria_summary.schema import Array


def _axes(report: MalariaSummary, name: str) -> list[Array]:
    return [report.times, *(report.edges[key] for key in report.layouts[name].bins)]


def _cell(words: list[str], axes: list[Array], *cell: int) -> str:
    parts = zip(words, axes, cell, strict=True)
    return ", ".join(f"{word} {axis[nth]:.10g}" for word, axis, nth in parts)


def _others(report: MalariaSummary) -> dict[str, object]:
    """What is neither metadata nor a channel."""
    known = {schema.METADATA, *schema.GROUPS, *report.metadata, *report.parsed.channels}
    return {key: value for key, value in report.tree().items() if key not in known}


def compare(tally: Differences, a: MalariaSummary, b: MalariaSummary) -> None:
    """Channels go by name, intervals by their ends, and bins by their upper edges."""

    def field(*path: str | None) -> Field:
        return reduce(getitem, path, tally.root)

    # Between a grouped and a flat file, a field goes by its grouped name whichever comes first.
    Walker(tally).compare(
        field(*max(a.parsed.home, b.parsed.home, key=len)), a.metadata, b.metadata
    )
    Walker(tally).compare(tally.root, _others(a), _others(b))
    stated = [each.path for side in (a, b) if (each := side.parsed.channels.get(schema.TIMES))]
    ends = (partial(_cell, [side.time_unit], [side.times]) for side in (a, b))
    times = field(*max(stated, key=len, default=(schema.TIMES,)), None)
    by_keys([a.times], [b.times]).count_lone(tally, times, *ends)
    for name in a.layouts | b.layouts:
        ours, theirs = a.layouts.get(name), b.layouts.get(name)
        if not ours or not theirs or ours.table != theirs.table:
            if ours:
                tally.lone(field(*ours.path), "removed", [""], 1)
            if theirs:
                tally.lone(field(*theirs.path), "added", [""], 1)
            continue
        axes = _axes(a, name)
        pairs = [by_keys([x], [y]) for x, y in zip(axes, _axes(b, name), strict=True)]
        words = [a.time_unit, *(f"{schema.EDGES[key]} up to" for key in ours.bins)]
        shared = [axis[pair.a] for axis, pair in zip(axes, pairs, strict=True)]
        left = ours.values[np.ix_(*(pair.a for pair in pairs))]
        right = theirs.values[np.ix_(*(pair.b for pair in pairs))]
        cells = field(*max(ours.path, theirs.path, key=len), *[None] * left.ndim)
        compare_cells(tally, cells, left, right, partial(_cell, words, shared))
