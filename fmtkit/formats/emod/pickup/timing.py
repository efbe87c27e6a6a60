"""A run's days against its campaign, its own checkpoints, and the day that its burn-in ended."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from fmtkit.core.findings import Finding, error, note, warning
from fmtkit.core.text import jsontext
from fmtkit.core.wording import listed
from fmtkit.formats.emod.dtk.check.people import INFECTION_DAYS, PeopleCollector
from fmtkit.formats.emod.dtk.people.columns import Columns
from fmtkit.formats.emod.inputs.campaign import EVENTS
from fmtkit.formats.emod.inputs.config import number_in
from fmtkit.formats.emod.pickup.run import WRITING, Run
from fmtkit.formats.emod.pickup.saved import Saved

_START, _DAY = "Start_Time", "Start_Day"
_SAVES = {"TIMESTEP": "Serialization_Time_Steps", "TIME": "Serialization_Times"}
_MOST_DAYS = 1e9
_SAMPLE = 200
_SHORTEST_STEP = 1e-6


@dataclass
class Clock(PeopleCollector):
    """No clock is saved, but an infection's first day and its duration add up to it.

    Any infection will do, so a few of each batch are taken.
    """

    day: float = -math.inf

    def take_people(self, people: Columns) -> None:
        texts = (jsontext.dumps(people.values(path)[:_SAMPLE]) for path in INFECTION_DAYS)
        for days in zip(*map(jsontext.loads, texts), strict=True):
            if all(type(day) in (int, float) and 0 <= day < _MOST_DAYS for day in days):
                self.day = max(self.day, float(sum(days)))

    def merge(self, later: Clock) -> None:
        self.day = max(self.day, later.day)


class _Days(NamedTuple):
    start: float
    step: float
    steps: int

    @property
    def last(self) -> float:
        """The day of the last step."""
        return self.start + (self.steps - 1) * self.step


def _days(run: Run) -> _Days | None:
    number = run.config.number
    step, duration = number("Simulation_Timestep", 1), number("Simulation_Duration")
    if duration is None or step < _SHORTEST_STEP:
        return None
    return _Days(number(_START, 1), step, int(duration / step + _SHORTEST_STEP))


def _events(run: Run) -> Iterator[tuple[int, float, dict[str, Any]]]:
    """The position, first day and coordinator of each event that goes by days."""
    for n, event in enumerate(run.campaign.events if run.campaign else ()):
        coordinator = event.get("Event_Coordinator_Config")
        if "Start_Year" not in event and isinstance(coordinator, dict):
            yield n, number_in(event, _DAY, 1), coordinator


def _first_repetition(day: float, coordinator: dict[str, Any], days: _Days) -> float | None:
    """The first that would fall in the run. A count of -1 is for ever."""
    count = number_in(coordinator, "Number_Repetitions", 1)
    gap = number_in(coordinator, "Timesteps_Between_Repetitions", -1) * days.step
    if gap < _SHORTEST_STEP:
        return None
    nth = math.ceil((days.start - day) / gap - _SHORTEST_STEP)
    return (
        day + nth * gap if (count == -1 or nth < count) and day + nth * gap <= days.last else None
    )


def events_are_kept(run: Run) -> Iterator[Finding]:
    """EMOD drops an event that starts before the run, with all that it would do later."""
    if not (days := _days(run)) or not run.campaign:
        return
    for n, day, coordinator in _events(run):
        if day >= days.start:
            continue
        where = run.campaign.file.place(EVENTS, n, _DAY)
        cause = f"it is {day:g}, before {_START} {days.start:g}, so EMOD drops the event"
        if (due := _first_repetition(day, coordinator, days)) is not None:
            message = (
                f"{cause} with its repetitions, of which the next is due on day {due:g}. "
                f"Set {_DAY} to {due:g}, and Number_Repetitions to those that remain."
            )
            yield warning("pickup.dropped-repetitions", where, message, kind=f"{day} {due}")
        else:
            message = f"{cause}. If it is meant to act in this run, start it on day {days.start:g}."
            yield note("pickup.dropped-event", where, message)


def start_follows_burn_in(run: Run, saved: Saved) -> Iterator[Finding]:
    """Counting days anew is sound with a campaign that does so too."""
    days, clock = _days(run), saved.fact(Clock).day
    # Durations are single floats, and some builds date an infection a step early.
    if not days or days.start >= clock - days.step - 1e-4 * abs(clock):
        return
    clock, where = round(clock, 2), run.config.place(_START)
    starts = sorted({day for _, day, _ in _events(run)})
    effects = []
    if again := [f"{day:g}" for day in starts if days.start <= day < clock and day <= days.last]:
        effects.append(f"the events of day {listed(again)} happen again")
    reach = days._replace(start=clock).last
    if never := [f"{day:g}" for day in starts if days.last < day and clock <= day <= reach]:
        effects.append(f"the events of day {listed(never)} are never reached")
    message = f"it is {days.start:g}, but the checkpoint's infections date it to day {clock:g}."
    if effects:
        message += f" If the campaign counts days as the burn-in did, {' and '.join(effects)}."
        yield warning("pickup.start-time", where, f"{message} Then set it to {clock:g}.")
    else:
        yield note("pickup.start-time", where, f"{message} The run counts its days anew.")


def saves_fall_in_the_run(run: Run) -> Iterator[Finding]:
    """Steps count from the run's own start. -1 is its end, and the time 0 its start."""
    config, days = run.config, _days(run)
    if not (key := _SAVES.get(kind := str(config.get(WRITING)))) or not days:
        return
    if not isinstance(values := config.get(key), list) or not values:
        message = f"{WRITING} is {kind}, so EMOD stops without a list in {key}. Give one, or NONE."
        yield error("config.value", config.place(key if key in config else WRITING), message)
        return
    for n, value in enumerate(values):
        if not isinstance(value, int | float) or abs(value) > 1e39 or value in (-1, 0):
            continue
        step = value if kind == "TIMESTEP" else (value - days.start) / days.step
        # A time is rounded up to a step, and the step -1 that may come of it means the end.
        if not (-2 if kind == "TIME" else -1) < step <= days.steps + _SHORTEST_STEP:
            span = f"goes from day {days.start:g} to {days.last + days.step:g}"
            if kind == "TIMESTEP":
                span = f"has {days.steps:,} steps, counted from its own start"
            message = (
                f"it is {value:g}, but the run {span}, so that checkpoint is never written. "
                "Use one in the run, or -1 for its end."
            )
            yield warning("pickup.never-saved", config.place(key, n), message)
