"""Converting a series: the reports of one run are joined by time and node, and then written."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading, warn
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.format import Format
from fmtkit.core.model.series import Computed, Grid, Series
from fmtkit.core.wording import listed
from fmtkit.ops.open import checked_day, tell_start

_KEEP_HEADER = ("channels", "parquet")
_ONE_RUN = "Name the files of one run and one kind of report."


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


def _read(path: Path, format: Format, stack: ExitStack, start_day: float | None) -> Series:
    with reading(path):
        document = stack.enter_context(format.read(path))
        document.start_on(checked_day(start_day))
        tell_start(document)
        series = document.series()
        assert series is not None
        if series.nodes is not None and len(np.unique(series.nodes)) < series.width:
            message = "two columns have the same node id. Copy it again, or repeat the run."
            raise FmtkitError(message)
    return series


def _with_header(path: Path, series: Series) -> Series:
    """A table may have kept the header of the report that it was made from."""
    if path.is_dir():
        return series
    from fmtkit.core.model.long_table import read_header

    return replace(series, header=read_header(path))


def _warn_of_unread(folder: Path, format: Format) -> None:
    entries = (entry for entry in sorted(folder.iterdir()) if not format.owns(entry))
    if others := [entry.name for entry in entries if formats.claimant(entry)]:
        warn(f"only its {format.title} are read, and not {listed(others, 3)}.", folder)


def _aligned(part: Series, model: Series, name: Path) -> Series:
    """A part with its nodes in the model's order, if it has the same nodes and times."""
    if part.time_unit != model.time_unit or not np.array_equal(part.times, model.times):
        raise FmtkitError(f"it has {part.span()}, but {name} has {model.span()}. {_ONE_RUN}")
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
        if lost := [key for key, v in part.header.items() if whole.header.get(key, v) != v]:
            warn(f"its header's {listed(lost)} is dropped for that of an earlier file.", path)
        whole = replace(
            whole,
            channels={**whole.channels, **part.channels},
            units={**whole.units, **part.units},
            header={**part.header, **whole.header},
            losses=whole.losses + part.losses,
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


def _watched(series: Series, gaps: dict[str, None]) -> Series:
    """The series, which adds a channel to `gaps` when a NaN is read from it."""

    def watched(name: str, grid: Grid) -> Grid:
        def rows(times: slice) -> NDArray[Any]:
            values = grid[times]
            if values.size and np.isnan(values.min()):
                gaps[name] = None
            return values

        return Computed(grid.dtype, rows) if grid.dtype.kind == "f" else grid

    return replace(series, channels={n: watched(n, g) for n, g in series.channels.items()})


def _write(request: Request, target: Format, series: Series, losses: list[str]) -> list[Path]:
    """A header's keys and a source's NaN only get a warning: no value is changed."""
    first, gaps = next(iter(request.sources)), dict[str, None]()
    # A chart has its own warning, and a table's reader has listed its gaps as losses.
    if not (target.sums_nodes or losses):
        series = _watched(series, gaps)
    written = target.load(target.series_writer)(request, series, [*losses, *series.losses])
    if series.header and target.name not in _KEEP_HEADER:
        keys = listed(series.header, 20)
        warn(f"{target.to_name} has no place for the header's {keys}. Parquet keeps that.", first)
    if gaps:
        warn(f"{listed(gaps)} has empty or NaN values, which are written as NaN.", first)
    return written


def convert(request: Request) -> list[Path]:
    """Join the sources, and hand the series to the format that is to be written."""
    source, target = formats.KINDS[_one_kind(request.sources)], formats.KINDS[request.to]
    paths = list(request.sources)
    _refuse_several_folders(paths)
    losses: list[str] = []
    with ExitStack() as stack:
        if source.series_reader:
            parts = source.load(source.series_reader)(request, target, stack, losses)
            parts = {path: _with_header(path, part) for path, part in parts.items()}
        else:
            parts = {path: _read(path, source, stack, request.options.start_day) for path in paths}
        with reading(paths[0]):
            for folder in filter(Path.is_dir, paths):
                _warn_of_unread(folder, source)
            return _write(request, target, _joined(parts), losses)
