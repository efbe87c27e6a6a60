"""Findings as annotations for GitHub Actions."""

from __future__ import annotations

import re
from collections.abc import Iterator

from fmtkit.core.findings import Report, described
from fmtkit.core.place import Place
from fmtkit.core.wording import inert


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
