"""`fmtkit.repair`: mend each group of files in a hidden folder, validate it there, and publish."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.findings import Finding
from fmtkit.core.model.document import StrPath
from fmtkit.core.model.repairing import Mended, Repaired, RepairedFile, Repairer
from fmtkit.core.output import atomic
from fmtkit.core.workers.paths import respelt
from fmtkit.ops.experiment import MANY_FILES, Experiment, Job, find_jobs, is_tree, kind_of
from fmtkit.ops.inputs import Paths, locate, targets_for
from fmtkit.ops.progress import at_work
from fmtkit.ops.validate import validate_each

_NO_ANSWER = "the file does not hold one right answer for it."
_NOT_REACHED = "another fault, or a missing file of the set, keeps it from being mended."


def _repairable() -> dict[str, formats.Format]:
    return {name: format for name, format in formats.FORMATS.items() if format.repairer}


def _suffixes() -> str:
    return " or ".join(format.suffixes[0] for format in _repairable().values())


def _format_of(path: Path) -> formats.Format:
    kind = kind_of(path) or formats.identify(path).name
    if kind not in _repairable():
        raise FmtkitError(f"only {_suffixes()} files can be repaired, and this is {kind}.", path)
    return formats.by_name(kind)


def _targets(named: list[Path], dst: StrPath | None, force: bool) -> dict[Path, Path]:
    """Each source, and where its result goes."""
    planner = None if dst is None else targets_for(named, dst, force)
    if any(map(is_tree, named)):
        folder = planner.as_folder(MANY_FILES) if planner else None
        jobs = find_jobs(named, list(_repairable()), folder)
        if not jobs:
            raise FmtkitError(f"the folder holds no {_suffixes()} file. Check its name.", named[0])
        return {path: job.folder / path.name for job in jobs for path in job.paths}
    kinds = [_format_of(path) for path in named]
    if planner is None:
        return {path: path for path in {path.resolve(): path for path in named}.values()}
    if not planner.into_folder and formats.by_suffix(planner.target) not in (None, kinds[0]):
        message = f"a repair gives a {kinds[0].suffixes[0]} file. Name one, and then convert that."
        raise FmtkitError(message, planner.target)
    planner = replace(planner, way_out="For that, pass --in-place.")
    return dict(zip(named, planner.named(*(path.name for path in named)), strict=True))


def _groups(sources: list[Path]) -> Iterator[list[Path]]:
    kinds: dict[str | None, list[Path]] = {}
    for path in sources:
        kinds.setdefault(kind_of(path), []).append(path)
    for kind, paths in kinds.items():
        format = _repairable().get(kind or "")
        yield from format.load(format.repairer).groups(paths) if format else ([p] for p in paths)


def _scratches(paths: list[Path], staged: Path) -> list[Path]:
    """The sources' own names, side by side as they were, since names say what is one set."""
    folders = list(dict.fromkeys(path.parent for path in paths))
    return [staged / str(folders.index(path.parent)) / path.name for path in paths]


def _stand_in(source: Path, scratch: Path, copy: bool) -> None:
    scratch.unlink(missing_ok=True)
    if not copy:
        with suppress(OSError):
            return scratch.symlink_to(os.path.abspath(source))
    shutil.copyfile(source, scratch)


def _why_left(finding: Finding, mended: Mended) -> str:
    return mended.left.get(finding.code, _NOT_REACHED if finding.repairable else _NO_ANSWER)


def _mend(copy: bool, job: Job, staged: Path) -> list[RepairedFile]:
    format, scratches = _format_of(job.paths[0]), _scratches(job.paths, staged)
    repairer: Repairer = format.load(format.repairer)
    with reading(job.paths[0]):
        for scratch in scratches:
            scratch.parent.mkdir(exist_ok=True)
        mends = repairer.mend(job.paths, scratches)
        for path, scratch, mended in zip(job.paths, scratches, mends, strict=True):
            if not mended.changes:
                _stand_in(path, scratch, copy)
    names = {str(scratch): str(path) for scratch, path in zip(scratches, job.paths, strict=True)}
    files = []
    for path, mended, report in zip(job.paths, mends, validate_each(scratches), strict=True):
        faults = [respelt(each, names) for each in report.findings if each.severity != "note"]
        left = tuple((finding, _why_left(finding, mended)) for finding in faults)
        files.append(RepairedFile(path, None, format.name, tuple(mended.changes), left))
    return files


def _publish(
    files: list[RepairedFile], staged: Path, targets: Mapping[Path, Path], copy: bool
) -> list[RepairedFile]:
    scratches = _scratches([file.path for file in files], staged)
    files = [replace(f, output=targets[f.path]) if copy or f.changes else f for f in files]
    pairs = zip(scratches, files, strict=True)
    atomic.publish_all({scratch: file.output.resolve() for scratch, file in pairs if file.output})
    return files


def repair_each(
    src: Paths, dst: StrPath | None, in_place: bool, dry_run: bool, force: bool
) -> Iterator[RepairedFile]:
    """Each file as it is done. A group that fails stops no other, and is raised at the end."""
    if in_place == (dst is not None) and (in_place or not dry_run):
        raise FmtkitError("say where the result goes: either -o DST or --in-place.")
    targets = _targets(locate(src), dst, force)
    copy = dst is not None and not dry_run
    jobs = []
    for paths in _groups(list(targets)):
        # A dry run needs no right to write beside the sources.
        first = Path(tempfile.gettempdir(), "repair") if dry_run else targets[paths[0]]
        jobs.append(Job(paths, first.parent, output=first.name))
    with Experiment(jobs, None, force) as experiment:
        for job in () if dst is None else jobs:
            with experiment.trying(job):
                for path in job.paths:
                    experiment.refuse(targets[path])
        for job, staged, files in experiment.stage(partial(_mend, copy), "Repairing"):
            done = []
            with experiment.trying(job):
                done = files if dry_run else _publish(files, staged, targets, copy)
            atomic.discard(staged)
            yield from done
        experiment.finish("Nothing is written for those that failed.")


def repair(
    src: Paths,
    dst: StrPath | None = None,
    *,
    in_place: bool = False,
    dry_run: bool = False,
    force: bool = False,
    jobs: int | None = None,
) -> Repaired:
    """Mend the faults that have one right answer, and say what was changed and what was left.

    With several sources `dst` is a folder, and a folder tree is mirrored under it. A sound file is
    copied there, and is not touched with `in_place`. The result is true if no error remains.
    """
    with at_work(jobs):
        return Repaired(tuple(repair_each(src, dst, in_place, dry_run, force)))
