"""Writing spatial reports. The paths are scratch paths, which the caller publishes."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.spatial import header, names, recognise, schema
from fmtkit.formats.emod.reports.spatial.read import SpatialReport
from fmtkit.formats.emod.reports.spatial.steps import StepReports


def _narrowed(values: ArrayLike) -> NDArray[Any]:
    try:
        with np.errstate(over="raise"):
            return np.ascontiguousarray(values, schema.VALUE)
    except FloatingPointError:
        raise FmtkitError("a value is too large for a 32-bit float. Write a table.") from None


def _ids(series: Series) -> NDArray[Any]:
    if series.nodes is None or not series.width:
        raise FmtkitError("a spatial report needs nodes, and these values have none.")
    ids = np.asarray(series.nodes)
    if ids.dtype.kind not in "iu" or ids.min() < 0 or ids.max() > np.iinfo(schema.ID).max:
        raise FmtkitError("node ids must be whole numbers below 2^32. Number the nodes again.")
    if len(np.unique(ids)) < len(ids):
        raise FmtkitError("two nodes have the same id. Number the nodes again.")
    return ids.astype(schema.ID)


def _timing(series: Series) -> dict[str, float]:
    spacing = series.spacing()
    if not spacing or not recognise.is_timing(*_narrowed(spacing).tolist()):
        raise FmtkitError(
            "a spatial report needs times that rise evenly from a start within 10^7 of zero. "
            "Fill in the missing times, or write a table."
        )
    return {"start": spacing[0], "interval": spacing[1]}


def _head(ids: NDArray[Any], steps: int, timing: dict[str, float] | None) -> bytes:
    fields = {"nodes": len(ids), "steps": steps, "timing": timing, "node_ids": ids.tobytes()}
    return schema.REPORT_HEAD.build(fields, filtered=timing is not None)


def _fill(series: Series, targets: Mapping[str, Path], head: bytes) -> None:
    for path in targets.values():
        path.write_bytes(head)
    for batch in series.batches():
        for channel, path in targets.items():
            with open(path, "ab") as handle:
                handle.write(_narrowed(series.channels[channel][batch]).data)


def write_channels(series: Series, targets: Mapping[str, Path], *, filtered: bool = False) -> None:
    """Write each of these channels as a `.bin` report.

    The form is plain if it may be: where the times are 0, 1, 2 and so on, and the first ids
    would not be taken for a start and an interval.
    """
    ids, steps, timing = _ids(series), len(series.times), _timing(series)
    head = _head(ids, steps, None)
    # After a lone id comes a value, which may look like an interval.
    mistakable = recognise.looks_filtered(head + _narrowed(1).tobytes())
    if filtered or mistakable or timing != {"start": 0, "interval": 1}:
        head = _head(ids, steps, timing)
    _fill(series, targets, head)


def write_reports(series: Series, folder: Path, *, filtered: bool = False) -> list[Path]:
    """Write a `SpatialReport_<channel>.bin` for every channel, and return their paths."""
    taken: dict[str, str] = {}
    targets = {channel: folder / names.report_name(channel) for channel in series.channels}
    for channel, path in targets.items():
        if (other := taken.setdefault(path.name.casefold(), channel)) != channel:
            raise FmtkitError(f"{other!r} and {channel!r} would share {path.name}. Rename one.")
    write_channels(series, targets, filtered=filtered)
    return list(targets.values())


def write_step(
    folder: Path, step: int, coordinates: ArrayLike, channels: Sequence[ArrayLike]
) -> Path:
    """Write one `ReportNNNN.dat`. Each channel has a value for each row of `coordinates`."""
    if not 0 <= step <= names.LAST_STEP:
        raise FmtkitError(f"a step is from 0 to {names.LAST_STEP:,}, not {step:,}. Renumber it.")
    places = _narrowed(coordinates)
    if not len(places) or not (np.abs(places) <= list(schema.COORDINATES.values())).all():
        raise FmtkitError("a step needs nodes, each with a latitude and a longitude in degrees.")
    values = np.ascontiguousarray(np.column_stack([places, *map(_narrowed, channels)]))
    path = folder / names.step_name(step)
    with open(path, "wb") as handle:
        handle.write(schema.STEP_HEAD.build({"nodes": len(values), "channels": values.shape[1]}))
        handle.write(values.data)
    return path


def write_header(folder: Path, units: Mapping[str, str]) -> Path:
    """Write `Report.header.dat`, from each channel's name and units in order."""
    path = folder / names.HEADER
    path.write_bytes(header.encode(units))
    return path


def write_steps(series: Series, folder: Path) -> list[Path]:
    """Write a `ReportNNNN.dat` for every time, and the header, and return their paths."""
    times = series.times
    if series.coordinates is None:
        raise FmtkitError("ReportNNNN.dat needs the nodes' coordinates, which are not known.")
    if not len(times) or times[0] % 1 or (np.diff(times) != 1).any():
        raise FmtkitError("ReportNNNN.dat needs whole times with no gaps. Number the steps again.")
    paths = []
    for batch in series.batches():
        blocks = [grid[batch] for grid in series.channels.values()]
        for row, time in enumerate(times[batch]):
            channels = [block[row] for block in blocks]
            paths.append(write_step(folder, int(time), series.coordinates, channels))
    units = {name: series.units.get(name, "") for name in series.channels}
    return [*paths, write_header(folder, units)]


def save(report: SpatialReport, path: Path) -> None:
    """Write an open `.bin` report again, in the form that it has."""
    timing = {"start": report.stored_start, "interval": report.interval}
    head = _head(report.node_ids, report.steps, timing if report.filtered else None)
    _fill(report.series(), {report.channel: path}, head)


def save_steps(reports: StepReports, path: Path) -> None:
    """Copy an open step or header to a file, or a folder's steps and header into a folder."""
    if not reports.path.is_dir():
        shutil.copyfile(reports.path, path)
        return
    for source in filter(None, [*reports.survey.files, reports.survey.header]):
        shutil.copyfile(source, path / source.name)
