"""Checking files, alone and against each other."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning, FormatError, reading
from fmtkit.core.findings import Finding, Report, final, fold, from_error, joined
from fmtkit.core.model.format import Digest
from fmtkit.core.workers.each_file import Scheduler, map_inputs
from fmtkit.core.workers.parallel import working
from fmtkit.ops.inputs import Paths, expand, locate

_ALIKE = 0.925
"""No two real codes are as alike as this."""
_RANK = {"error": 0, "warning": 1, "note": 2}

Rule = Callable[[Digest], Iterable[Finding]]


@dataclass
class _Checked:
    path: Path
    format: str | None = None
    findings: list[Finding] = field(default_factory=list)
    digests: list[Digest] = field(default_factory=list)
    stopped_by: str | None = None
    """The code of a fault past which nothing could be read."""


def _check(path: Path, name: str | None, rule: Rule | None) -> _Checked:
    checked = _Checked(path)
    try:
        format = formats.identify(path, name)
        checked.format = format.name
        with reading(path):
            for found in format.check(path):
                if isinstance(found, Digest):
                    checked.findings += rule(found) if rule else ()
                    if not found.stands_alone():
                        checked.digests.append(found)
                else:
                    checked.findings.append(found)
    except FormatError as failure:
        checked.findings.append(from_error(failure))
        checked.stopped_by = failure.code
    checked.findings = fold(checked.findings)
    return checked


def _check_each(
    paths: list[Path], format: str | None, rule: Rule | None, scheduler: Scheduler
) -> Iterator[_Checked]:
    task, files = partial(_check, name=format, rule=rule), [[path] for path in paths]
    results = map_inputs(task, paths, files, label="Validating", scheduler=scheduler)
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
    if named is None or named in ([], ()):
        return None
    format = next(format for format in formats.FORMATS.values() if format.pickup_checker)
    return format.load(format.pickup_checker)(locate(named)).faults


def _warn_of_misspelt(ignored: set[str], found: set[str]) -> None:
    """A code that these files do not have is no mistake, unless it nearly is one that they do."""
    for code in sorted(ignored - found):
        if close := get_close_matches(code, found - ignored, 1, _ALIKE):
            message = f"no finding has the ignored code {code}. Did you mean {close[0]}?"
            warnings.warn(message, FmtkitWarning, stacklevel=4)
        elif code and "." not in code:
            message = f"the ignored {code} is no code. One looks like dtk.bytecount."
            warnings.warn(message, FmtkitWarning, stacklevel=4)


def _verdict(file: _Checked, strict: bool, ignore: set[str]) -> Report:
    if file.stopped_by in ignore:
        message = f"{file.path}: nothing was checked past {file.stopped_by}, which is ignored."
        warnings.warn(message, FmtkitWarning, stacklevel=4)
    findings = [final(finding) for finding in fold(file.findings) if finding.code not in ignore]
    findings.sort(key=lambda finding: _RANK[finding.severity])
    failing = ("error", "warning") if strict else ("error",)
    ok = not any(finding.severity in failing for finding in findings)
    return Report(str(file.path), file.format, ok, tuple(findings))


def validate_each(
    named: Paths,
    *,
    strict: bool = False,
    ignore: Iterable[str] = (),
    format: str | None = None,
    demographics: Paths | None = None,
    scheduler: Scheduler = None,
) -> list[Report]:
    """One report for each file that is named, or that is known and in a folder named."""
    if format:
        formats.by_name(format)
    groups = [ignore] if isinstance(ignore, str) else ignore
    ignored = {code.strip().lower() for group in groups for code in group.split(",")}
    rule, paths = _demographics_rule(demographics), expand(named)
    files = _compare_digests(paths, _check_each(paths, format, rule, scheduler))
    _check_sets(files)
    _warn_of_misspelt(ignored, {each.code for file in files.values() for each in file.findings})
    return [_verdict(file, strict, ignored) for file in files.values()]


def validate(
    path: Paths,
    *,
    strict: bool = False,
    ignore: Iterable[str] = (),
    format: str | None = None,
    demographics: Paths | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Report:
    """Check a file. A fault is a finding; only a path with nothing to check raises an error.

    For several files or a folder there is one report, and each finding's place names its file.
    With `strict`, warnings fail too. `ignore` lists codes to leave out.
    `demographics` is the pick-up's demographics file, or that and its overlays, for `.dtk` files.
    """
    with working(jobs):
        reports = validate_each(
            path,
            strict=strict,
            ignore=ignore,
            format=format,
            demographics=demographics,
            scheduler=scheduler,
        )
        return joined(reports)
