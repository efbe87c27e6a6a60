"""Checking files, alone and against each other."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning, FormatError, reading, warn
from fmtkit.core.findings import Finding, Report, final, fold, from_error, joined
from fmtkit.core.model.document import Document, StrPath
from fmtkit.core.model.format import Digest, Format, RunChecker
from fmtkit.core.workers.each_file import Scheduler, map_inputs
from fmtkit.ops.inputs import Paths, expand_all, locate
from fmtkit.ops.junit import junit_target, write_junit
from fmtkit.ops.progress import at_work

CONFIG = "config"
"""What a report gives as the format of a run's configuration."""
_ALIKE = 0.925
"""No two real codes are as alike as this."""
_RANK = {"error": 0, "warning": 1, "note": 2}

Rule = Callable[[Digest], Iterable[Finding]]
ReleaseRules = Mapping[str, Callable[[Document], Iterable[Finding]]]
"""By the name of a format."""
Task = tuple[Path, str | None, Callable[[Path], Iterable[object]] | None]
"""A file, its format if that is settled, and what checks it in place of the format."""


@dataclass
class _Checked:
    path: Path
    format: str | None = None
    findings: list[Finding] = field(default_factory=list)
    digests: list[Digest] = field(default_factory=list)
    stopped_by: str | None = None
    """The code of a fault past which nothing could be read."""
    kept: object = None
    """What a `RunChecker` wants of it."""


def release_rules(release: str) -> ReleaseRules:
    """Each format's check that a release loads a file. An unknown release is refused."""
    kinds = (format for format in formats.FORMATS.values() if format.release_checker)
    return {format.name: format.load(format.release_checker)(release) for format in kinds}


def _check(task: Task, rule: Rule | None, loading: ReleaseRules) -> _Checked:
    path, name, check = task
    checked = _Checked(path)
    try:
        format = formats.identify(path, name)
        checked.format = format.name
        with reading(path):
            for found in (check or format.check)(path):
                if isinstance(found, Digest):
                    checked.findings += rule(found) if rule else ()
                    if not found.stands_alone():
                        checked.digests.append(found)
                elif isinstance(found, Finding):
                    checked.findings.append(found)
                else:
                    checked.kept = found
            if format.name in loading:
                # What keeps a file from opening is among the findings already.
                with suppress(FormatError), format.read(path) as document:
                    checked.findings += loading[format.name](document)
    except FormatError as failure:
        checked.findings.append(from_error(failure))
        checked.stopped_by = failure.code
    checked.findings = fold(checked.findings)
    return checked


def _check_each(
    tasks: list[Task], rule: Rule | None, loading: ReleaseRules, scheduler: Scheduler
) -> Iterator[_Checked]:
    paths = [path for path, _, _ in tasks]
    check, files = partial(_check, rule=rule, loading=loading), [[path] for path in paths]
    results = map_inputs(check, tasks, files, label="Validating", scheduler=scheduler)
    with closing(results):
        for found, path in zip(results, paths, strict=True):
            if isinstance(found, FmtkitError):
                if len(paths) == 1:
                    raise found
                failure = FormatError("file.unreadable", found.message, path, found.where)
                found = _Checked(path, findings=[from_error(failure)], stopped_by=failure.code)
            yield found


def _compare_digests(paths: list[Path], checked: Iterable[_Checked]) -> dict[Path, _Checked]:
    """Take the files as they come, and hold each digest only until its scope is complete."""
    files: dict[Path, _Checked] = {}
    lasts: dict[type[Digest], dict[Path | None, Path]] = {}
    due: dict[Path, dict[type[Digest], list[tuple[Path, Digest]]]] = {}
    for file in checked:
        files[file.path] = file
        for digest in file.digests:
            if (kind := type(digest)) not in lasts:
                lasts[kind] = {kind.scope(path): path for path in paths}
            last = lasts[kind][kind.scope(file.path)]
            due.setdefault(last, {}).setdefault(kind, []).append((file.path, digest))
        file.digests.clear()
        for kind, digests in due.pop(file.path, {}).items():
            for path, finding in kind.compare(digests):
                files[path].findings.append(finding)
    return files


def _check_sets(files: dict[Path, _Checked]) -> None:
    """Add the faults between small files, to the file that each is blamed on."""
    families: dict[str, list[tuple[Path, str]]] = {}
    for file in files.values():
        if file.format:
            family = formats.by_name(file.format).package
            families.setdefault(family, []).append((file.path, file.format))
    for members in families.values():
        for path, finding in formats.by_name(members[0][1]).check_set(members):
            files[path].findings.append(finding)


def _demographics_rule(named: Paths | None) -> Rule | None:
    """Read the files before any checkpoint, so that a wrong name is told at once."""
    if not (paths := _located(named)):
        return None
    format = next(format for format in formats.FORMATS.values() if format.pickup_checker)
    return format.load(format.pickup_checker)(paths).faults


def _located(named: Paths | None) -> list[Path]:
    return [] if named is None or named in ([], ()) else locate(named)


def _input_folders(named: Paths | None) -> list[Path]:
    """As for EMOD, one name may hold several, between semicolons."""
    names = [named] if isinstance(named, str | os.PathLike) else named or ()
    split = ([name] if os.path.exists(name) else os.fspath(name).split(";") for name in names)
    folders = _located([part for parts in split for part in parts])
    for folder in folders:
        if not folder.is_dir():
            raise FmtkitError("--input-path takes a folder. Name the one that holds this.", folder)
    return folders


def _is_of(format: Format, path: Path) -> bool:
    try:
        return formats.identify(path) is format
    except FormatError:
        return format.claims(path)


