"""Reports as JUnit XML, which most CI systems show."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from fmtkit.core.errors import FmtkitError
from fmtkit.core.findings import Report
from fmtkit.core.model.document import StrPath
from fmtkit.core.output import atomic
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import inert
from fmtkit.formats import claimant
from fmtkit.ops.inputs import destination


def _xml_text(text: object) -> str:
    """XML cannot hold control characters or these two, even escaped."""
    return re.sub("[\ufffe\uffff]", "\ufffd", inert(text))


def _xml(reports: Sequence[Report]) -> bytes:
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


def junit_target(name: StrPath, force: bool) -> Path:
    """Where the XML goes. A bad name is refused before any file is checked."""
    target = destination(name)
    # `--junit *.dtk` would otherwise take the first checkpoint for the report.
    if claimant(target):
        raise FmtkitError("--junit needs a name for its report, such as report.xml.", target)
    atomic.refuse_existing(target, force)
    return target


def write_junit(reports: Sequence[Report], target: Path, force: bool) -> None:
    """Write the XML, unless that would replace a file that was checked."""
    Targets([Path(report.path) for report in reports], target, force).refuse_source(target)
    with atomic.new_file(target, force=force) as scratch:
        scratch.write_bytes(_xml(reports))
