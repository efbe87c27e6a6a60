"""Comparing two channel reports."""

from __future__ import annotations

from typing import Any

from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.trees import Walker
from fmtkit.formats.emod.reports.channels.read import ChannelReport

_PROVENANCE = {"DateTime", "DTK_Version", "Report_Version"}
_COUNTS = {"Timesteps", "Channels"}


def compare(tally: Differences, a: ChannelReport, b: ChannelReport) -> None:
    """The header's counts follow from the channels, which would count the same thing twice."""

    def content(side: ChannelReport) -> dict[str, Any]:
        header = {k: v for k, v in side.header.items() if k not in _PROVENANCE | _COUNTS}
        return {**side.tree(), "Header": header}

    Walker(tally).compare(tally.root, content(a), content(b))
