"""The page of finding codes: the source says which there are, and codes.toml explains them."""

from __future__ import annotations

import re
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any, get_args

import fmtkit
from fmtkit.core.findings import Severity
from tools.manual.markdown import contents, table

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_SEVERITIES = get_args(Severity)
_NAME = r"[a-z][a-z0-9]*(?:-[a-z0-9]+)*"
_ANYWHERE = (
    r'"((?:file|table|demographics|migration|climate|pickup|(?:config|campaign)(?!\.json|\.xml)|'
    rf'dtk|dtk-json|stride|spatial|channels|malaria-summary|emod-csv|sfeirvd)\.{_NAME})"'
)
_MADE = rf'\(\s*"({_NAME}\.{_NAME})"(?:,\s*"({"|".join(_SEVERITIES)})")?'
_MAKERS = {"FormatError": "error", "Finding": "", "Fault": ""} | {s: s for s in _SEVERITIES}


def found_in(source: str) -> dict[str, set[str]]:
    """Each code, with the severities that stand beside it. One that is passed on shows none."""
    found: dict[str, set[str]] = {code: set() for code in re.findall(_ANYWHERE, source)}
    for maker, severity in _MAKERS.items():
        for code, stated in re.findall(maker + _MADE, source):
            found.setdefault(code, set()).update(filter(None, [severity or stated]))
    return found


@cache
def codes() -> dict[str, set[str]]:
    """Every code that fmtkit can report, with the severities that its source shows."""
    paths = Path(fmtkit.__file__).parent.rglob("*.py")
    return found_in("".join(path.read_text("utf-8") for path in paths))


def _row(code: str, told: dict[str, str], shown: set[str]) -> list[str]:
    severity = told.get("severity") or " or ".join(s for s in _SEVERITIES if s in shown)
    if unnamed := sorted(each for each in shown if each not in severity):
        raise ValueError(f"{code} can be {unnamed[0]!r}, which codes.toml does not say.")
    cells = {"severity": severity} | {key: told.get(key, "") for key in ("cause", "does", "remedy")}
    if empty := [key for key, cell in cells.items() if not cell]:
        raise ValueError(f"{code} needs a {empty[0]!r} in codes.toml.")
    return [f"`{code}`", *cells.values()]


def render(data: dict[str, Any], found: dict[str, set[str]]) -> str:
    """The page, if the explanations and the source agree."""
    subjects = data["subject"]
    listed = Counter(code for subject in subjects for code in subject["codes"])
    for fault, wrong in {
        "lacks": found.keys() - listed.keys(),
        "explains what the source never reports:": listed.keys() - found.keys(),
        "repeats": {code for code, count in listed.items() if count > 1},
    }.items():
        if wrong:
            raise ValueError(f"tools/manual/codes.toml {fault} {', '.join(sorted(wrong))}.")
    parts = ["# Finding codes", data["text"], contents(each["title"] for each in subjects)]
    for each in subjects:
        head = ["Code", "Severity", "Cause", each.get("does", "What the simulator does"), "Remedy"]
        rows = (_row(code, told, found[code]) for code, told in each["codes"].items())
        parts += [f"## {each['title']}", each.get("text", ""), table(head, rows)]
    return "\n\n".join(part.strip() for part in parts if part)


def page() -> str:
    """The text of codes.md."""
    return render(tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")), codes())
