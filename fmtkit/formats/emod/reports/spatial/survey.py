"""The files of a `ReportNNNN.dat` series, and what their names, counts and sizes tell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError, reading
from fmtkit.core.model.series import expect_few_channels
from fmtkit.core.wording import counted
from fmtkit.formats.emod.reports.spatial import header, names
from fmtkit.formats.emod.reports.spatial.schema import COORDINATES, STEP_HEAD, step_size
from fmtkit.formats.emod.reports.spatial.values import Stored, expect_size, first_and_count

FIRST_CHANNEL = len(COORDINATES)
_MARK_BYTES = 512
_ONE_RUN = "Keep each run's files in a folder of their own."


def number_of(path: Path) -> int:
    """The step that a file holds. A renamed file counts as step 0."""
    return names.step_of(path.name) or 0


def _shape(nodes: int, channels: int) -> str:
    return f"{counted(nodes, 'node')} and {counted(channels, 'channel')}"


def open_step(path: Path) -> Stored:
    """A step's values, a row for each node, once its counts are seen to explain its size."""
    with reading(path):
        size = path.stat().st_size
        if size < STEP_HEAD.sizeof():
            expect_size(path, size, STEP_HEAD.sizeof(), "its two counts")
        counts = STEP_HEAD.parse_file(path)
    shape = _shape(counts.nodes, counts.channels)
    if counts.nodes < 1 or counts.channels < FIRST_CHANNEL:
        message = (
            f"the file counts {shape}, but a step has at least one node, with a latitude "
            "and a longitude. Copy it again, or repeat the run."
        )
        raise FormatError("spatial.counts", message, path, "byte 0")
    expect_size(path, size, step_size(counts.nodes, counts.channels), shape)
    with reading(path):
        expect_few_channels(counts.channels - FIRST_CHANNEL)
    return Stored(path, STEP_HEAD.sizeof(), counts.nodes, counts.channels)


def expect_places(step: Stored, values: NDArray[Any], first: Stored, places: NDArray[Any]) -> None:
    """Stop unless a step's nodes are where the first step's are. Nothing else identifies them."""
    for nth in range(FIRST_CHANNEL):
        own, expected = values[:, nth, None], places[:, nth, None]
        moved = own != expected
        if moved.any() and (moved := moved & ~(np.isnan(own) & np.isnan(expected))).any():
            node = first_and_count(moved)[0]
            message = (
                f"the node is at {values[node, 0]!s}, {values[node, 1]!s}, but in "
                f"{first.path.name} at {places[node, 0]!s}, {places[node, 1]!s}. {_ONE_RUN}"
            )
            raise FormatError("spatial.coordinates-differ", message, step.path, f"node {node:,}")


@dataclass
class Survey:
    """The steps that can be read together, and the faults that keep the other files out."""

    files: list[Path] = field(default_factory=list)
    """Every step's file, sound or not, in order."""
    steps: list[Stored] = field(default_factory=list)
    header: Path | None = None
    units: dict[str, str] = field(default_factory=dict)
    unnamed: str = ""
    """Why the channels go by number, where nothing is damaged."""
    faults: list[FormatError] = field(default_factory=list)


def survey_steps(files: Sequence[Path]) -> Survey:
    """Sort the files, and keep those with the counts that most of them have."""
    found = Survey(sorted(files, key=lambda path: (number_of(path), path.name)))
    steps: dict[int, Stored] = {}
    for path in found.files:
        try:
            step = open_step(path)
        except FormatError as failure:
            found.faults.append(failure)
            continue
        if (first := steps.setdefault(number_of(path), step)) is not step:
            message = f"{first.path.name} holds step {number_of(path):,} too. Remove one."
            found.faults.append(FormatError("spatial.repeated-step", message, path))
    shapes = Counter((step.rows, step.columns) for step in steps.values()).most_common(1)
    for step in steps.values():
        if (step.rows, step.columns) == shapes[0][0]:
            found.steps.append(step)
        else:
            message = (
                f"the file has {_shape(step.rows, step.columns)}, but other steps have "
                f"{_shape(*shapes[0][0])}. {_ONE_RUN}"
            )
            found.faults.append(FormatError("spatial.steps-differ", message, step.path))
    return found


def steps_in(folder: Path) -> list[Path]:
    """The files in a folder that are named as steps."""
    return [path for path in folder.iterdir() if names.step_of(path.name) is not None]


def _header_in(folder: Path) -> Path | None:
    if (folder / names.HEADER).exists():
        return folder / names.HEADER
    return next((path for path in folder.iterdir() if names.is_header_name(path.name)), None)


def _is_header(path: Path) -> bool:
    with open(path, "rb") as handle:
        return names.is_header_name(path.name) or names.is_marked(handle.read(_MARK_BYTES))


def _name_channels(found: Survey, steps: Sequence[Stored]) -> None:
    columns = range(FIRST_CHANNEL, steps[0].columns if steps else 0)
    found.units = {f"channel_{column}": "" for column in columns}
    try:
        if found.header and (units := header.read_header(found.header)) is not None:
            found.units = header.fit(units, len(columns), found.header) if steps else units
        else:
            cause = "lists no names that fmtkit can find" if found.header else "is missing"
            found.unnamed = (
                f"{names.HEADER} {cause}, so the channels go by number. "
                'To name them, write it as {"Channels": ["Name", ...]}.'
            )
    except FormatError as failure:
        found.faults.append(failure)


def survey(path: Path) -> Survey:
    """Look over a folder, one step with the header beside it, or the header alone."""
    if path.is_dir():
        found = survey_steps(steps_in(path))
        if not found.files:
            raise FormatError("file.unknown", "the folder holds no ReportNNNN.dat.", path)
        found.header = _header_in(path)
    elif _is_header(path):
        found = Survey(header=path)
        beside = steps_in(path.parent) if names.is_header_name(path.name) else []
        _name_channels(found, survey_steps(beside).steps)
        return found
    else:
        return survey_listed([path])
    _name_channels(found, found.steps)
    return found


def survey_listed(files: Sequence[Path]) -> Survey:
    """Look over steps that are named one by one, with the header among them or beside them."""
    headers = [path for path in files if _is_header(path)]
    found = survey_steps([path for path in files if path not in headers])
    found.header = headers[0] if headers else _header_in(files[0].parent)
    _name_channels(found, found.steps)
    return found


def gaps(files: Sequence[Path]) -> Iterator[range]:
    """The runs of steps that are missing between these files."""
    numbers = sorted(set(map(number_of, files)))
    return filter(None, (range(a + 1, b) for a, b in pairwise(numbers)))
