"""The objects that `--json` prints. Their keys are promised."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fmtkit.core.compare.result import Comparison
    from fmtkit.core.findings import Finding, Report
    from fmtkit.core.model.repairing import RepairedFile

_KEYS = ("code", "severity", "where", "message", "count", "also", "repairable")


def _finding_json(finding: Finding) -> dict[str, Any]:
    return {key: getattr(finding, key) for key in _KEYS}


def repair_json(file: RepairedFile) -> dict[str, Any]:
    """What `repair` did to a file, and what it left."""
    return {
        "path": str(file.path),
        "output": file.output and str(file.output),
        "format": file.format,
        "ok": file.ok,
        "changes": [{"code": code, "message": message} for code, message in file.changes],
        "left": [{**_finding_json(finding), "why": why} for finding, why in file.left],
    }


def report_json(report: Report) -> dict[str, Any]:
    """What `validate` found in a file."""
    findings = [_finding_json(finding) for finding in report.findings]
    return {"path": report.path, "format": report.format, "ok": report.ok, "findings": findings}


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    """What `diff` found."""
    return {"same": comparison.same, "count": comparison.count, **asdict(comparison)}
