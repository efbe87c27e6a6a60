"""The checks of spatial reports, alone and against the other files of their run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError, reading
from fmtkit.core.findings import Finding, error, from_error, warning
from fmtkit.core.wording import counted
from fmtkit.formats.emod.reports.spatial import names, survey
from fmtkit.formats.emod.reports.spatial.read import SpatialReport
from fmtkit.formats.emod.reports.spatial.schema import COORDINATES
from fmtkit.formats.emod.reports.spatial.survey import FIRST_CHANNEL, Survey
from fmtkit.formats.emod.reports.spatial.values import first_and_count

Blamed = Iterator[tuple[Path, Finding]]


def _not_finite(where: str, value: float, count: int) -> Finding:
    message = f"the value is {value}, which spoils sums and means. Look for a division by zero."
    return warning("spatial.not-finite", where, message, count=count)


def ids_differ(report: SpatialReport) -> Iterator[Finding]:
    """A reader that goes by id loses all but one of the columns."""
    ids, counts = np.unique(report.node_ids, return_counts=True)
    for id, count in zip(ids[counts > 1], counts[counts > 1], strict=True):
        message = f"{count:,} columns have this id. Copy the file again, or repeat the run."
        yield error("spatial.repeated-node", f"node {id}", message)


def form_fits_the_name(report: SpatialReport) -> Iterator[Finding]:
    """Whoever goes by the name takes the rows for days."""
    if names.says_filtered(report.path) and not report.filtered:
        message = "the name says filtered, but the file is plain and has no times. Check its name."
        yield warning("spatial.form", "", message)


def values_are_finite(report: SpatialReport) -> Iterator[Finding]:
    """Also that there are any."""
    if not len(report.times):
        yield warning("spatial.no-steps", "", "the report has no steps. Check its start day.")
    for batch in report.series().batches():
        values = report.values[batch]
        if not (finite := np.isfinite(values)).all():
            row, column, count = first_and_count(~finite)
            where = f"step {batch.start + row:,}, node {report.node_ids[column]}"
            yield _not_finite(where, values[row, column], count)


def check(path: Path) -> Iterator[Finding]:
    """Every fault of a `.bin` report."""
    report = SpatialReport(path)
    for rule in (ids_differ, form_fits_the_name, values_are_finite):
        yield from rule(report)


def _blamed(failure: FormatError) -> tuple[Path, Finding]:
    return Path(failure.path or ""), from_error(failure)


def _missing(gap: range) -> Finding:
    last = f" to {names.step_name(gap[-1])}" if len(gap) > 1 else ""
    message = f"the series lacks {counted(len(gap), 'step')} here. Copy the run's files again."
    return error("spatial.missing-step", names.step_name(gap[0]) + last, message)


def _places_are_on_the_globe(places: NDArray[Any]) -> Iterator[Finding]:
    for (name, bound), degrees in zip(COORDINATES.items(), places.T, strict=True):
        if (off := ~(np.abs(degrees[:, None]) <= bound)).any():
            node, _, count = first_and_count(off)
            message = (
                f"the {name} is {degrees[node]!s}, outside -{bound} to {bound}. "
                "Write each node's latitude, then its longitude, then its channels."
            )
            yield error("spatial.coordinates", f"node {node:,}", message, kind=name, count=count)


def _step_values(found: Survey) -> Blamed:
    places = None
    for step in found.steps:
        values = step[:]
        if places is None:
            places = np.array(values[:, :FIRST_CHANNEL], order="F")
            yield from ((step.path, finding) for finding in _places_are_on_the_globe(places))
        try:
            survey.expect_places(step, values, found.steps[0], places)
        except FormatError as failure:
            yield _blamed(failure)
        finite = np.isfinite(values)
        if not finite.all() and (faulty := ~finite[:, FIRST_CHANNEL:]).any():
            node, channel, count = first_and_count(faulty)
            column = FIRST_CHANNEL + channel
            name = list(found.units)[channel] if found.units else f"channel {column}"
            yield step.path, _not_finite(f"node {node:,}, {name}", values[node, column], count)


def check_steps(path: Path) -> Iterator[Finding]:
    """Every fault of a folder of steps, of one step, or of a header."""
    found = survey.survey(path)
    if found.unnamed:
        yield warning("spatial.unnamed-channels", "", found.unnamed)
    yield from map(_missing, survey.gaps(found.files))
    for blamed in (map(_blamed, found.faults), _step_values(found)):
        for file, finding in blamed:
            where = ", ".join(filter(None, ("" if file == path else file.name, finding.where)))
            yield replace(finding, where=where)


def _steps_agree(files: Sequence[Path]) -> Blamed:
    """What a folder's check would add to those of its files one by one."""
    found = survey.survey_steps(files)
    between = ("spatial.repeated-step", "spatial.steps-differ", "spatial.coordinates-differ")
    for blamed in (map(_blamed, found.faults), _step_values(found)):
        yield from ((file, finding) for file, finding in blamed if finding.code in between)
    named = {survey.number_of(file): file for file in files}
    for gap in survey.gaps(survey.steps_in(files[0].parent)):
        if gap.stop in named and gap.start - 1 in named:
            yield named[gap.stop], _missing(gap)


def _channels_agree(files: Sequence[Path]) -> Blamed:
    """One run writes every plain report for the same nodes and steps."""
    shapes = {}
    for path in files:
        with suppress(FormatError), reading(path):
            report = SpatialReport(path)
            shapes[path] = (len(report.times), np.sort(report.node_ids).tobytes())
    for usual, _ in Counter(shapes.values()).most_common(1):
        model = next(path for path, shape in shapes.items() if shape == usual)
        for path, shape in shapes.items():
            if shape != usual:
                what = f"{counted(shape[0], 'step')}, but {model.name} has {usual[0]:,}"
                what = what if shape[0] != usual[0] else f"other nodes than {model.name}"
                message = f"the file has {what}. It may be left over from another run."
                yield path, warning("spatial.runs-differ", "", message)


def check_set(files: Sequence[tuple[Path, str]]) -> Blamed:
    """Faults between the files of one folder."""
    reports: dict[Path, list[Path]] = {}
    steps: dict[Path, list[Path]] = {}
    for path, format in files:
        if format == SpatialReport.format:
            if path.name.lower().startswith(names.PLAIN_PREFIX.lower()):
                reports.setdefault(path.parent, []).append(path)
        elif names.step_of(path.name) is not None:
            steps.setdefault(path.parent, []).append(path)
    for folders, rule in ((reports, _channels_agree), (steps, _steps_agree)):
        for folder, paths in folders.items():
            if len(paths) > 1:
                # A file that cannot be read has failed its own check.
                with suppress(FormatError), reading(folder):
                    yield from rule(paths)
