"""Conversions of reports: to a long table, to one another, and to an `InsetChart.json`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model import series_fit as fit
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.series import Series
from fmtkit.core.output import atomic
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.reports.channels.from_series import for_chart
from fmtkit.formats.emod.reports.channels.write import write_report
from fmtkit.formats.emod.reports.spatial import names, survey
from fmtkit.formats.emod.reports.spatial import write as spatial
from fmtkit.formats.sfeirvd.from_series import for_result
from fmtkit.formats.sfeirvd.write import write_result
from fmtkit.ops.convert.series_sources import opened


def to_table(request: Request) -> list[Path]:
    """Reports or tables to one long table."""
    from fmtkit.formats.table.write import write_table

    with opened(request) as (series, losses):
        stream = series.tabulate(request.options.fields)
        request.accept(losses)
        return request.one_file(
            lambda scratch: write_table(stream, scratch, request.to), f"series.{request.to}"
        )


def _expect_channels(series: Series) -> None:
    if not series.channels:
        raise FmtkitError("there is no channel to write. Add one, or name one with --fields.")


def _to_bin(request: Request, series: Series, losses: list[str]) -> list[Path]:
    _expect_channels(series)
    target = request.target
    one_file = target.suffix.lower() == ".bin" and not request.into_folder
    if one_file and len(series.channels) > 1:
        raise FmtkitError(
            f"a .bin file holds one channel, and there are {len(series.channels):,}: "
            f"{listed(series.channels)}. Pick one with --fields, or name a folder and pass "
            "--to spatial-bin.",
            target,
        )
    series = fit.for_bin(series, losses)
    request.accept(losses)
    in_days = series.time_unit == "day"
    if not one_file:
        return request.folder(lambda to: spatial.write_reports(series, to, filtered=in_days))
    (channel,) = series.channels
    filtered = in_days or names.says_filtered(target)
    return request.one_file(
        lambda to: spatial.write_channels(series, {channel: to}, filtered=filtered), target.name
    )


def _to_steps(request: Request, series: Series, losses: list[str]) -> list[Path]:
    series, target = fit.for_steps(series, losses), request.target
    atomic.refuse_source(target, request.sources)
    if target.is_dir():
        own = {names.step_name(int(time)) for time in series.times}
        if stale := sorted({path.name for path in survey.steps_in(target)} - own):
            raise FmtkitError(
                f"the folder has {counted(len(stale), 'step')} of another series, such as "
                f"{stale[0]}, which would mix with this one. Choose another folder.",
                target,
            )
    request.accept(losses)
    return request.folder(lambda folder: spatial.write_steps(series, folder))


def _to_result(request: Request, series: Series, losses: list[str]) -> list[Path]:
    result = for_result(series, losses)
    request.accept(losses)

    def write(scratch: Path) -> None:
        with open(scratch, "wb") as stream:
            write_result(stream, result)

    return request.one_file(write, "statistics.csv")


_WRITERS: dict[str, Callable[[Request, Series, list[str]], list[Path]]] = {
    "spatial-bin": _to_bin,
    "spatial-dat": _to_steps,
    "sfeirvd-result": _to_result,
}


def to_series(request: Request) -> list[Path]:
    """Reports or tables to spatial reports, step reports or an SFEIRVD result."""
    with opened(request) as (series, losses):
        return _WRITERS[request.to](request, series.only(request.options.fields), losses)


def to_chart(request: Request) -> list[Path]:
    """Reports or tables to an `InsetChart.json`."""
    with opened(request) as (series, losses):
        chart = for_chart(series, request.options.fields, request.options.normalise_by, losses)
        _expect_channels(chart)
        request.accept(losses)
        return request.one_file(lambda scratch: write_report(chart, scratch), "InsetChart.json")
