"""A state as an EMOD population, and back. Each location is a node."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from msgspec import Raw

from fmtkit import FmtkitError, __version__
from fmtkit.for_simulator import (
    DEAD,
    DTK_MEMBER,
    EXPOSED,
    INFECTIOUS,
    LETTERS,
    PER_PERSON,
    SUSCEPTIBLE,
    Array,
    Inputs,
    Record,
    State,
    World,
    atomic,
    core_path,
    dtk_member,
    dtk_people,
    dtk_saved,
    encode_record,
    reading,
    unpack_inputs,
    write_cores,
)

_PERSON = (
    b'{"__class__":"IndividualHumanSFEIRVD","suid":{"id":%d},"m_age":%d,"m_gender":%d,'
    b'"m_mc_weight":%d,"m_is_infected":%s,"infections":[%s],"cumulativeInfs":%d,'
    b'"home_node_id":{"id":%d},"Properties":["AgeGroup:%d"],"sfeirvd_state":"%c"}'
)
_INFECTION = b'{"__class__":"InfectionSFEIRVD","suid":{"id":%d},"duration":%d}'
_AT_ONCE = 10_000


def paths_for(folder: Path, day: int, cores: int) -> list[Path]:
    """The files of one step."""
    return [core_path(folder / f"state-{day:05}.dtk", core, cores) for core in range(cores)]


def _texts(world: World, state: State, people: Array, node: int) -> Iterator[bytes]:
    years = world.years.tolist()
    for start in range(0, len(people), _AT_ONCE):
        some = people[start : start + _AT_ONCE]
        columns = (world.graph.age, state.health, state.infections, state.since)
        rows = zip(some.tolist(), *(column[some].tolist() for column in columns), strict=True)
        for person, age, health, count, since in rows:
            ill = health in (EXPOSED, INFECTIOUS)
            infection = _INFECTION % (person + 1, state.day - since) if ill else b""
            who = (person + 1, 365 * years[age], person % 2, health != DEAD)
            how = (b"true" if ill else b"false", infection, count)
            yield _PERSON % (*who, *how, node, age, ord(LETTERS[health]))


def save(
    folder: Path, world: World, state: State, inputs: Inputs, version: int, cores: int
) -> None:
    """Write a step."""
    own = {DTK_MEMBER: dtk_saved.Own(Raw(encode_record(world, state, inputs)), inputs.packed)}
    graph = world.graph
    places, texts = np.arange(graph.locations) + 1, partial(_texts, world, state)
    with atomic.new_files(folder, force=True) as scratch:
        paths, tool = paths_for(scratch, state.day, cores), f"fmtkit-sim {__version__}"
        write_cores(paths, "SFEIRVD", own, places, graph.location, texts, tool, version=version)


def _own(path: Path) -> tuple[Record, list[bytes]]:
    if (member := dtk_member(path, DTK_MEMBER)) is None:
        raise FmtkitError(
            "fmtkit-sim did not write this checkpoint, so it lacks the model's state. "
            "To run its people, convert it to an SFEIRVD graph."
        )
    return dtk_saved.decode(member, path)


def load_record(paths: Sequence[Path]) -> tuple[Record, Inputs]:
    """The record that the files of a step share, and the inputs."""
    with reading(paths[0]):
        record, packed = _own(paths[0])
    for path in paths[1:]:
        with reading(path):
            if _own(path)[0] != record:
                message = f"it is of another run or step than {paths[0]}. Give one step's files."
                raise FmtkitError(message)
    return record, unpack_inputs(packed, record, paths[0])


def _health(person: dtk_saved.Person) -> int:
    """An edit that cleared or seeded an infection counts for more than the letter."""
    health = LETTERS.index(person.sfeirvd_state)
    if bool(person.infections) == (health in (EXPOSED, INFECTIOUS)) or health == DEAD:
        return health
    return EXPOSED if person.infections else SUSCEPTIBLE


def load_people(paths: Sequence[Path], count: int, day: int) -> dict[str, Array]:
    """The state of each of `count` people, all of whom must be there once."""
    arrays = {name: np.zeros(count, dtype) for name, dtype in PER_PERSON.items()}
    seen = np.zeros(count, np.int64)
    for piece in dtk_people(paths):
        people = dtk_saved.people(piece)
        if people is None or any(person.suid.id > count for person in people):
            message = "a person was added, or lacks the model's fields. Resume from another file."
            raise FmtkitError(message, piece.chunk.path, str(piece.chunk))
        rows = np.array([person.suid.id - 1 for person in people], np.int64)
        np.add.at(seen, rows, 1)
        arrays["health"][rows] = [_health(person) for person in people]
        arrays["infections"][rows] = [person.cumulativeInfs for person in people]
        ages = [person.infections[0].duration if person.infections else day for person in people]
        arrays["since"][rows] = [max(0, day - age) for age in ages]
    if (seen != 1).any():
        raise FmtkitError(
            f"of the run's {count:,} people, {np.count_nonzero(seen == 0):,} are missing and "
            f"{np.count_nonzero(seen > 1):,} are repeated. Give the file of every core, once.",
            paths[0],
        )
    return arrays
