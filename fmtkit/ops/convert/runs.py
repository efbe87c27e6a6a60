"""Finding one report in every run of an experiment, and the runs that lack it."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FormatError, nearest, warn
from fmtkit.core.wording import listed
from fmtkit.formats import Format
from fmtkit.ops.experiment import Job

Listing = dict[Path, list[str]]
"""The names in each folder."""


@dataclass(frozen=True)
class Reports:
    """A job for each table to gather, and one for each run that has none to give."""

    jobs: list[Job]
    failures: list[tuple[Job, FormatError]]
    samples: dict[Path, Format]
    """One file of each name, with its format."""


def _list(folder: Path, seen: set[str], listing: Listing, unread: dict[Path, OSError]) -> None:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        with os.scandir(folder) as entries:
            found = {e.name: os.path.isdir(e) for e in entries if not e.name.startswith(".")}
    except OSError as failure:
        unread[folder] = failure
        return
    listing[folder] = sorted(found)
    for name in filter(found.get, listing[folder]):
        _list(folder / name, seen, listing, unread)


def _kind(path: Path, format: str | None) -> Format | None:
    try:
        return formats.identify_source(path, format)
    except FormatError:
        return formats.claimant(path)


def _samples(files: Sequence[Path], format: str | None) -> dict[Path, Format]:
    """Files of one name are of one kind, so the first that can be told speaks for them all."""
    known: dict[str, tuple[Path, Format]] = {}
    for path in files:
        if path.name not in known and (kind := _kind(path, format)):
            known[path.name] = path, kind
    samples = dict(known.values())
    if len(kinds := sorted({kind.name for kind in samples.values()})) > 1:
        raise FmtkitError(
            "--report matches files of different kinds, which make no one table. Narrow it to one.",
            details=[
                f"{kind}: {listed((p.name for p in samples if samples[p].name == kind), 3)}"
                for kind in kinds
            ],
        )
    return samples


def _named_groups(files: list[Path], kind: Format | None, pattern: str) -> dict[Path, list[Path]]:
    """The files of each table. Those that hold a channel or a step each are joined by folder."""
    if kind and kind.gives_series and (kind.run_names or kind.owns(files[0])):
        groups: dict[Path, list[Path]] = {}
        for path in files:
            groups.setdefault(path.parent / PurePosixPath(pattern).name, []).append(path)
        if len({path.name for path in files}) > 1:
            return groups
    sets = formats.group_sets(files) if kind and kind.sets else [[path] for path in files]
    return {formats.name_of(paths): paths for paths in sets}


def _lacking(listing: Listing, holders: set[Path], trees: Sequence[Path]) -> list[Path]:
    """The folders without the report that look like a neighbour which has it.

    No file marks a folder as a run, and experiments also hold such folders as `Assets`.
    """
    filled = {above for folder in holders for above in (folder, *folder.parents)}
    # A run may keep its reports in a folder of its own, such as `output`.
    runs = holders
    if len({folder.name for folder in holders}) == 1 and not {f.parent for f in holders} & {*trees}:
        runs = {folder.parent for folder in holders}

    def form(folder: Path) -> str:
        return re.sub(r"\d+", "0", folder.name)

    lacking = [tree for tree in trees if tree not in filled and tree in listing]
    others: list[Path] = []
    for parent in filter(filled.__contains__, listing):
        folders = [folder for name in listing[parent] if (folder := parent / name) in listing]
        peers = [folder for folder in folders if folder in filled]
        names, forms = {name for peer in peers for name in listing[peer]}, set(map(form, peers))
        for folder in (folder for folder in folders if peers and folder not in filled):
            if form(folder) in forms or names.intersection(listing[folder]):
                lacking.append(folder)
            elif parent not in runs:
                (others if listing[folder] else lacking).append(folder)
    if others:
        warn(f"left out {listed(others, 3)}: no such report, and no likeness to the runs.")
    return lacking


def find_reports(named: Sequence[Path], pattern: str, target: Path, format: str | None) -> Reports:
    """The files whose path ends as `pattern` does, in any letter case."""
    wanted = pattern.replace(os.sep, "/").lower()
    if not PurePosixPath(wanted).name or wanted.startswith("/"):
        raise FmtkitError(f"--report is {pattern!r}. Give a file's name, such as InsetChart.json.")
    trees = [path for path in named if path.is_dir()]
    listing: Listing = {}
    unread: dict[Path, OSError] = {}
    # What an earlier conversion wrote inside the tree is no run.
    is_apart = not any(path.resolve().is_relative_to(target.resolve()) for path in named)
    seen = {os.path.realpath(target)} if is_apart else set()
    for tree in trees:
        _list(tree, seen, listing, unread)
    entries = [*named, *(folder / name for folder, names in listing.items() for name in names)]
    files = [
        path
        for path in dict.fromkeys(entries)
        if PurePosixPath(path.as_posix().lower()).match(wanted) and not os.path.isdir(path)
    ]
    if not files:
        close = nearest(PurePosixPath(wanted).name, {path.name for path in entries})
        advice = f"Did you mean {' or '.join(close)}?" if close else "Check the name."
        raise FmtkitError(f"no file in {listed(named, 3)} matches {pattern}. {advice}")
    if samples := _samples(files, format):
        # A pattern such as *.json also matches the configuration.
        names = {path.name for path in samples}
        if unknown := sorted({path.name for path in files} - names):
            warn(f"left out {listed(unknown, 3)}: not of a format that fmtkit knows.")
        files = [path for path in files if path.name in names]
    root = os.path.commonpath([os.path.abspath(p if p in trees else p.parent) for p in named])

    def job(name: Path, paths: list[Path]) -> Job:
        return Job(paths, target, Path(os.path.relpath(name, root)).as_posix())

    groups = _named_groups(files, next(iter(samples.values()), None), pattern)
    causes = dict.fromkeys(
        _lacking(listing, {path.parent for path in files}, trees),
        f"it has no {pattern}. Check that the run has ended, and that it writes this report.",
    )
    for folder, failure in unread.items():
        causes[folder] = f"cannot read it: {failure.strerror}. Check its permissions."
    failures = [
        (job(folder, [folder]), FormatError("file.unreadable", cause, folder))
        for folder, cause in causes.items()
    ]
    jobs = [job(*group) for group in groups.items()] + [job for job, _ in failures]
    return Reports(sorted(jobs, key=lambda job: job.name.split("/")), failures, samples)
