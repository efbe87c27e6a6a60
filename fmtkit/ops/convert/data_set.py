"""The checkpoints or reports of an experiment as one data set."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.conversion import Options
from fmtkit.core.model.document import Stream
from fmtkit.core.model.gathering import Gathering
from fmtkit.core.wording import counted
from fmtkit.core.workers.interrupts import uninterrupted
from fmtkit.formats import KINDS, Format
from fmtkit.ops.convert import series
from fmtkit.ops.convert.tables import opened_table
from fmtkit.ops.experiment import Experiment, Job


def _write_part(
    to: str, options: Options, allow_loss: bool, format: str | None, job: Job, staged: Path
) -> Any:
    source = os.fsencode(job.name).decode(errors="backslashreplace")
    write: Callable[[Stream], Any] = partial(
        KINDS[to].load(KINDS[to].data_set).write_part, source=source, staged=staged
    )
    kinds = {path: formats.identify_source(path, format, options.fields) for path in job.paths}
    if (first := kinds[job.paths[0]]).gives_tables or not first.gives_series:
        with opened_table(job.paths, format, options) as stream:
            return write(stream)
    parts = []
    request = Gathering(
        {path: kind.name for path, kind in kinds.items()},
        staged,
        False,
        to=to,
        options=options,
        allow_loss=allow_loss,
        stem="",
        take=lambda stream: parts.append(write(stream)),
    )
    series.convert(request)
    return parts[0]


def write_data_set(
    experiment: Experiment,
    target: Path,
    to: Format,
    options: Options,
    allow_loss: bool,
    format: str | None,
) -> list[Path]:
    """One part for each job. An older data set in the folder is replaced as a whole."""
    data_set = to.load(to.data_set)
    older = data_set.parts_in(target)
    if older and not experiment.force:
        raise FmtkitError("the folder holds a data set. Pass --force to replace it.", target)
    firsts: dict[str, Job] = {}
    for job in experiment.jobs:
        if (first := firsts.setdefault(job.name, job)) is not job:
            message = f"{first.paths[0].name} is called {job.name} too. Move one of the two away."
            experiment.fail(job, FmtkitError(message))
    write = partial(_write_part, to.name, options, allow_loss, format)
    done = list(experiment.stage(write, "Converting"))
    schema = data_set.shared_schema([part for _, _, part in done])
    ready = {job.name: staged for job, staged, part in done if part.schema == schema}
    if narrow := [(job, staged) for job, staged, _ in done if job.name not in ready]:
        wide = experiment.map(partial(data_set.widen_part, schema), narrow, "Matching columns")
        ready |= {job.name: staged for job, staged in wide}
    if older and not experiment.only_sources_failed():
        # A full disk or a dead worker must not cost the older parts.
        experiment.finish("Pass another folder to get the others.", "The older data set stays.")
    written = []
    with uninterrupted():
        for nth, job in enumerate(experiment.jobs):
            if firsts[job.name] is job and (staged := ready.get(job.name)):
                with experiment.trying(job):
                    data_set.number_part(staged, nth, len(experiment.jobs))
                    written += experiment.publish(replace(job, folder=target), staged)
        for stale in older.difference(written) if written else ():
            stale.unlink()
    experiment.finish(f"Wrote {counted(len(written), 'part')} in {target}.")
    return written
