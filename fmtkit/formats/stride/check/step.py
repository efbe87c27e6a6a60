"""The checks of one step."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error, from_error
from fmtkit.core.wording import brief, counted
from fmtkit.formats.stride import datasets, schema, texts
from fmtkit.formats.stride.check import future
from fmtkit.formats.stride.check.regions import Journeys
from fmtkit.formats.stride.check.replayed import Precedent
from fmtkit.formats.stride.check.storage import (
    encoding_faults,
    name_faults,
    padding_faults,
    storage_faults,
)
from fmtkit.formats.stride.hdf5.objects import Group
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import STATES, Array
from fmtkit.formats.stride.step import Step

_STATUSES = f"a status is 0 to {len(schema.HEALTH) - 1}"
_IMMUNE = schema.HEALTH.index("immune")
_LONGEST_STAY = 3_000_000
"""In days: past the end of Stride's calendar, and some 400 MB of its planner."""


@dataclass
class Known:
    """What the check of a step needs from the rest of the file, and leaves for later steps."""

    journeys: Journeys
    highest: Mapping[str, int]
    """The highest cluster id of each kind, where known."""
    courses: Mapping[str, Array]
    """The members of PersonTI that time each resident's infection, where known."""
    sound: dict[str, Array] = field(default_factory=dict)
    """Each kind's last faultless array without visitors, which most steps repeat."""
    precedents: dict[str, Precedent] = field(default_factory=dict)


def load_checked(
    checkpoint: Checkpoint, group: Group, name: str, into: dict[str, Array]
) -> Iterator[Finding]:
    """Check how a dataset is stored, and add it to `into` if it can be read."""
    try:
        dataset, wanted = datasets.locate(group, name)
        into[name] = datasets.convert(dataset, wanted, name)
        if checkpoint.layout == "real":
            yield from storage_faults(dataset, name)
    except FormatError as failure:
        yield from_error(failure)


def rows_where(
    wrong: Array, code: str, table: Array, where: str, member: str, rule: str
) -> Iterator[Finding]:
    """One finding for all the rows whose member breaks a rule."""
    if len(rows := np.flatnonzero(wrong)):
        value = brief(table[member][rows[:1]].tolist()[0])
        place, message = f"{where}[{rows[0]}].{member}", f"it is {value}, but {rule}. Correct it."
        yield error(code, place, message, kind=member, count=len(rows))


def _states(checkpoint: Checkpoint, states: Array, where: str) -> Iterator[Finding]:
    if len(states) != checkpoint.residents:
        message = (
            f"it has {counted(len(states), 'row')}, but the file's first person table has "
            f"{checkpoint.residents:,}. Each needs a row for every resident."
        )
        yield error("stride.people-count", where, message)
    wrong = states["health_status"] >= len(schema.HEALTH)
    yield from rows_where(wrong, "stride.status", states, where, "health_status", _STATUSES)
    for flag in ("participant", "on_vacation"):
        wrong = states[flag] > 1
        yield from rows_where(wrong, "stride.flag", states, where, flag, "a flag is 0 or 1")
    if checkpoint.layout == "real":
        yield from padding_faults(states, where)


def _repeats(values: Array) -> Array:
    again = np.ones(len(values), bool)
    again[np.unique(values, return_index=True)[1]] = False
    return again


def _traveller_rules(
    checkpoint: Checkpoint, rows: Array, highest: Mapping[str, int]
) -> Iterator[tuple[Array, str, str, str]]:
    """For each rule: the rows that break it, its code, the member and the rule in words."""
    residents, region = checkpoint.residents, checkpoint.region
    if region is not None:
        wrong = rows["dest_sim_name"] != region
        yield wrong, "stride.traveller", "dest_sim_name", f"this region is {brief(region)}"
    if "new_id" not in schema.members(rows.dtype):
        # The manual promises nothing about the order or the indexes.
        return
    wrong = np.diff(rows["days_left"].astype(np.int64), prepend=0) < 0
    yield wrong, "stride.traveller-order", "days_left", "the rows must ascend by it"
    ids = rows["new_id"].astype(np.int64)
    yield ids < residents, "stride.traveller-id", "new_id", "that is a resident's id"
    yield _repeats(ids), "stride.traveller-id", "new_id", "an earlier visitor has that id too"
    homes = np.unique(rows["home_sim_name"], return_inverse=True)[1].astype(np.int64)
    again = _repeats(homes << 32 | rows["orig_id"])
    yield again, "stride.visitor-twice", "orig_id", "an earlier visitor is that person too"
    if not checkpoint.own:
        words = "Stride crashes when it sends a visitor home to no region"
        yield rows["home_sim_name"] == "", "stride.visitor-home", "home_sim_name", words
        words = f"Stride sets memory aside for each day, so the limit is {_LONGEST_STAY:,}"
        yield rows["days_left"] > _LONGEST_STAY, "stride.endless-stay", "days_left", words
    yield rows["health_status"] >= len(schema.HEALTH), "stride.status", "health_status", _STATUSES
    for member, expected, words in (
        ("dest_sim_index", residents + np.arange(len(rows)), f"{residents} plus the row's number"),
        ("home_sim_index", rows["orig_id"], "the same as orig_id"),
        ("new_household_id", ids - residents + 1, f"new_id - {residents} + 1"),
        ("new_school_id", 0, "0"),
        ("participant", 0, "0"),
    ):
        yield rows[member] != expected, "stride.traveller", member, f"a visitor's is {words}"
    for kind in schema.VISITED:
        member = f"new_{schema.CLUSTER_IDS[kind]}"
        yield rows[member] < 1, "stride.traveller-cluster", member, "a visitor must join a cluster"
        if kind in highest:
            words = f"the region's highest such cluster is {highest[kind]}"
            yield rows[member] > highest[kind], "stride.traveller-cluster", member, words


