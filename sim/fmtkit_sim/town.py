"""A plausible town of any size: households, classes, workplaces and neighbourhoods."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from fmtkit import FmtkitError
from fmtkit.for_simulator import (
    Array,
    Graph,
    Memberships,
    Model,
    Outputs,
    Parameters,
    Scenario,
    atomic,
    byte_size,
    configuration,
    granted_memory,
    write_inputs,
)

_AGE_SHARES = (0.06, 0.18, 0.58, 0.18)
_HOUSEHOLD_SHARES = (0.15, 0.30, 0.25, 0.20, 0.10)
_CLASS, _WORKPLACE, _NEIGHBOURHOOD = 30, 20, 200
_BYTES_A_PERSON = 150
_EMPLOYED, _COMMUTING, _LISTED = 0.85, 0.25, 0.8

# In the order of `Kinds`. A row is the infector's age group.
_MATRICES = (
    ((0.3, 0.3, 0.2, 0.25), (0.3, 0.3, 0.2, 0.25), (0.15, 0.15, 0.2, 0.3), (0.1, 0.1, 0.15, 0.3)),
    ((0.06, 0.03, 0, 0), (0.02, 0.05, 0, 0), (0, 0, 0, 0), (0, 0, 0, 0)),
    ((0, 0, 0, 0), (0, 0, 0, 0), (0, 0, 0.05, 0), (0, 0, 0, 0)),
    (
        (0.001, 0.002, 0.003, 0.005),
        (0.002, 0.003, 0.004, 0.006),
        (0.001, 0.002, 0.004, 0.006),
        (0.001, 0.001, 0.002, 0.008),
    ),
)


def _divide(places: Array, size: int) -> Array:
    """Groups of about `size` within each place, for items in the order of their places."""
    counts = np.bincount(places)
    groups = np.where(counts > 0, np.maximum(1, np.rint(counts / size)), 0).astype(np.int64)
    rank = np.arange(len(places)) - (np.cumsum(counts) - counts)[places]
    return (np.cumsum(groups) - groups)[places] + rank * groups[places] // counts[places]


def _mix(places: Array, size: int, rng: np.random.Generator) -> Array:
    """As `_divide`, but at random, for items in any order."""
    order = np.lexsort((rng.random(len(places)), places))
    groups = np.empty(len(places), np.int64)
    groups[order] = _divide(places[order], size)
    return groups


def _graph(people: int, locations: int, rng: np.random.Generator) -> Graph:
    age = rng.choice(len(_AGE_SHARES), people, p=_AGE_SHARES)
    location = np.arange(people) * locations // people
    ends = np.cumsum(rng.choice(len(_HOUSEHOLD_SHARES), people, p=_HOUSEHOLD_SHARES) + 1)
    is_first = np.diff(location, prepend=-1) > 0
    is_first[ends[ends < people]] = True
    household = np.cumsum(is_first) - 1
    neighbourhood = _divide(location, _NEIGHBOURHOOD)[is_first][household]
    pupils = age < 2
    workers = (age == 2) & (rng.random(people) < _EMPLOYED)
    commutes = rng.random(people) < _COMMUTING
    workplace = np.where(commutes, rng.integers(locations, size=people), location)
    kinds = [
        household,
        _mix(location[pupils], _CLASS, rng),
        _mix(workplace[workers], _WORKPLACE, rng),
        neighbourhood,
    ]
    counts = [int(groups.max(initial=-1)) + 1 for groups in kinds]
    homes, classes, jobs, streets = (groups + sum(counts[:n]) for n, groups in enumerate(kinds))
    by_day = np.zeros(people, np.int64)
    by_day[pupils], by_day[workers] = classes, jobs
    busy = pupils | workers
    memberships = (
        Memberships(np.append(0, np.cumsum(busy)), by_day[busy]),
        Memberships(2 * np.arange(people + 1), np.column_stack([homes, streets]).ravel()),
    )
    group_matrix = np.repeat(np.arange(len(kinds)), counts)
    return Graph(age, location, memberships, group_matrix, np.array(_MATRICES, float), locations)


def make(people: int, locations: int, seed: int) -> Scenario:
    """A town in which 1% are infectious, and the old are the first to be vaccinated."""
    rng = np.random.default_rng(seed)
    graph = _graph(people, locations, rng)
    hundredth = max(1, people // 100)
    parameters = Parameters(
        prob_transmission=0.3,
        infectious_period=10,
        simulate_day=100,
        latent_period=6,
        prob_death=0.05,
        prob_immute=0.8,
        vaccine_population=hundredth,
        vaccine_efficiency=0.6,
    )
    shuffled = rng.permutation(np.flatnonzero(graph.age > 0))
    order = shuffled[np.argsort(graph.age[shuffled] < 3, kind="stable")][: int(_LISTED * people)]
    return Scenario(graph, parameters, np.sort(rng.choice(people, hundredth, replace=False)), order)


def generate(folder: Path, people: int, locations: int | None, seed: int, force: bool) -> None:
    """Write a town's four inputs and a configuration that runs them."""
    locations = locations or min(people, max(3, people // 10_000))
    if locations > people:
        raise FmtkitError(f"{people:,} people cannot fill {locations:,} locations. Ask for fewer.")
    if (needed := people * _BYTES_A_PERSON) > (free := granted_memory()):
        raise FmtkitError(
            f"{people:,} people need about {byte_size(needed)} of memory, past the limit of the "
            f"{byte_size(free)} that is free. Ask for fewer."
        )
    town, model = make(people, locations, seed), Model(seed=seed)
    with atomic.new_files(folder, force=force) as scratch:
        (names,) = configuration.input_names(model)
        write_inputs(scratch, names, town)
        text = configuration.spell(model, Outputs(checkpoint_frequency=0))
        (scratch / "config.xml").write_bytes(text.encode())
