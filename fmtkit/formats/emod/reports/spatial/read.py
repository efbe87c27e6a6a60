"""Reading a `SpatialReport_*.bin`, plain or filtered."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError
from fmtkit.core.model import fieldpath
from fmtkit.core.model.series import Series
from fmtkit.core.wording import counted
from fmtkit.formats.emod.reports.first_day import DatedReport, FirstDay, of_spatial
from fmtkit.formats.emod.reports.spatial import names, recognise, schema
from fmtkit.formats.emod.reports.spatial.values import Stored, expect_size


def _is_filtered(path: Path, head: bytes, size: int, nodes: int, steps: int) -> bool:
    """The size tells the forms apart, unless 8 bytes were cut from one or added to the other."""
    possible, named = recognise.may_be_filtered(head), names.says_filtered(path)
    if size == schema.report_size(nodes, steps, True):
        return possible or named
    return recognise.looks_filtered(head) or (possible and named)


class SpatialReport(DatedReport):
    """One channel, by time and node."""

    format = "spatial-bin"
    offered = ("channel", "data", "filtered", "interval", "node_ids", "start", "times")

    def __init__(self, path: Path) -> None:
        self.path = path
        self.channel = names.channel_of(path)
        self.size = size = path.stat().st_size
        with open(path, "rb") as handle:
            lead = handle.read(recognise.LEAD)
            if size < schema.COUNTS.sizeof():
                expect_size(path, size, schema.COUNTS.sizeof(), "its two counts")
            counts = schema.COUNTS.parse(lead)
            nodes, steps = counts.nodes, counts.steps
            if not nodes:
                message = "the report counts no nodes, so its start is damaged. Copy it again."
                raise FormatError("spatial.counts", message, path, "byte 0")
            self.filtered = _is_filtered(path, lead, size, nodes, steps)
            form = "filtered" if self.filtered else "plain"
            content = f"a {form} report of {counted(nodes, 'node')} and {counted(steps, 'step')}"
            expect_size(path, size, schema.report_size(nodes, steps, self.filtered), content)
            handle.seek(0)
            head = schema.REPORT_HEAD.parse_stream(handle, filtered=self.filtered)
        timing = (head.timing.start, head.timing.interval) if self.filtered else (0, 1)
        self.stored_start, self.interval = (fieldpath.plain(np.float32(each)) for each in timing)
        self.steps, self.time_unit = steps, "day" if self.filtered else "step"
        if not recognise.is_timing(*timing):
            message = (
                f"a start of {self.stored_start:g} and an interval of {self.interval:g} cannot be "
                "days. Copy the file again, or repeat the run."
            )
            raise FormatError("spatial.timing", message, path, f"byte {schema.COUNTS.sizeof()}")
        self.node_ids = np.frombuffer(head.node_ids, schema.ID)
        self.values = Stored(path, schema.report_size(nodes, 0, self.filtered), steps, nodes)

    def find_first_day(self) -> FirstDay:
        if self.filtered and names.says_filtered(self.path):
            return of_spatial(self.path, self.stored_start)
        return FirstDay(self.stored_start)

    @property
    def start(self) -> float:
        """The day of the first row."""
        return float(self.first_day.day)

    @cached_property
    def times(self) -> NDArray[Any]:
        """The day of each row or, in a plain report, its number."""
        rows = np.arange(self.values.rows)
        return self.start + rows * self.interval if self.filtered else rows

    @cached_property
    def data(self) -> NDArray[Any]:
        """A row for each time and a column for each node, memory-mapped."""
        return self.values.mapped()

    def tree(self) -> dict[str, Any]:
        keys = ("channel", "filtered", "start", "interval", "node_ids", "times", "data")
        return {key: getattr(self, key) for key in keys}

    def series(self) -> Series:
        return Series(self.times, self.node_ids, {self.channel: self.values}, self.time_unit)

    def close(self) -> None:
        """Let go of the mapping. It lasts as long as any array that was taken from it."""
        vars(self).pop("data", None)


def read(path: Path) -> SpatialReport:
    """Open a report. No value is read yet."""
    return SpatialReport(path)
