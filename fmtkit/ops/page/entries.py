"""Each file's summary joined with its findings, and the tables that list them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, Report, described, error, fold
from fmtkit.core.model.summary import Cell, Summary, Table
from fmtkit.html.page import VERDICTS, Verdict
from fmtkit.ops.inspect import Inspection

_SEVERITIES = ("error", "warning", "note")


@dataclass
class Entry:
    """A file, a multi-core set, or a folder that lacks its files."""

    paths: list[Path]
    name: str
    findings: list[Finding] = field(default_factory=list)
    format: str | None = None
    summary: Summary | None = None
    checked: bool = True

    @property
    def verdict(self) -> Verdict:
        """The worst that was found."""
        found = {finding.severity for finding in self.findings}
        sound: Verdict = "ok" if self.checked else "unchecked"
        return "failed" if "error" in found else "warnings" if "warning" in found else sound

    @property
    def census(self) -> dict[str, Any]:
        """The data of its summary, if it is a population."""
        counted = self.format and formats.by_name(self.format).gives_ages
        return self.summary.data if self.summary and counted else {}


def worst(entries: Iterable[Entry]) -> Verdict:
    """The verdict on several."""
    return min((entry.verdict for entry in entries), key=VERDICTS.index)


def name_in(root: Path, path: Path) -> str:
    """What the page calls a path. The folders above the root are the sender's own business."""
    return Path(os.path.relpath(path, root)).as_posix()


def joined(inspections: Sequence[Inspection], reports: Sequence[Report], root: Path) -> list[Entry]:
    """An entry for each inspection, and for any file that only a check could tell of."""
    left = {Path(report.path): report.findings for report in reports}
    entries = []
    for each in inspections:
        paths = [each.path]
        if each.summary and each.format and formats.by_name(each.format).set_reader:
            paths = [*map(Path, each.summary.data.get("files", paths))]
        name = name_in(root, formats.name_of(paths) if paths[1:] else paths[0])
        entry = Entry(paths, name, [], each.format, each.summary, bool(reports))
        for path in paths:
            entry.findings += (_in_core(found, path, paths) for found in left.pop(path, ()))
        if entry.verdict != "failed":
            entry.findings += fold(
                error(
                    p.code if isinstance(p, FormatError) else "file.unreadable", p.where, p.message
                )
                for p in each.problems
            )
        entries.append(entry)
    return entries + [Entry([p], name_in(root, p), [*found]) for p, found in left.items() if found]


def _in_core(finding: Finding, path: Path, paths: Sequence[Path]) -> Finding:
    where = ": ".join(filter(None, (path.name, finding.where)))
    return replace(finding, where=where) if paths[1:] else finding


def findings_table(entries: Sequence[Entry]) -> Table:
    """Every finding, errors first."""
    pairs = [(entry, finding) for entry in entries for finding in entry.findings]
    pairs.sort(key=lambda pair: _SEVERITIES.index(pair[1].severity))
    rows: list[tuple[Cell, ...]] = []
    for entry, finding in pairs:
        text = described(finding) + " `fmtkit repair` can mend this." * finding.repairable
        rows.append((finding.code, finding.severity, *[entry.name] * (len(entries) > 1), text))
    return Table(("Code", "Severity", *["File"] * (len(entries) > 1), "Finding"), rows)


def files_table(entries: Sequence[Entry]) -> Table:
    """A row for each, in the order given."""
    rows: list[tuple[Cell, ...]] = [
        (each.name, each.verdict, each.summary.title if each.summary else "", len(each.findings))
        for each in entries
    ]
    return Table(("File", "Verdict", "Holds", "Findings"), rows)
