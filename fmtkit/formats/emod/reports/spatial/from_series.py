"""Fitting a series to `.bin` reports or to step reports, and writing it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model import series_fit as fit
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.series import Series
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.reports.spatial import names, recognise, schema, survey, write


def _for_bin(series: Series, losses: list[str]) -> Series:
    """Ids, a start and an interval, and float32 values."""
    fit.note_narrowing(series, losses)
    series = fit.evenly_timed(fit.with_ids(series, 1, np.iinfo(schema.ID).max, losses), losses)
    spacing = series.spacing()
    if not spacing or not recognise.is_timing(*spacing):
        return fit.renumbered(series, "a report cannot hold their start or interval", losses)
    start, interval = (float(str(np.float32(number))) for number in spacing)
    fit.note_timing(series, start, interval, losses)
    return series


def _with_coordinates(series: Series, losses: list[str]) -> Series:
    if (nodes := series.nodes) is None:
        losses.append("the whole simulation becomes one node")
    elif np.array_equal(np.sort(nodes), np.arange(series.width)):
        series = series.in_order(np.argsort(nodes))
    else:
        losses.append(f"the node ids {listed(nodes, 3)} are dropped; their order is kept")
    if series.coordinates is None:
        losses.append("every node is given latitude 0 and longitude 0")
        return replace(series, coordinates=np.zeros((series.width, len(schema.COORDINATES))))
    if fit.beyond_float32(series.coordinates).any():
        losses.append("the latitudes and longitudes are rounded to 32-bit floats")
    return series


def _for_steps(series: Series, losses: list[str]) -> Series:
    """Coordinates in place of ids, one step after another, and float32 values."""
    fit.note_narrowing(series, losses)
    series = _with_coordinates(series, losses)
    times = series.times
    rule = "steps are whole numbers with none left out"
    if not len(times):
        raise FmtkitError("there are no times, so there is no step to write. Write a table.")
    if (times % 1).any() or times[0] < 0 or times[-1] > names.LAST_STEP:
        return fit.renumbered(series, rule, losses)
    if len(times) > 1 and np.diff(times).min() > 1:
        return fit.renumbered(series, rule, losses)
    return fit.evenly_timed(series, losses)


def write_bin(request: Request, series: Series, losses: list[str]) -> list[Path]:
    """One `.bin` report, or a folder with one for each channel."""
    series = series.only(request.options.fields)
    fit.expect_channels(series)
    target = request.target
    one_file = target.suffix.lower() == ".bin" and not request.into_folder
    if one_file and len(series.channels) > 1:
        raise FmtkitError(
            f"a .bin file holds one channel, and there are {len(series.channels):,}: "
            f"{listed(series.channels)}. Pick one with --fields, or name a folder and pass "
            "--to spatial-bin.",
            target,
        )
    series = _for_bin(series, losses)
    request.accept(losses)
    in_days = series.time_unit == "day"
    if not one_file:
        return request.folder(lambda to: write.write_reports(series, to, filtered=in_days))
    (channel,) = series.channels
    filtered = in_days or names.says_filtered(target)
    return request.one_file(
        lambda to: write.write_channels(series, {channel: to}, filtered=filtered), target.name
    )


def write_dat(request: Request, series: Series, losses: list[str]) -> list[Path]:
    """A folder of step reports."""
    series, target = _for_steps(series.only(request.options.fields), losses), request.target
    request.refuse_source(target)
    if target.is_dir():
        own = {names.step_name(int(time)) for time in series.times}
        if stale := sorted({path.name for path in survey.steps_in(target)} - own):
            raise FmtkitError(
                f"the folder has {counted(len(stale), 'step')} of another series, such as "
                f"{stale[0]}, which would mix with this one. Choose another folder.",
                target,
            )
    request.accept(losses)
    return request.folder(lambda folder: write.write_steps(series, folder))