def _runs(
    configs: list[Path], folders: list[Path], tasks: list[Task]
) -> tuple[RunChecker, list[Task]]:
    """The checker of these runs, and the tasks with the runs' checkpoints among them."""
    format = next(format for format in formats.FORMATS.values() if format.run_checker)
    stand_ins = [path for path, name, _ in tasks if name == format.name or _is_of(format, path)]
    runs: RunChecker = format.load(format.run_checker)(configs, folders, stand_ins)
    taken = {os.path.realpath(path) for path in (*configs, *stand_ins)}
    others = [task for task in tasks if os.path.realpath(task[0]) not in taken]
    return runs, [*((path, format.name, runs.check) for path in runs.checkpoints), *others]


def _check_runs(runs: RunChecker, files: dict[Path, _Checked], ignored: set[str]) -> list[_Checked]:
    kept = {path: file.kept for path, file in files.items() if file.kept}
    failed = {
        path
        for path, file in files.items()
        if any(each.severity == "error" and each.code not in ignored for each in file.findings)
    }
    return [_Checked(path, CONFIG, fold(found)) for path, found in runs.faults(kept, failed)]


def _warn_of_misspelt(ignored: set[str], found: set[str]) -> None:
    """A code that these files do not have is no mistake, unless it nearly is one that they do."""
    for code in sorted(ignored - found):
        if close := get_close_matches(code, found - ignored, 1, _ALIKE):
            message = f"no finding has the ignored code {code}. Did you mean {close[0]}?"
            warnings.warn(message, FmtkitWarning, stacklevel=4)
        elif code and "." not in code:
            message = f"the ignored {code} is no code. One looks like dtk.bytecount."
            warnings.warn(message, FmtkitWarning, stacklevel=4)


def _marked(finding: Finding, name: str | None) -> Finding:
    format = formats.FORMATS.get(name or "")
    can = format and format.repairer and format.load(format.repairer).can_mend(finding)
    return final(replace(finding, repairable=bool(can)))


def _verdict(file: _Checked, strict: bool, ignore: set[str]) -> Report:
    if file.stopped_by in ignore:
        message = f"{file.path}: nothing was checked past {file.stopped_by}, which is ignored."
        warnings.warn(message, FmtkitWarning, stacklevel=4)
    findings = [
        _marked(each, file.format) for each in fold(file.findings) if each.code not in ignore
    ]
    findings.sort(key=lambda finding: _RANK[finding.severity])
    failing = ("error", "warning") if strict else ("error",)
    ok = not any(finding.severity in failing for finding in findings)
    return Report(str(file.path), file.format, ok, tuple(findings))


def validate_each(
    named: Paths | None,
    *,
    strict: bool = False,
    ignore: Iterable[str] = (),
    format: str | None = None,
    demographics: Paths | None = None,
    config: Paths | None = None,
    input_path: Paths | None = None,
    for_emod: str | None = None,
    junit: StrPath | None = None,
    force: bool = False,
    scheduler: Scheduler = None,
) -> list[Report]:
    """One report for each file that is named, or that is known and in a folder named."""
    xml = None if junit is None else junit_target(junit, force)
    if format:
        formats.by_name(format)
    groups = [ignore] if isinstance(ignore, str) else ignore
    ignored = {code.strip().lower() for group in groups for code in group.split(",")}
    loading = {} if for_emod is None else release_rules(for_emod)
    rule, folders = _demographics_rule(demographics), _input_folders(input_path)
    configs = [path / "config.json" if path.is_dir() else path for path in _located(config)]
    if folders and not configs:
        raise FmtkitError("--input-path is where a run's inputs are. Name the run with --config.")
    only_runs = configs and named in (None, [], ())
    paths = [] if only_runs else expand_all(() if named is None else named)
    tasks: list[Task] = [(path, format, None) for path in paths]
    runs, tasks = _runs(configs, folders, tasks) if configs else (None, tasks)
    results = _check_each(tasks, rule, loading, scheduler)
    files = _compare_digests([task[0] for task in tasks], results)
    if loading and not any(file.format in loading for file in files.values()):
        warn("--for-emod checked nothing, as no file is an EMOD population.", stacklevel=3)
    _check_sets(files)
    checked = [*(_check_runs(runs, files, ignored) if runs else ()), *files.values()]
    _warn_of_misspelt(ignored, {each.code for file in checked for each in file.findings})
    reports = [_verdict(file, strict, ignored) for file in checked]
    if xml:
        write_junit(reports, xml, force)
    return reports


def validate(
    path: Paths | None = None,
    *,
    strict: bool = False,
    ignore: Iterable[str] = (),
    format: str | None = None,
    demographics: Paths | None = None,
    config: Paths | None = None,
    input_path: Paths | None = None,
    for_emod: str | None = None,
    junit: StrPath | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Report:
    """Check a file. A fault is a finding; only a path with nothing to check raises an error.

    For several files or a folder there is one report, and each finding's place names its file.
    With `strict`, warnings fail too. `ignore` lists codes to leave out.
    `demographics` is the pick-up's demographics file, or that and its overlays, for `.dtk` files.
    `config` is the configuration of an EMOD run, or several: each is checked with the files that it
    names, which are looked for in `input_path`. Checkpoints in `path` stand in for its own.
    `for_emod`, such as "2.37", is the release of EMOD that must be able to load each checkpoint.
    `junit` is a file to write the verdicts to, as JUnit XML, which `force` may replace.
    """
    with at_work(jobs):
        reports = validate_each(
            path,
            strict=strict,
            ignore=ignore,
            format=format,
            demographics=demographics,
            config=config,
            input_path=input_path,
            for_emod=for_emod,
            junit=junit,
            force=force,
            scheduler=scheduler,
        )
        return joined(reports)
