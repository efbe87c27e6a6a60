"""The sources of a conversion as one series: the reports of one run, joined by time and node."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning, reading, suggest
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.series import NODE, TIME, Series
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.reports.spatial import steps, survey
from fmtkit.ops.convert.routes import TABLE

_STEPS = steps.StepReports.format
_ONE_RUN = "Name the files of one run and one kind of report."


def warn(message: str) -> None:
    """Tell the user of something that does not stop the conversion."""
    warnings.warn(message, FmtkitWarning, stacklevel=2)


def _one_kind(sources: dict[Path, str]) -> str:
    kinds: dict[str, list[Path]] = {}
    for path, kind in sources.items():
        kinds.setdefault(kind, []).append(path)
    if len(kinds) > 1:
        raise FmtkitError(
            "these reports are of different kinds, which do not share times and nodes. "
            "Name the files of one kind.",
            details=[f"{kind}: {listed(paths, 3)}" for kind, paths in kinds.items()],
        )
    return next(iter(kinds))


def _step_reports(paths: Sequence[Path]) -> Series:
    reports = steps.read(*paths)
    if not len(reports.times):
        raise FmtkitError("this header holds no values. Name its folder, or the steps.")
    if paths[0].is_dir():
        if gap := next(survey.gaps(reports._survey.files), None):
            warn(f"{paths[0]}: step {gap[0]:,} is missing. Check the folder with fmtkit validate.")
        claimed = ((entry, formats.claimant(entry)) for entry in sorted(paths[0].iterdir()))
        if others := [entry.name for entry, kind in claimed if kind and kind.name != _STEPS]:
            warn(f"{paths[0]}: only its ReportNNNN.dat are read, and not {listed(others, 3)}.")
    return reports.series()


def _report(path: Path, kind: str, stack: ExitStack) -> Series:
    if kind == _STEPS:
        return _step_reports([path])
    series = stack.enter_context(formats.by_name(kind).read(path)).series()
    assert series is not None
    if series.nodes is not None and len(np.unique(series.nodes)) < series.width:
        raise FmtkitError("two columns have the same node id. Copy it again, or repeat the run.")
    return series


def _span(series: Series) -> str:
    times = series.times
    ends = f" from {series.time_unit} {times[0]:g} to {times[-1]:g}" if len(times) else ""
    return counted(len(times), "time") + ends


def _aligned(part: Series, model: Series, name: Path) -> Series:
    """A part with its nodes in the model's order, if it has the same nodes and times."""
    if part.time_unit != model.time_unit or not np.array_equal(part.times, model.times):
        raise FmtkitError(f"it has {_span(part)}, but {name} has {_span(model)}. {_ONE_RUN}")
    if part.nodes is not None and model.nodes is not None:
        if np.array_equal(np.sort(part.nodes), np.sort(model.nodes)):
            part = part.in_order(np.argsort(part.nodes)[np.argsort(np.argsort(model.nodes))])
            if part.coordinates is None or model.coordinates is None:
                return part
            if np.allclose(part.coordinates, model.coordinates, rtol=1e-7, equal_nan=True):
                return part
    elif part.nodes is model.nodes:
        return part
    raise FmtkitError(f"it has other nodes than {name}. {_ONE_RUN}")


def _joined(parts: dict[Path, Series]) -> Series:
    (first, whole), *others = parts.items()
    owners = dict.fromkeys(whole.channels, first)
    for path, part in others:
        with reading(path):
            for name in part.channels:
                if (owner := owners.setdefault(name, path)) != path:
                    raise FmtkitError(f"{owner} has the channel {name!r} too. {_ONE_RUN}")
            part = _aligned(part, whole, first)
        whole = replace(
            whole,
            channels={**whole.channels, **part.channels},
            units={**whole.units, **part.units},
            coordinates=part.coordinates if whole.coordinates is None else whole.coordinates,
        )
    return whole


def _refuse_several_folders(paths: Sequence[Path]) -> None:
    """Nothing in a report names its run, so the folder has to."""
    folders = {os.path.realpath(path if path.is_dir() else path.parent): path for path in paths}
    if len(folders) > 1:
        first, second, *_ = folders.values()
        raise FmtkitError(
            f"{first} and {second} are in different folders, so they may be of different runs. "
            "Convert one run at a time, with its files in one folder."
        )


def _tables(request: Request, stack: ExitStack, losses: list[str]) -> dict[Path, Series]:
    """Only the columns that are asked for are read, so that others may hold text."""
    from fmtkit.formats.table.to_series import read_table

    fields, divisor = request.options.fields, request.options.normalise_by
    wanted = None if fields is None else [*fields, *filter(None, [divisor])]
    parts, known = {}, []
    for path in request.sources:
        with reading(path):
            parts[path], gaps, names = read_table(path, wanted, request.to == "channels", stack)
        losses += [f"{path.name}: {gap}" if len(request.sources) > 1 else gap for gap in gaps]
        known += [name for name in names if name not in (TIME, NODE)]
    for name in wanted or ():
        if name not in (TIME, NODE, *known):
            raise FmtkitError(f"there is no channel {name!r}. {suggest(name, known)}", path)
    return parts


@contextmanager
def opened(request: Request) -> Iterator[tuple[Series, list[str]]]:
    """The joined series, and a list of what was filled in to make it."""
    kind, paths = _one_kind(request.sources), list(request.sources)
    _refuse_several_folders(paths)
    losses: list[str] = []
    with ExitStack() as stack:
        parts = {}
        if kind == TABLE:
            parts = _tables(request, stack, losses)
        elif kind == _STEPS and not any(path.is_dir() for path in paths):
            with reading(paths[0]):
                parts[paths[0]] = _step_reports(paths)
        else:
            for path in paths:
                with reading(path):
                    parts[path] = _report(path, kind, stack)
        with reading(paths[0]):
            yield _joined(parts), losses
