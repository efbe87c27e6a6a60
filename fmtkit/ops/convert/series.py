"""Converting a series: the reports of one run are joined by time and node, and then written."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading, warn
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.format import Format
from fmtkit.core.model.series import Series
from fmtkit.core.wording import listed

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


def _read(path: Path, format: Format, stack: ExitStack) -> Series:
    with reading(path):
        series = stack.enter_context(format.read(path)).series()
        assert series is not None
        if series.nodes is not None and len(np.unique(series.nodes)) < series.width:
            message = "two columns have the same node id. Copy it again, or repeat the run."
            raise FmtkitError(message)
    return series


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


def convert(request: Request) -> list[Path]:
    """Join the sources, and hand the series to the format that is to be written."""
    source, target = formats.KINDS[_one_kind(request.sources)], formats.KINDS[request.to]
    paths = list(request.sources)
    _refuse_several_folders(paths)
    losses: list[str] = []
    with ExitStack() as stack:
        if source.series_reader:
            parts = source.load(source.series_reader)(request, target, stack, losses)
        else:
            parts = {path: _read(path, source, stack) for path in paths}
        with reading(paths[0]):
            for folder in filter(Path.is_dir, paths):
                _warn_of_unread(folder, source)
            return target.load(target.series_writer)(request, _joined(parts), losses)
