"""The true first day of a report that does not hold it, from the inputs of its run."""

from __future__ import annotations

import math
import os
import re
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fmtkit.core.errors import FmtkitError, warn
from fmtkit.core.model.document import Document
from fmtkit.core.model.summary import Summary
from fmtkit.formats.emod.inputs.config import Config, number_in, read_config
from fmtkit.formats.emod.inputs.json_input import read_input

_CONFIG, _REPORTS = "config.json", "custom_reports.json"
_ABSENT = "there is no {} beside it or one folder up"
_STARTS_LATE = re.compile(r"ReportEventCounter|ReportMalariaFiltered", re.IGNORECASE)
_TRUE_HEADER = re.compile("^fmtkit$|Generic")
"""Writers whose `Start_Time` is right. The generic build fills the earlier days with zeros."""
_OWN_FILES = re.compile(r"(InsetChart|PropertyReport|DemographicsSummary)\.json", re.IGNORECASE)


@dataclass(frozen=True)
class FirstDay:
    """The day of a report's first value, and how that is known."""

    day: float
    source: str | None = "the report"
    """None where the day is only what the file says, and may be wrong."""
    doubt: str = ""


class _UnknownError(Exception):
    """The run's inputs do not settle the day. The text says why."""


def _first_step(start_day: float, start_time: float, step: float) -> float:
    """A report begins at the simulation's first step that is not before its `Start_Day`."""
    steps = max(0.0, start_day - start_time) / step
    if not steps < 2**53:
        raise _UnknownError(f"no run reaches its Start_Day of {start_day:g}")
    day = start_time + math.ceil(steps - 1e-6) * step
    return int(day) if day % 1 == 0 else day


def _folders(report: Path) -> list[Path]:
    folder = Path(os.path.abspath(report)).parent
    return [folder, folder.parent]


def _nearest(folders: list[Path], name: str) -> Path | None:
    return next((folder / name for folder in folders if os.path.isfile(folder / name)), None)


def _config(report: Path) -> Config | None:
    path = _nearest(_folders(report), _CONFIG)
    return read_config(path) if path else None


def _entries(value: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each report's class and settings. Older files list them under the name of the class."""
    older = value.get("Custom_Reports", value)
    for name, group in [("", value), *(older.items() if isinstance(older, dict) else ())]:
        if isinstance(group, dict) and group.get("Enabled", 1):
            entries = group.get("Reports")
            for entry in entries if isinstance(entries, list) else ():
                if isinstance(entry, dict):
                    yield str(entry.get("class", name)), entry


def _configured(report: Path, config: Config | None) -> tuple[Path | None, str]:
    """The file that lists the run's reports, and its name."""
    names = config.names("Custom_Reports_Filename") if config else []
    name = names[0] if names else _REPORTS
    return _nearest(_folders(report), name), name


def _file_name(kind: str, entry: dict[str, Any]) -> str:
    suffix = entry.get("Filename_Suffix") or entry.get("Report_Description")
    return str(entry.get("Report_File_Name") or f"{kind}{f'_{suffix}' if suffix else ''}.json")


def _of_chart(report: Path, start_time: float, step: float, steps: int) -> FirstDay:
    config = _config(report)
    if config and not math.isclose(
        config.number("Start_Time", start_time), start_time, rel_tol=1e-6
    ):
        raise _UnknownError(f"{config.path} has another Start_Time, so it is of another run")
    duration = config.number("Simulation_Duration", math.inf) if config else math.inf
    path, name = _configured(report, config)
    if not path:
        raise _UnknownError(_ABSENT.format(name))
    entries = [
        entry
        for kind, entry in _entries(read_input(path, "config.syntax").value)
        if _file_name(kind, entry).lower() == report.name.lower()
    ]
    days = {number_in({"Start_Day": 0} | entry, "Start_Day") for entry in entries}
    if len(days) != 1 or None in days:
        raise _UnknownError(f"{path} does not give one Start_Day for a report of this name")
    day = _first_step(days.pop(), start_time, step)
    end = max(number_in(entry, "End_Day", math.inf) for entry in entries)
    if config and day > start_time and steps * step > duration - step / 2:
        return FirstDay(start_time, str(config.path))  # It has every step of the run.
    if steps > 1 and day + (steps - 2) * step > min(end, start_time + duration):
        raise _UnknownError(f"it has more steps than {path} asks for, so that is of another run")
    return FirstDay(day, str(path))


def _of_spatial(report: Path, start_day: float) -> FirstDay:
    config = _config(report)
    if not config:
        raise _UnknownError(_ABSENT.format(_CONFIG))
    start_time, step = config.number("Start_Time"), config.number("Simulation_Timestep", 1)
    if start_time is None or step <= 0:
        raise _UnknownError(f"{config.path} has no usable Start_Time and Simulation_Timestep")
    return FirstDay(float(_first_step(start_day, start_time, step)), str(config.path))


def _unknown(day: float, failure: Exception) -> FirstDay:
    cause = f"{failure.path} cannot be read" if isinstance(failure, FmtkitError) else str(failure)
    return FirstDay(day, None, cause)


def of_chart(report: Path, writer: str, start_time: float, step: float, steps: int) -> FirstDay:
    """For a channel report, whose header has the simulation's start and not its own."""
    try:
        if _STARTS_LATE.match(report.name) and not _TRUE_HEADER.search(writer):
            return _of_chart(report, start_time, step, steps)
    except (_UnknownError, FmtkitError) as failure:
        return _unknown(start_time, failure)
    return FirstDay(start_time)


def of_spatial(report: Path, start_day: float) -> FirstDay:
    """For a filtered spatial report, which has its `Start_Day` even if the run began later."""
    try:
        return _of_spatial(report, start_day)
    except (_UnknownError, FmtkitError) as failure:
        return _unknown(start_day, failure)


class DatedReport(Document):
    """A report whose first day may have to come from the user, or from the files beside it."""

    time_unit: str
    steps: int

    @abstractmethod
    def find_first_day(self) -> FirstDay:
        """The day without the user's word."""

    @cached_property
    def first_day(self) -> FirstDay:
        """Looked for only when the times are needed."""
        return self.find_first_day()

    def start_on(self, day: float | None) -> None:
        if day is None:
            if self.steps and self.first_day.doubt:
                warn(
                    f"its days may be too early. They are counted from day "
                    f"{self.first_day.day:.7g}, but this kind of report does not hold its true "
                    f"first day, and {self.first_day.doubt}. Pass --start-day.",
                    self.path,
                )
        elif self.time_unit != "day":
            warn(f"it counts {self.time_unit}s, so --start-day does not apply.", self.path)
        elif _OWN_FILES.fullmatch(self.path.name):
            super().start_on(day)
        else:
            self.first_day = FirstDay(int(day) if day % 1 == 0 else day, "--start-day")
            vars(self).pop("times", None)

    def note_first_day(self, summary: Summary) -> None:
        """Say where the day came from, unless the file has it."""
        first = self.first_day
        summary.data["start_from"] = first.source
        if self.steps and first.source != FirstDay.source:
            source = f"from {first.source}" if first.source else "or later"
            summary.facts.append(("First day", f"{first.day:.7g}, {source}"))

    def start_note(self) -> str:
        first = self.first_day
        known = self.steps and first.source not in (None, FirstDay.source, "--start-day")
        return f"its first day is {first.day:.7g}, from {first.source}." if known else ""
