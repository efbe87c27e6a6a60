"""Reports in the forms that people and CI systems read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from fmtkit.cli.output import inert, say
from fmtkit.core.findings import Report, described
from fmtkit.core.place import Place
from fmtkit.core.wording import counted

_COLOURS = {"error": "red", "warning": "yellow", "note": None}
_KEYS = ("code", "severity", "where", "message", "count", "also")


def show(report: Report) -> None:
    """A line for the file, and one for each finding."""
    severities = [finding.severity for finding in report.findings]
    counts = [counted(severities.count(name), name) for name in _COLOURS if name in severities]
    verdict = ", ".join(["ok" if report.ok else "FAILED", *counts])
    say(f"{report.path}: {verdict}", "green" if report.ok else "red")
    for finding in report.findings:
        say(f"  {finding}", _COLOURS[finding.severity])


def as_json(report: Report) -> dict[str, Any]:
    """The object that `--json` prints."""
    findings = [{key: getattr(finding, key) for key in _KEYS} for finding in report.findings]
    return {"path": report.path, "format": report.format, "ok": report.ok, "findings": findings}


def _escaped(text: str, special: str) -> str:
    return re.sub(f"[{special}]", lambda match: f"%{ord(match[0]):02X}", inert(text))


def github_commands(report: Report, strict: bool) -> Iterator[str]:
    """GitHub's workflow commands. Whatever fails the file is an error."""
    levels = {"error": "error", "warning": "error" if strict else "warning", "note": "notice"}
    for finding in report.findings:
        properties = {"file": report.path, "title": finding.code}
        place = Place.of(finding.where).parts
        if place.line is not None and not place.file:
            properties["line"] = str(place.line)
        spelt = ",".join(f"{key}={_escaped(value, '%:,')}" for key, value in properties.items())
        text = described(finding)
        yield f"::{levels[finding.severity]} {spelt}::{_escaped(f'{report.path}: {text}', '%')}"


def _xml_text(text: object) -> str:
    """XML cannot hold control characters or these two, even escaped."""
    return re.sub("[\ufffe\uffff]", "\ufffd", inert(text))


def junit(reports: Sequence[Report]) -> bytes:
    """JUnit XML, with a test case for each file."""
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    failures = sum(not report.ok for report in reports)
    totals = {"tests": str(len(reports)), "failures": str(failures), "errors": "0"}
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, name="fmtkit validate")
    for report in reports:
        name, kind = _xml_text(report.path), f"fmtkit.{report.format or 'unknown'}"
        case = SubElement(suite, "testcase", name=name, classname=kind, file=name)
        lines = [_xml_text(finding) for finding in report.findings]
        if not report.ok:
            failure = SubElement(case, "failure", type=report.findings[0].code, message=lines[0])
            failure.text = "\n".join(lines)
        elif lines:
            SubElement(case, "system-out").text = "\n".join(lines)
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True) + b"\n"
