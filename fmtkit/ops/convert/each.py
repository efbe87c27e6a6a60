"""Conversions as the jobs of an experiment."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from fmtkit.core.wording import counted
from fmtkit.core.workers.interrupts import uninterrupted
from fmtkit.ops.experiment import Experiment, Job

Convert = Callable[[list[Path], Path, bool], list[Path]]
"""Takes the sources, the target and whether that is a folder to write into."""

_ENDINGS = {"json": "", "sfeirvd-graph": "", "csv": ".csv", "stride": ".h5", "dtk": ".dtk"}


def output_name(job: Job, source: str | None, to: str | None) -> str:
    """What a checkpoint's output is called in its folder; nothing where it keeps its own names."""
    if to is None or to == source or (source, to) == ("dtk-json", "dtk"):
        return ""
    return Path(job.name).stem + _ENDINGS[to]


def _write(convert: Convert, job: Job, staged: Path) -> list[Path]:
    return convert(job.paths, staged / job.output, not job.output)


def convert_each(experiment: Experiment, convert: Convert, to: str | None) -> list[Path]:
    """Convert every job, and return what was written."""
    from fmtkit.formats.emod.dtk.folder.convert import older_files, remove_stale

    for job in experiment.jobs:
        with experiment.trying(job):
            # Told before the work where the name is plain, and otherwise after it.
            if job.output and (job.folder / job.output).is_file():
                experiment.refuse(job.folder / job.output)
    written: list[Path] = []
    for job, staged, paths in experiment.stage(partial(_write, convert), "Converting"):
        with experiment.trying(job), uninterrupted():
            target = job.folder / job.output
            older = older_files(target) if to == "json" else []
            remove_stale(set(older) - set(experiment.publish(job, staged)), target)
            written += paths
    experiment.finish(f"Wrote {counted(len(written), 'output')}.")
    return written
