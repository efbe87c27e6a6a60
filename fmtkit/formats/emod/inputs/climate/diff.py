"""Comparing two climate files by each node's values, whichever cells hold them."""

from __future__ import annotations

from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.matching import by_position
from fmtkit.core.compare.series import compare_channels
from fmtkit.core.compare.trees import Walker
from fmtkit.formats.emod.inputs.climate.read import Climate


def compare(tally: Differences, a: Climate, b: Climate) -> None:
    """Of the metadata, only what a run must agree with counts."""
    ours, theirs = (
        {"IdReference": side.id_reference, "UpdateResolution": side.resolution} for side in (a, b)
    )
    Walker(tally).compare(tally.root["metadata"], ours, theirs)
    rows, values = by_position(a.steps, b.steps), {("value", "value"): tally.root["cells"]}
    compare_channels(tally, a.series(), b.series(), rows, values, ("times", "node_ids"))
