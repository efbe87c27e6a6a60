"""Comparing two `SpatialReport_*.bin`."""

from __future__ import annotations

from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.matching import by_position
from fmtkit.core.compare.series import compare_channels
from fmtkit.core.compare.trees import Walker
from fmtkit.formats.emod.reports.spatial.read import SpatialReport


def compare(tally: Differences, a: SpatialReport, b: SpatialReport) -> None:
    """The channel's name comes from the file's, and so does not count."""
    ours, theirs = ({"start": side.stored_start, "interval": side.interval} for side in (a, b))
    Walker(tally).compare(tally.root, ours, theirs)
    rows = by_position(len(a.times), len(b.times))
    data = {(a.channel, b.channel): tally.root["data"]}
    compare_channels(tally, a.series(), b.series(), rows, data, ("times", "node_ids"))
