"""What a check reports, and the verdict on one file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Literal, get_args

from fmtkit.core.errors import FormatError
from fmtkit.core.place import Place
from fmtkit.core.shown import Shown
from fmtkit.core.wording import counted, inert, listed

Severity = Literal["error", "warning", "note"]
PLACES_KEPT = 5


@dataclass(frozen=True)
class Finding:
    """A fault, or `count` faults of one kind. `where` and `message` describe the first."""

    code: str
    severity: Severity
    where: str
    message: str
    count: int = 1
    also: tuple[str, ...] = ()
    """The places of the next few."""
    repairable: bool = field(default=False, kw_only=True, compare=False)
    """Whether `fmtkit repair` can mend it."""

    def __str__(self) -> str:
        return f"{self.severity} {self.code}: {described(self)}"


def described(finding: Finding) -> str:
    """A finding's place, message and count."""
    text = f"{finding.where}: {finding.message}" if finding.where else finding.message
    if finding.count > 1:
        others = f"; also at {'; '.join(finding.also)}" if finding.also else ""
        text += f" ({finding.count:,} times{others})"
    return text


@dataclass(frozen=True)
class _OfAKind(Finding):
    """A finding on its way to a verdict, with what tells it from others of its code."""

    kind: str = ""


def error(code: str, where: object, message: str, *, kind: str = "", count: int = 1) -> Finding:
    """A fault that makes the simulator stop, crash or go wrong.

    Findings fold into one when they share a code and a `kind`, such as a field's name.
    """
    return _OfAKind(code, "error", Place.of(where), message, count, kind=kind)


def warning(code: str, where: object, message: str, *, kind: str = "", count: int = 1) -> Finding:
    """Something suspect that does the simulator no harm."""
    return _OfAKind(code, "warning", Place.of(where), message, count, kind=kind)


def note(code: str, where: object, message: str, *, kind: str = "") -> Finding:
    """A fact worth knowing about a sound file. It never fails a check."""
    return _OfAKind(code, "note", Place.of(where), message, kind=kind)


def from_error(failure: FormatError) -> Finding:
    """The finding for a fault that stopped a reader."""
    return error(failure.code, failure.where, failure.message)


def refuse_errors(findings: Iterable[Finding]) -> None:
    """Raise the first error."""
    for finding in findings:
        if finding.severity == "error":
            raise FormatError(finding.code, finding.message, where=finding.where)


def fold(findings: Iterable[Finding]) -> list[Finding]:
    """Merge the findings of each kind into a count with the first few places."""
    firsts: dict[tuple[str, str, str], Finding] = {}
    counts: dict[tuple[str, str, str], int] = {}
    for finding in findings:
        key = (
            finding.code,
            finding.severity,
            finding.kind if isinstance(finding, _OfAKind) else "",
        )
        counts[key] = counts.get(key, 0) + finding.count
        first = firsts.setdefault(key, finding)
        if first is not finding and len(first.also) < PLACES_KEPT - 1:
            places = dict.fromkeys((first.where, *first.also, finding.where, *finding.also))
            firsts[key] = replace(first, also=tuple(places)[1:PLACES_KEPT])
    return [replace(first, count=counts[key]) for key, first in firsts.items()]


def final(finding: Finding) -> Finding:
    """A finding as users get it, once nothing more will be folded into it."""
    return Finding(**{each.name: getattr(finding, each.name) for each in fields(Finding)})


@dataclass(frozen=True, repr=False)
class Report(Shown):
    """The verdict on one file. `format` is None where the file was not recognised."""

    path: str
    format: str | None
    ok: bool
    findings: tuple[Finding, ...]

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        lines = [f"{self.path}: {'ok' if self.ok else 'FAILED'}"]
        return "\n".join(map(inert, lines + [f"  {finding}" for finding in self.findings]))


def verdict(report: Report) -> str:
    """`FAILED, 2 errors, 1 note`."""
    severities = [finding.severity for finding in report.findings]
    counts = [counted(severities.count(s), s) for s in get_args(Severity) if s in severities]
    return ", ".join(["ok" if report.ok else "FAILED", *counts])


def mendable(report: Report) -> str:
    """The codes of the findings that `repair` can mend."""
    return ", ".join(dict.fromkeys(each.code for each in report.findings if each.repairable))


def joined(reports: Sequence[Report]) -> Report:
    """One verdict on several files, in which each place names its file."""
    if len(reports) == 1:
        return reports[0]
    findings = tuple(
        replace(finding, where=": ".join(filter(None, (report.path, finding.where))))
        for report in reports
        for finding in report.findings
    )
    formats = {report.format for report in reports}
    paths = listed(report.path for report in reports)
    format = formats.pop() if len(formats) == 1 else None
    return Report(paths, format, all(reports), findings)
