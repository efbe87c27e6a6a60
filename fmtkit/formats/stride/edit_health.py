"""`--where`, `--sample` and `--set` on the columns of the people table."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from fmtkit.core.errors import FmtkitError, suggest
from fmtkit.core.model.editing import Asked, Changes
from fmtkit.core.model.expression import OLD, Expression
from fmtkit.core.model.sample import Share
from fmtkit.core.wording import brief, counted
from fmtkit.formats.stride import schema
from fmtkit.formats.stride.schema import HEALTH, Array

Table = dict[str, Array]

_HIGHEST = {"health_status": len(HEALTH) - 1, "disease_counter": 2**32 - 1}
HEALTH_MEMBERS = tuple(_HIGHEST)
_COLUMNS = ("step", "day", *schema.members(schema.PERSON_TI), *schema.members(schema.PERSON_TD))
_SUSCEPTIBLE, _RECOVERED, _IMMUNE = map(HEALTH.index, ("susceptible", "recovered", "immune"))


def _for_each(
    expression: Expression, table: Mapping[str, Array], rows: Array, kept: Callable[[Any], int]
) -> Array:
    """An expression's value in some rows. Rows that it cannot tell apart are worked out once."""
    names = {str(path[0]) for path in expression.paths} | ({OLD} if expression.uses_old else set())
    if lacking := sorted(names - table.keys()):
        raise FmtkitError(
            f"the file has no {schema.PEOPLE}, as after a Replay, so {lacking[0]} is not known. "
            "Edit the first run's file with --step, or select by id."
        )
    columns = {name: table[name][rows] for name in names}
    kinds = np.zeros(len(rows), np.int64)
    for column in columns.values():
        codes = np.unique(column, return_inverse=True)[1]
        kinds = np.unique(kinds * len(rows) + codes, return_inverse=True)[1]
    firsts = np.unique(kinds, return_index=True)[1]
    texts = {
        name: [json.dumps(value).encode() for value in column[firsts].tolist()]
        for name, column in columns.items()
    }
    people: Any = ({name: texts[name][nth] for name in names} for nth in range(len(firsts)))
    return np.array([kept(expression(person)) for person in people], np.int64)[kinds]


def _checked(expression: Expression) -> Expression:
    for first, *inner in expression.paths:
        if first not in _COLUMNS:
            advice = suggest(str(first), _COLUMNS)
            raise FmtkitError(f"the people table has no column {brief(first)}. {advice}")
        if inner:
            raise FmtkitError(f"{first} is a number, and has no {brief(inner[0])}. Name it alone.")
    return expression


def _whole(name: str) -> Callable[[Any], int]:
    def kept(value: Any) -> int:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and 0 <= value <= _HIGHEST[name] and value == int(value):
            return int(value)
        choices = ", ".join(f"{number} {status}" for number, status in enumerate(HEALTH))
        if name != "health_status":
            choices = f"a whole number of days from 0 to {_HIGHEST[name]:,}"
        raise FmtkitError(f"{name} cannot be {brief(value)}. Give {choices}.")

    return kept


def _assignment(name: str, value: Any) -> tuple[str, Expression]:
    name = str(name).removeprefix("person.")
    if name not in _HIGHEST:
        message = f"{brief(name)} cannot be set in a Stride checkpoint."
        raise FmtkitError(f"{message} Set health_status or disease_counter.")
    return name, _checked(Expression(value if isinstance(value, str) else str(_whole(name)(value))))


def _wrong_states(old: Table, new: Table) -> list[tuple[Array, str]]:
    """Which of the changed people Stride would run wrongly, and why.

    Stride takes the course of a disease from its inputs, and moves a status only on the day that
    the counter equals one of the course's four days.
    """
    status, counter = new["health_status"], new["disease_counter"]
    if "start_infectiousness" in new:
        onset = new["start_infectiousness"].astype(np.int64)
        symptoms = new["start_symptomatic"].astype(np.int64)
        end = np.maximum(onset + new["time_infectiousness"], symptoms + new["time_symptomatic"])
        has_no_course, is_over = end == 0, counter >= end
    else:
        has_no_course = old["health_status"] == _IMMUNE
        is_over = (old["health_status"] == _RECOVERED) & (counter >= old["disease_counter"])
    return [
        (
            has_no_course & (status < _RECOVERED),
            "Stride gives those who start immune no course of disease, so an infection would "
            'never end. Leave them out, as with --where "health_status == 0"',
        ),
        (
            is_over & (status > _SUSCEPTIBLE) & (status < _RECOVERED),
            "the counter is past the end of the disease, so the infection would never end. "
            "Add --set disease_counter=0",
        ),
    ]


class HealthEdit:
    """Who is selected, and what is set for them."""

    def __init__(self, asked: Asked) -> None:
        self._where = asked.where and _checked(asked.where)
        self._share = None if asked.sample is None else Share(asked.sample, asked.seed)
        self._assignments = [_assignment(name, value) for name, value in asked.set]

    def apply(self, table: Table, changes: Changes, home: str | None = None) -> tuple[int, Array]:
        """Change a table in place. Gives how many were selected, and the rows that changed."""
        rows = np.arange(len(table["id"]))
        if self._share:
            rows = rows[self._share.holds(table["id"].astype(np.uint64))]
        if self._where:
            rows = rows[_for_each(self._where, table, rows, bool) != 0]
        old = {name: table[name].copy() for name in HEALTH_MEMBERS}
        for name, value in self._assignments:
            table[name][rows] = _for_each(value, table | {OLD: table[name]}, rows, _whole(name))
        changed = np.flatnonzero(np.any([old[name] != table[name] for name in old], axis=0))
        old, new = ({name: each[name][changed] for name in each} for each in (old, table))
        for wrong, reason in _wrong_states(old, new):
            if len(ids := new["id"][wrong]):
                first = f"id {ids[0]}" + (f" of {brief(home)}, a visitor" if home else "")
                who = f"{counted(len(ids), 'person')} wrongly (first {first})"
                raise FmtkitError(f"Stride would run {who}: {reason}.")
        is_ill = (new["health_status"] > _SUSCEPTIBLE) & (new["health_status"] < _RECOVERED)
        if "start_infectiousness" not in new and new["disease_counter"][is_ill].any():
            changes.cautions.append(
                f"without {schema.PEOPLE}, fmtkit cannot tell whether these infections will end. "
                "A disease_counter of 0 is safe."
            )
        return len(rows), changed
