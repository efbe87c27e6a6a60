"""Reports as JUnit XML, which most CI systems show."""

from __future__ import annotations

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fmtkit.cli.output import inert
from fmtkit.core.findings import Report


def _xml_text(text: object) -> str:
    """XML cannot hold control characters or these two, even escaped."""
    return re.sub("[\ufffe\uffff]", "\ufffd", inert(text))


def junit_xml(reports: Sequence[Report]) -> bytes:
    """JUnit XML, with a test case for each file."""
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
