"""Conversions as the jobs of an experiment."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from fmtkit.core.output.atomic import remove_stale
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import counted
from fmtkit.core.workers.interrupts import uninterrupted
from fmtkit.formats import KINDS, Format
from fmtkit.ops.experiment import Experiment, Job
from fmtkit.ops.inputs import targets_for

Convert = Callable[[Targets], list[Path]]


def output_name(job: Job, source: str | None, to: Format | None) -> str:
    """What a checkpoint's output is called in its folder; nothing where it keeps its own names."""
    if to is None or (source and KINDS[source].usual_target == to.name):
        return ""
    return Path(job.name).stem + ("" if to.writes_folder else to.suffixes[0])


def _write(convert: Convert, job: Job, staged: Path) -> list[Path]:
    return convert(targets_for(job.paths, staged / job.output, force=False))


def convert_each(experiment: Experiment, convert: Convert, to: Format | None) -> list[Path]:
    """Convert every job, and return what was written."""
    for job in experiment.jobs:
        with experiment.trying(job):
            # Told before the work where the name is plain, and otherwise after it.
            if job.output and (job.folder / job.output).is_file():
                experiment.refuse(job.folder / job.output)
    written: list[Path] = []
    for job, staged, paths in experiment.stage(partial(_write, convert), "Converting"):
        with experiment.trying(job), uninterrupted():
            target = job.folder / job.output
            older = to.load(to.older_files)(target) if to and to.older_files else []
            remove_stale(set(older) - set(experiment.publish(job, staged)), target)
            written += paths
    experiment.finish(f"Wrote {counted(len(written), 'output')}.")
    return written
