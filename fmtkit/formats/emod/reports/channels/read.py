"""Reading a channel report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import reading
from fmtkit.core.findings import refuse_errors
from fmtkit.core.model import fieldpath
from fmtkit.core.model.document import Document
from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.channels import check, schema
from fmtkit.formats.emod.reports.channels.parse import parse


class ChannelReport(Document):
    """Channels over time, each for the whole simulation."""

    format = "channels"
    offered = ("channels", "header", "times", "units")

    def __init__(self, path: Path) -> None:
        self.path = path
        self._document = parse(path)
        with reading(path):
            refuse_errors(check.findings(self._document))
        self.header: dict[str, Any] = fieldpath.plain(self._document["Header"])
        self.channels: dict[str, NDArray[Any]] = {}
        self.units: dict[str, str] = {}
        bins: list[str] = []
        for title, channel in self._document["Channels"].items():
            unit, data = channel.get("Units"), channel["Data"]
            bins = bins or schema.bin_names(self.header, data.shape[:-1])
            for name, row in zip(bins, data.reshape(len(bins), data.shape[-1]), strict=True):
                self.channels[title + name] = row
                self.units[title + name] = unit if isinstance(unit, str) else ""
        timing = schema.timing(self.header)
        start, interval = timing or (0, 1)
        # Without a channel, nothing in the file bounds Timesteps.
        self.times = start + np.arange(len(next(iter(self.channels.values()), ()))) * interval
        stated = self.header.get("Time_Unit")
        self.time_unit = stated if stated in ("step", "period") else "day" if timing else "step"

    def tree(self) -> dict[str, Any]:
        return self._document

    def series(self) -> Series:
        grids = {name: row[:, None] for name, row in self.channels.items()}
        return Series(self.times, None, grids, self.time_unit, self.units, group_mark=":")


def read(path: Path) -> ChannelReport:
    """Open a report, and read all of it."""
    return ChannelReport(path)
