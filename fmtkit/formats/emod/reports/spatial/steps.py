"""Reading a series of `ReportNNNN.dat`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FmtkitError, reading, warn
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.document import Document
from fmtkit.core.model.format import Format
from fmtkit.core.model.lazy import LazyList
from fmtkit.core.model.outline import Outline
from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.spatial.schema import COORDINATES, VALUE
from fmtkit.formats.emod.reports.spatial.survey import (
    FIRST_CHANNEL,
    expect_places,
    gaps,
    number_of,
    survey,
    survey_listed,
)


@dataclass(frozen=True)
class _Channel:
    """One channel of every step."""

    step: Callable[[int], NDArray[Any]]
    channel: int
    steps: int
    nodes: int

    @property
    def dtype(self) -> Any:
        return np.dtype(VALUE)

    def __getitem__(self, times: slice, /) -> NDArray[Any]:
        chosen = range(self.steps)[times]
        rows = np.empty((len(chosen), self.nodes), VALUE)
        for row, index in enumerate(chosen):
            rows[row] = self.step(index)[:, self.channel]
        return rows


class StepReports(Document):
    """A folder of steps, steps named one by one, or a header with no steps."""

    format = "spatial-dat"
    offered = ("channels", "coordinates", "times", "units")

    def __init__(self, path: Path, *others: Path) -> None:
        self.path = path
        self.survey = found = survey_listed([path, *others]) if others else survey(path)
        if found.faults:
            raise found.faults[0]
        self.units = found.units
        self.times = np.array([number_of(step.path) for step in found.steps], np.int64)
        first = found.steps[0].mapped() if found.steps else np.empty((0, FIRST_CHANNEL), VALUE)
        self.coordinates = np.array(first[:, :FIRST_CHANNEL], order="F")
        self.coordinates.flags.writeable = False
        self.channels = {
            name: LazyList(len(self.times), partial(self._row, channel))
            for channel, name in enumerate(self.units)
        }

    def _step(self, index: int, mapped: bool = False) -> NDArray[Any]:
        """A step's values by node and channel, without the coordinates."""
        step = self.survey.steps[index]
        values = step.mapped() if mapped else step[:]
        expect_places(step, values, self.survey.steps[0], self.coordinates)
        return values[:, FIRST_CHANNEL:]

    def _row(self, channel: int, index: int) -> NDArray[Any]:
        # A copy, since each mapping holds a file open and a list of steps would run out of them.
        row = np.array(self._step(index, mapped=True)[:, channel])
        row.flags.writeable = False
        return row

    def tree(self) -> dict[str, Any]:
        places = dict(zip(COORDINATES, self.coordinates.T, strict=True))
        return {"times": self.times, **places, "units": self.units, "channels": self.channels}

    def outline(self) -> Outline:
        outline = Outline()
        first = self._step(0)[None, :1] if len(self.times) else np.empty((0, 0, len(self.units)))
        channels = {name: first[..., nth] for nth, name in enumerate(self.units)}
        outline.learn({**self.tree(), "channels": channels})
        return outline

    def series(self) -> Series:
        steps, nodes = len(self.times), len(self.coordinates)
        grids: dict[str, Any] = dict.fromkeys(self.units)
        series = Series(self.times, np.arange(nodes), grids, "step", self.units, self.coordinates)
        # Keeping a batch of steps lets its channels be taken in turn from one reading.
        step = lru_cache(next(series.batches(), slice(0)).stop)(self._step)
        for nth, name in enumerate(self.units):
            grids[name] = _Channel(step, nth, steps, nodes)
        return series


def read(path: Path, *others: Path) -> StepReports:
    """Open a folder, some steps or a header. Only the coordinates are read yet."""
    reports = StepReports(path, *others)
    if unnamed := reports.survey.unnamed:
        warn(unnamed, path, stacklevel=5)
    return reports


def _series_of(*paths: Path) -> Series:
    with reading(paths[0]):
        reports = read(*paths)
        if not len(reports.times):
            raise FmtkitError("this header holds no values. Name its folder, or the steps.")
        if paths[0].is_dir() and (gap := next(gaps(reports.survey.files), None)):
            warn(f"step {gap[0]:,} is missing. Check the folder with fmtkit validate.", paths[0])
        return reports.series()


def read_sources(
    request: Request, target: Format, stack: ExitStack, losses: list[str]
) -> dict[Path, Series]:
    """Steps that are named one by one make one series, as a folder's do."""
    paths = list(request.sources)
    if any(path.is_dir() for path in paths):
        return {path: _series_of(path) for path in paths}
    return {paths[0]: _series_of(*paths)}
