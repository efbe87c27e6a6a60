"""A step of a checkpoint as a neutral population, and back. A place is a secondary community."""

from __future__ import annotations

import datetime
from pathlib import Path

import numpy as np

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.population import (
    EXPOSED,
    HEALTH,
    INFECTIOUS,
    Losses,
    Population,
    ReadPopulation,
    ageless,
    is_infected,
)
from fmtkit.core.wording import counted
from fmtkit.formats.stride import schema
from fmtkit.formats.stride.clusters import ClusterBuilder
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import PEOPLE, STATES, Array
from fmtkit.formats.stride.step import Step
from fmtkit.formats.stride.write import Writer

_GROUPS = {
    "household": "household_id",
    "school": "school_id",
    "work": "work_id",
    "community": "prim_comm_id",
}
_PLACE = "sec_comm_id"
_MALE, _FEMALE = ord("M"), ord("F")
_SYMPTOMATIC = {"symptomatic": EXPOSED, "infectious_and_symptomatic": INFECTIOUS}
_TO_HEALTH = np.array(
    [_SYMPTOMATIC[name] if name in _SYMPTOMATIC else HEALTH.index(name) for name in schema.HEALTH],
    np.uint8,
)
_TO_STATUS = np.array([schema.HEALTH.index(name) for name in HEALTH], np.uint8)
_DATE = datetime.date(1, 1, 1)
"""Stride stops at a year before 1400. With any later one it would run, and compute nonsense."""
_LARGEST = np.iinfo(schema.U32).max


def _tables(checkpoint: Checkpoint, step: Step) -> tuple[Array, Array]:
    """PersonTI and PersonTD, if they describe people."""
    path, people, states = checkpoint.path, checkpoint.people, step.states
    where = f"/{step.name}/{STATES}"
    if people is None:
        message = (
            "it is absent, as after a Replay, so ages and clusters are not known. "
            "Convert the checkpoint of the run that started from step 0."
        )
        raise FmtkitError(message, path, f"/{PEOPLE}")
    if not len(people):
        raise FmtkitError("it holds no people, so there is nothing to convert.", path)
    if len(states) != len(people):
        message = f"it has {counted(len(states), 'row')} for {counted(len(people), 'person')}."
        raise FmtkitError(f"{message} Restore the file.", path, where)
    if len(rows := np.flatnonzero(states["health_status"] >= len(schema.HEALTH))):
        message = f"{states['health_status'][rows[0]]} is no status. Correct it."
        raise FmtkitError(message, path, f"{where}[{rows[0]}].health_status")
    if len(rows := ageless(people["age"])):
        message = f"{people['age'][rows[0]]} is no age. Correct it."
        raise FmtkitError(message, path, f"/{PEOPLE}[{rows[0]}].age")
    return people, states


def _left_behind(checkpoint: Checkpoint, step: Step, people: Array, states: Array) -> Losses:
    losses, status, gender = Losses(), states["health_status"], people["gender"]
    courses = [name for name in schema.members(people.dtype) if name.startswith(("start", "time"))]
    losses.dropped(f"{{}}, all but step {step.number}", len(checkpoint.steps) - 1, "step")
    losses.dropped("the configuration, the date, the generator's state and the order in clusters")
    losses.dropped(
        "fmtkit-sim's saved state, with its deaths, vaccinations and contact matrices",
        bool(checkpoint.own and checkpoint.own.names()),
    )
    losses.dropped("{} from other regions", len(step.travellers), "visitor")
    losses.dropped("the journeys of {}, now at home", states["on_vacation"])
    losses.dropped("the part in the contact survey of {}", states["participant"])
    has_course = np.any([people[name] for name in courses], axis=0)
    losses.dropped("the onset and length of infectiousness and symptoms of {}", has_course)
    past = ~is_infected(_TO_HEALTH[status]) & (states["disease_counter"] > 0)
    losses.dropped("the disease_counter of {} no longer infected", past)
    for name, health in _SYMPTOMATIC.items():
        text = f"the status {name} of {{}}, to {HEALTH[health]}"
        losses.mapped(text, status == schema.HEALTH.index(name))
    losses.filled_in("the place 0, for {} in no secondary community", people[_PLACE] == 0)
    losses.filled_in("male, for {} neither M nor F", (gender != _MALE) & (gender != _FEMALE))
    if not checkpoint.own and (gender == _MALE).all():
        losses.mapped("the gender M of {}, to male, though Stride records no other", len(people))
    return losses


def read_population(checkpoint: Checkpoint, step: int | None) -> tuple[Population, Losses]:
    """The residents at a step, by default the last, and what that leaves behind."""
    if not checkpoint.steps:
        raise FmtkitError("no step was saved, so there is nothing to convert.", checkpoint.path)
    saved = checkpoint.steps[-1] if step is None else checkpoint.step(step)
    people, states = _tables(checkpoint, saved)
    health = _TO_HEALTH[states["health_status"]]
    population = Population(
        id=np.arange(len(people)),
        place=people[_PLACE],
        age=people["age"],
        female=people["gender"] == _FEMALE,
        health=health,
        days_infected=states["disease_counter"] * is_infected(health),
        groups={kind: people[member] for kind, member in _GROUPS.items() if people[member].any()},
        day=saved.day,
    )
    losses = _left_behind(checkpoint, saved, people, states)
    losses.mapped("{}, from secondary communities", len(np.unique(population.place)), "place")
    return population, losses


def _step_number(population: Population) -> int:
    return population.day if population.day <= _LARGEST else 0


def writing_losses(population: Population) -> Losses:
    """What `write_population` maps and makes up."""
    losses, days = Losses(), population.days_infected
    losses.renumbered(population, 0)
    places = len(np.unique(population.place))
    losses.mapped("{}, each to the secondary community with its id", places, "place")
    losses.mapped("the days since infection of {}, rounded down", days != np.floor(days))
    if lacking := [member for kind, member in _GROUPS.items() if kind not in population.groups]:
        losses.filled_in(f"0, which is none, as the {', '.join(lacking)} of {{}}", len(population))
    losses.filled_in("0 as the onset and length of infectiousness and symptoms")
    losses.filled_in(
        f"step and day {_step_number(population)}, the date {_DATE}, at which Stride stops, "
        "empty configuration texts and no generator state"
    )
    return losses


def write_population(path: Path, population: Population) -> None:
    """Write a checkpoint of one step, marked as fmtkit's, at a scratch path."""
    zeros = np.zeros(len(population), np.uint8)
    people = dict.fromkeys(schema.members(schema.PERSON_TI), zeros) | {
        "id": np.arange(len(population)),
        "age": population.age,
        "gender": np.where(population.female, _FEMALE, _MALE),
        _PLACE: population.place,
        **{_GROUPS[kind]: groups for kind, groups in population.groups.items()},
    }
    states = dict.fromkeys(schema.members(schema.PERSON_TD), zeros) | {
        "health_status": _TO_STATUS[population.health],
        "disease_counter": np.clip(population.days_infected, 0, _LARGEST),
    }
    with Writer(path, dict.fromkeys(schema.TEXT_FILES, ""), people) as writer:
        writer.own_group()
        number, clusters = _step_number(population), ClusterBuilder(people).arrays()
        writer.add_step(
            number, day=number, date=_DATE, randomgen="[none]", states=states, clusters=clusters
        )


def convert(request: Request, read: ReadPopulation) -> list[Path]:
    """Another model's population as a checkpoint."""
    request = request.for_one_checkpoint()
    population, losses = read()
    request.accept(losses.with_those_of(writing_losses(population)))
    return request.one_file(lambda to: write_population(to, population), f"{request.stem}.h5")
