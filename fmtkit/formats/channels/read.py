"""Reading a channel report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core import fieldpath
from fmtkit.core.document import Document
from fmtkit.core.errors import FormatError
from fmtkit.core.series import Series
from fmtkit.formats.channels import bins, check
from fmtkit.formats.channels.parse import parse


class ChannelReport(Document):
    """Channels over time, each for the whole simulation."""

    format = "channels"

    def __init__(self, path: Path) -> None:
        self.path = path
        self._document = parse(path)
        for finding in check.findings(self._document):
            if finding.severity == "error":
                raise FormatError(finding.code, finding.message, path, finding.where)
        self.header: dict[str, Any] = fieldpath.plain(self._document["Header"])
        self.channels: dict[str, NDArray[Any]] = {}
        self.units: dict[str, str] = {}
        for title, channel in self._document["Channels"].items():
            unit = channel.get("Units")
            for name, row in bins.rows(self.header, title, channel["Data"]):
                self.channels[name] = row
                self.units[name] = unit if isinstance(unit, str) else ""
        timing = check.timing(self.header)
        start, interval = timing or (0, 1)
        # Without a channel, nothing in the file bounds Timesteps.
        self.times = start + np.arange(len(next(iter(self.channels.values()), ()))) * interval
        stated = self.header.get("Time_Unit")
        self._time_unit = stated if stated in ("step", "period") else "day" if timing else "step"

    def _tree(self) -> dict[str, Any]:
        return self._document

    def _series(self) -> Series:
        grids = {name: row[:, None] for name, row in self.channels.items()}
        return Series(self.times, None, grids, self._time_unit, self.units)


def read(path: Path) -> ChannelReport:
    """Open a report, and read all of it."""
    return ChannelReport(path)
