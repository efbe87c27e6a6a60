"""Reading a channel report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import reading
from fmtkit.core.findings import refuse_errors
from fmtkit.core.model import fieldpath
from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.channels import ages, check, schema
from fmtkit.formats.emod.reports.channels.parse import parse
from fmtkit.formats.emod.reports.first_day import DatedReport, FirstDay, of_chart


class ChannelReport(DatedReport):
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
        self._ages = ages.kind(self._document)
        rows = ages.channels(self._document, self._ages) if self._ages else self._rows()
        for name, unit, row in rows:
            row.flags.writeable = False
            self.channels[name], self.units[name] = row, unit
        # Without a channel, nothing in the file bounds Timesteps.
        self.steps = len(next(iter(self.channels.values()), ()))
        timing = schema.timing(self.header)
        self._start: float = timing[0] if timing else 0
        self._interval: float = timing[1] if timing else 1
        stated = "period" if self._ages == ages.COUNTS else self.header.get("Time_Unit")
        self.time_unit = stated if stated in ("step", "period") else "day" if timing else "step"

    def _rows(self) -> Iterator[tuple[str, str, NDArray[Any]]]:
        bins: list[str] = []
        for title, channel in self._document["Channels"].items():
            unit, data = channel.get("Units"), channel["Data"]
            bins = bins or schema.bin_names(self.header, data.shape[:-1])
            for name, row in zip(bins, data.reshape(len(bins), data.shape[-1]), strict=True):
                yield title + name, unit if isinstance(unit, str) else "", row

    def find_first_day(self) -> FirstDay:
        if self.time_unit != "day":
            return FirstDay(self._start)
        writer = str(self.header.get("DTK_Version"))
        return of_chart(self.path, writer, self._start, self._interval, self.steps)

    @cached_property
    def times(self) -> NDArray[Any]:
        """The day of each value or, where the header has no times, its number."""
        return self.first_day.day + np.arange(self.steps) * self._interval

    def tree(self) -> dict[str, Any]:
        return self._document

    def series(self) -> Series:
        grids = {name: row[:, None] for name, row in self.channels.items()}
        header, losses = schema.own_keys(self.header), []
        if self._ages == ages.AGES:
            losses.append("the ages of each step become their number and their mean")
        elif self._ages and ages.INTERVAL in self._document["Channels"]:
            header[ages.INTERVAL] = fieldpath.plain(self._document["Channels"][ages.INTERVAL])
        series = Series(self.times, None, grids, self.time_unit, self.units, group_mark=":")
        return replace(series, header=header, losses=tuple(losses))


def read(path: Path) -> ChannelReport:
    """Open a report, and read all of it."""
    return ChannelReport(path)
