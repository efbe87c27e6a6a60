"""`fmtkit validate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from fmtkit.cli import options
from fmtkit.cli.output import say, say_json
from fmtkit.cli.running import FOUND
from fmtkit.core.wording import counted

if TYPE_CHECKING:
    from fmtkit.core.findings import Report

_COLOURS = {"error": "red", "warning": "yellow", "note": None}
_KEYS = ("code", "severity", "where", "message", "count", "also")


def _as_json(report: Report) -> dict[str, Any]:
    findings = [{key: getattr(finding, key) for key in _KEYS} for finding in report.findings]
    return {"path": report.path, "format": report.format, "ok": report.ok, "findings": findings}


def _show(report: Report) -> None:
    severities = [finding.severity for finding in report.findings]
    counts = [counted(severities.count(name), name) for name in _COLOURS if name in severities]
    verdict = ", ".join(["ok" if report.ok else "FAILED", *counts])
    say(f"{report.path}: {verdict}", "green" if report.ok else "red")
    for finding in report.findings:
        say(f"  {finding}", _COLOURS[finding.severity])


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--ignore", metavar="CODE", multiple=True, help="Leave out a code. May be repeated.")
@options.json
@options.format
@options.jobs
def validate(
    paths: tuple[str, ...], strict: bool, ignore: tuple[str, ...], as_json: bool, format: str | None
) -> None:
    """Check that files are whole and well formed.

    The exit code is 0 if all pass, 1 if any fails, and 2 if there is nothing to check.

    \b
    Examples:
      fmtkit validate state-00100.dtk
      fmtkit validate --strict --ignore dtk.bytecount output/
    """
    from fmtkit.ops.validate import validate_each

    reports = validate_each(paths, strict=strict, ignore=ignore, format=format)
    for report in reports:
        if as_json:
            say_json(_as_json(report))
        else:
            _show(report)
    failed = sum(not report.ok for report in reports)
    if len(reports) > 1 and failed and not as_json:
        say(f"{failed:,} of {len(reports):,} files failed.", err=True)
    if failed:
        raise SystemExit(FOUND)
