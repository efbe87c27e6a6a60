"""The regions of a run, taken back to one step."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from fmtkit.core.errors import FormatError
from fmtkit.formats.stride.read import Checkpoint, salvaged
from fmtkit.formats.stride.repair import codes
from fmtkit.formats.stride.repair.file import Repair
from fmtkit.formats.stride.texts import Run, regions_of_runs


def _settings(path: Path) -> Run:
    try:
        checkpoint: Checkpoint | None = Checkpoint(path)
    except FormatError:
        checkpoint = salvaged(path)
    if not checkpoint:
        return Run()
    with checkpoint:
        return checkpoint.run


def runs(paths: Sequence[Path]) -> list[list[Path]]:
    """The files of each run. Where a region is there twice, or unknown, each stands alone."""
    settings = {path: _settings(path) for path in paths}
    groups = []
    for group in regions_of_runs(settings):
        is_one_run = len({settings[path].region for path in group} - {None}) == len(group)
        groups += [group] if is_one_run else [[path] for path in group]
    return groups


def align(repairs: Sequence[Repair]) -> None:
    """Take every region back to the last step that all have, with the same day in it."""
    checkpoints = [repair.checkpoint for repair in repairs]
    if len({each.step(each.last_timestep).day for each in checkpoints}) < 2:
        return
    shared = set.intersection(
        *(
            {(step.number, step.day) for step in each.steps if step.number <= each.last_timestep}
            for each in checkpoints
        )
    )
    for repair in repairs:
        if shared:
            repair.go_back(max(shared)[0])
        else:
            repair.result.left[codes.APART] = "the regions share no step. Use one run's files."
