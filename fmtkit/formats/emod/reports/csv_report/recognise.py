"""Telling EMOD's CSV reports from other people's CSV files."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase

from fmtkit.core.model.format import Probe
from fmtkit.core.text.encodings import head_text

NAMES = tuple(
    f"{stem}*.csv"
    for stem in (
        "reporteventrecorder",
        "reportnodeeventrecorder",
        "reportcoordinatoreventrecorder",
        "reportsurveillanceeventrecorder",
        "reportnodedemographics",
        "reporthumanmigration",
        "reporthiv",
        "reportvector",
        "reportmalaria",
        "reporttyphoid",
        "reportrelationship",
        "reportpfaqueues",
        "reportfpg",
        "reportantibodies",
        "reportdrugstatus",
        "reportinfectionduration",
        "reportinfectionstats",
        "reportinterventionpopavg",
        "reportmicrosporidia",
        "reportsimulationstats",
        "relationshipstart",
        "relationshipend",
        "relationshipconsummated",
        "transmissionreport",
        "hivmortality",
    )
)
_NODE = re.compile(r"(from|to|current_|original_)?node[_ ]?id", re.IGNORECASE)
_TIMES = {"Time", "Year", "YEAR", "SIM_TIME", "Rel_start_time", "Death_time"}


def _names(probe: Probe) -> set[str]:
    """The first line's cells. None for a table with `node`, which can only be a long table."""
    if probe.path.suffix.lower() != ".csv":
        return set()
    first = re.split("[\r\n]", head_text(probe.head).lstrip(), maxsplit=1)[0]
    names = {name.strip('" ') for name in re.split("[,;\t]", first)}
    return set() if "node" in map(str.lower, names) else names


def is_report(probe: Probe) -> bool:
    """Whether a file is plainly EMOD's: by its name, or its spellings of the time and the node."""
    names = _names(probe)
    if len(names) > 1 and any(fnmatchcase(probe.path.name.lower(), each) for each in NAMES):
        return True
    return bool(names & _TIMES) and any(map(_NODE.fullmatch, names))


def may_be_report(probe: Probe) -> bool:
    """Whether a file could be one. That is enough for a file that the user has named."""
    names = _names(probe)
    return (
        len(names) > 1
        and "time" not in names
        and bool(names & _TIMES or any(map(_NODE.fullmatch, names)))
    )
