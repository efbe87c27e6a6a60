"""Values that are well-formed, but with which Stride cannot go on."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator

import numpy as np

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import counted
from fmtkit.formats.stride.schema import HEALTH, Array, Columns

FIRST_YEAR = 1400
_MULTIPLIERS, _MODULUS, _DRAWS = (1498809829, 1160990996), 2**31 - 1, 1000
_EXPOSED, _SYMPTOMATIC, _BOTH = 1, 3, 4
_TURNS = np.array(
    [
        [0, 2, 2, 4, 2, 5],  # Infectiousness starts.
        [0, 5, 5, 5, 3, 5],  # It ends.
        [0, 3, 4, 3, 3, 5],  # Symptoms start.
        [0, 5, 5, 5, 2, 5],  # They end.
    ]
)
"""The status after each turn of an infection, by the status before. Of two on a day, the first."""


def calendar_goes_on(date: datetime.date, days: int | None, where: str) -> Iterator[Finding]:
    """Stride's calendar has the years 1400 to 9999."""
    if date.year < FIRST_YEAR:
        message = f"{date} is before the year {FIRST_YEAR}, so Stride stops. Correct it."
        yield error("stride.date", where, message, kind="early")
    elif (datetime.date.max - date).days < (days or 1):
        message = (
            f"{counted(days or 1, 'day')} from {date} would pass the year 9999, where Stride's "
            "calendar ends. Correct it."
        )
        yield error("stride.date", where, message, kind="late")


def generator_lives(state: str, where: str) -> Iterator[Finding]:
    """With Stride's multipliers, every well-formed state but zero has the full period."""
    a, b, newer, older = map(int, re.findall(r"[0-9]+", state)[1:])
    usual, seen = (a, b) == _MULTIPLIERS, set()
    for _ in range(2 if usual else _DRAWS):
        if (newer, older) in seen:
            message = (
                f"from {state} Stride would draw the same few numbers for ever. "
                "Give it a new state: fmtkit edit --reseed."
            )
            yield error("stride.dead-generator", where, message)
            return
        seen.add((newer, older))
        newer, older = (a * newer + b * older) % _MODULUS, newer
    if not usual:
        message = f"its multipliers are not Stride's, {_MULTIPLIERS}, so its draws may be poor."
        yield warning("stride.multipliers", where, message)


def ids_stay_unique(travellers: Array, where: str) -> Iterator[Finding]:
    """On resuming, Stride numbers new visitors on from the last row, not from the highest id."""
    ids = travellers["new_id"]
    # Those on their last day leave before anyone lands.
    if len(rows := np.flatnonzero((ids > ids[-1]) & (travellers["days_left"] > 0))):
        message = (
            f"Extend numbers new visitors from {int(ids[-1]) + 1}, and so may hand out "
            f"{ids[rows[0]]} while this one is still here. Renumber them with `fmtkit repair`."
        )
        place = f"{where}[{rows[0]}].new_id"
        yield warning("stride.ids-will-collide", place, message, count=len(rows))


def _last_status(turns: Array, status: Array, counter: Array) -> Array:
    """Where infections end up. `turns` has the four days of each."""
    last_day = counter.astype(np.int64)
    for turn in np.argsort(turns, axis=0, kind="stable"):
        day = turns[turn, np.arange(len(status))]
        status = np.where(day > last_day, _TURNS[turn, status], status)
        last_day = np.maximum(last_day, day)
    return status


def infections_end(states: Array, courses: Columns, where: str) -> Iterator[Finding]:
    """A status changes only on the very day of a turn. `courses` has the people's days."""
    status = states["health_status"]
    ill = np.flatnonzero((status >= _EXPOSED) & (status <= _BOTH))
    status, counter = status[ill], states["disease_counter"][ill]
    days = []
    for start, length in (
        ("start_infectiousness", "time_infectiousness"),
        ("start_symptomatic", "time_symptomatic"),
    ):
        days += [courses[start][ill], courses[start][ill] + courses[length][ill]]
    turns = np.array(days, np.int64)
    last = _last_status(turns, status, counter)
    stuck = np.flatnonzero(last <= _BOTH)
    # Stride itself strands those who have two turns on one day.
    anyway = _last_status(turns[:, stuck], np.full(len(stuck), _EXPOSED), np.zeros(len(stuck)))
    stuck = stuck[(last[stuck] != anyway) | (anyway == _EXPOSED)]
    harmless = last[stuck] == _SYMPTOMATIC
    for report, rows in ((error, stuck[~harmless]), (warning, stuck[harmless])):
        if len(rows):
            nth = rows[0]
            cause = f"the course of the disease ends on day {turns[:, nth].max()}"
            if not turns[:, nth].any():
                cause = "the person has no course of the disease, as one who began immune"
            message = (
                f"from {HEALTH[status[nth]]} on day {counter[nth]} of the infection, the person "
                f"would stay {HEALTH[last[nth]]} for ever: {cause}. Correct the status or counter."
            )
            place = f"{where}[{ill[nth]}].health_status"
            yield report("stride.endless-infection", place, message, count=len(rows))
