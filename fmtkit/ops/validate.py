"""Checking files, alone and against each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FormatError, reading
from fmtkit.core.findings import Finding, Report, fold, from_error
from fmtkit.core.parallel import working
from fmtkit.ops.inputs import Paths, expand

_RANK = {"error": 0, "warning": 1, "note": 2}


@dataclass
class _Checked:
    path: Path
    format: str | None = None
    findings: list[Finding] = field(default_factory=list)


def _check(path: Path, name: str | None) -> _Checked:
    checked = _Checked(path)
    try:
        format = formats.identify(path, name)
        checked.format = format.name
        with reading(path):
            checked.findings.extend(format.check(path))
    except FormatError as failure:
        checked.findings.append(from_error(failure))
    checked.findings = fold(checked.findings)
    return checked


def _check_together(files: Sequence[_Checked]) -> None:
    """Add the faults that show only between files, to the file that each is blamed on."""
    by_path = {file.path: file for file in files}
    families: dict[str, list[tuple[Path, str]]] = {}
    for file in files:
        if file.format:
            family = formats.by_name(file.format).package
            families.setdefault(family, []).append((file.path, file.format))
    for members in families.values():
        for path, finding in formats.by_name(members[0][1]).check_set(members):
            by_path[path].findings.append(finding)


def _verdict(file: _Checked, strict: bool, ignore: set[str]) -> Report:
    findings = [finding for finding in fold(file.findings) if finding.code not in ignore]
    findings.sort(key=lambda finding: _RANK[finding.severity])
    failing = ("error", "warning") if strict else ("error",)
    ok = not any(finding.severity in failing for finding in findings)
    return Report(str(file.path), file.format, ok, tuple(findings))


def validate_each(
    named: Paths, *, strict: bool = False, ignore: Iterable[str] = (), format: str | None = None
) -> list[Report]:
    """One report for each file that is named, or that is known and in a folder named."""
    if format:
        formats.by_name(format)
    ignored = {ignore} if isinstance(ignore, str) else set(ignore)
    files = [_check(path, format) for path in expand(named)]
    _check_together(files)
    return [_verdict(file, strict, ignored) for file in files]


def validate(
    path: Paths,
    *,
    strict: bool = False,
    ignore: Iterable[str] = (),
    format: str | None = None,
    jobs: int | None = None,
) -> Report:
    """Check a file. A fault is a finding; only a path with nothing to check raises an error.

    For several files or a folder there is one report, and each finding's place names its file.
    With `strict`, warnings fail too. `ignore` lists codes to leave out.
    """
    with working(jobs):
        return Report._joined(validate_each(path, strict=strict, ignore=ignore, format=format))