def _clusters(step: Step, found: Mapping[str, Array], known: Known) -> Iterator[Finding]:
    checkpoint, travellers, sound = step.checkpoint, found["travellers"], known.sound
    nameless = "new_id" not in schema.members(travellers.dtype)
    for kind, name in schema.CLUSTER_ARRAYS.items():
        if name in found:
            entries = found[name]
            if nameless and kind in schema.VISITED:
                residents = entries[entries < checkpoint.residents]
                if len(entries) - len(residents) <= len(travellers):
                    entries = residents
            where, strays = f"/{step.name}/{name}", checkpoint.layout == "manual"
            roll = step.roll(kind, travellers)
            residents_only = not len(roll.visitors) and roll.homes is not None
            if residents_only and kind in sound and np.array_equal(entries, sound[kind]):
                continue
            faults = list(roll.faults(entries, where, strays=strays))
            if residents_only and not faults:
                sound[kind] = entries
            yield from faults
            if roll.homes is None and not faults and not strays:
                yield from _as_before(step, kind, found, known.precedents)


def _as_before(
    step: Step, kind: str, found: Mapping[str, Array], precedents: dict[str, Precedent]
) -> Iterator[Finding]:
    residents, name = step.checkpoint.residents, schema.CLUSTER_ARRAYS[kind]
    if len(found.get(STATES, ())) == residents > 0:
        immune, entries = found[STATES]["health_status"] == _IMMUNE, found[name]
        now = Precedent.of(step.number, entries[entries < residents], immune)
        if (first := precedents.setdefault(kind, now)) is not now:
            yield from first.faults(now, residents, f"/{step.name}/{name}")


def _resumable(
    checkpoint: Checkpoint, step: Step, found: Mapping[str, Array], known: Known
) -> Iterator[Finding]:
    """The rules for a step that is meant for Stride itself."""
    at = step.group.where
    if "calendar" in found and (date := texts.parse_date(found["calendar"]["date"][0])):
        yield from future.calendar_goes_on(date, checkpoint.run.days, f"{at}/calendar")
    if "randomgen" in found:
        if texts.is_generator_state(state := found["randomgen"][0]):
            yield from future.generator_lives(state, f"{at}/randomgen")
        else:
            message = (
                f"{brief(state, 70)} is not of the form [mrg2 (A B) (C D)] with numbers up to "
                "2147483646, so Stride would silently draw other numbers. Restore the file."
            )
            yield error("stride.randomgen", f"{at}/randomgen", message)
    if known.courses and len(states := found.get(STATES, np.empty(0))) == checkpoint.residents > 0:
        yield from future.infections_end(states, known.courses, f"{at}/{STATES}")
    if len(rows := found.get("travellers", np.empty(0))) and "new_id" in schema.members(rows.dtype):
        yield from future.infections_end(rows, rows, f"{at}/travellers")
        if step.number == known.journeys.last:
            yield from future.ids_stay_unique(rows, f"{at}/travellers")
    if STATES in found and "work_clusters" in found:
        states = found[STATES]
        wrong = states["on_vacation"] == 1
        if wrong.any():
            wrong[found["work_clusters"][found["work_clusters"] < len(wrong)]] = False
            if "work" in checkpoint.homes and len(wrong) == checkpoint.residents:
                wrong &= checkpoint.homes["work"] == 0
            rule = "only people with a workplace travel, so nothing would bring this one home"
            where = f"{at}/{STATES}"
            yield from rows_where(wrong, "stride.away-nowhere", states, where, "on_vacation", rule)


def check_step(checkpoint: Checkpoint, step: Step, known: Known) -> Iterator[Finding]:
    """Every fault of a step."""
    group, real = step.group, checkpoint.layout == "real"
    if real:
        yield from name_faults(step)
    found: dict[str, Array] = {}
    for name in schema.STEP_DATASETS:
        yield from load_checked(checkpoint, group, name, found)
    if real:
        known.journeys.take(step.name, found)
        yield from encoding_faults(group, found)
    if "calendar" in found and not texts.parse_date(date := found["calendar"]["date"][0]):
        message = f"{brief(date)} is not a date. Write year-month-day, such as 2017-1-7."
        yield error("stride.date", f"{group.where}/calendar", message)
    if real and not checkpoint.own:
        yield from _resumable(checkpoint, step, found, known)
    if STATES in found:
        yield from _states(checkpoint, found[STATES], f"{group.where}/{STATES}")
    if "travellers" in found:
        rows, where = found["travellers"], f"{group.where}/travellers"
        if len(rows):
            for wrong, code, member, rule in _traveller_rules(checkpoint, rows, known.highest):
                yield from rows_where(wrong, code, rows, where, member, rule)
        yield from _clusters(step, found, known)
