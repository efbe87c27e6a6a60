"""The objects that `--json` prints. Their keys are promised."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fmtkit.core.compare.result import Comparison
    from fmtkit.core.findings import Report
    from fmtkit.ops.inspect import Inspection

_KEYS = ("code", "severity", "where", "message", "count", "also")


def report_json(report: Report) -> dict[str, Any]:
    """What `validate` found in a file."""
    findings = [{key: getattr(finding, key) for key in _KEYS} for finding in report.findings]
    return {"path": report.path, "format": report.format, "ok": report.ok, "findings": findings}


def inspection_json(found: Inspection) -> dict[str, Any]:
    """What `inspect` found in a file."""
    data = found.summary.data if found.summary else {}
    errors = [
        {"code": getattr(problem, "code", None), "where": problem.where, "message": problem.message}
        for problem in found.problems
    ]
    return {"path": str(found.path), "format": found.format, **data, "errors": errors}


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    """What `diff` found."""
    return {"same": comparison.same, "count": comparison.count, **asdict(comparison)}
