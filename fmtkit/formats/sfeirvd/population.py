"""A neutral population as a scenario: its own groups, with contacts and a disease made up."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fmtkit.core.model.conversion import Request
from fmtkit.core.model.population import (
    EXPOSED,
    GROUPS,
    IMMUNE,
    RECOVERED,
    Array,
    Losses,
    Population,
    ReadPopulation,
)
from fmtkit.formats.sfeirvd import write
from fmtkit.formats.sfeirvd.recognise import HINTS
from fmtkit.formats.sfeirvd.scenario import Scenario
from fmtkit.formats.sfeirvd.schema import Graph, Memberships, Parameters

_AGE_LIMITS = (6, 19, 65)
_CONTACTS = {"household": 3, "school": 5, "work": 5, "community": 2}
"""How many others a member meets in a day. The place makes the mean up to `_ALL_CONTACTS`."""
_ALL_CONTACTS = 10

# Ten contacts a day for five days give each case about 2.5 more.
_PARAMETERS = Parameters(
    prob_transmission=0.05,
    infectious_period=5,
    simulate_day=100,
    latent_period=3,
    prob_death=0.01,
    prob_immute=0.99,
    vaccine_population=0,
    vaccine_efficiency=0.6,
)


def _chance(contacts: float, others: Array | float) -> Array:
    """The chance that two members meet. The model does not divide by a group's size."""
    return np.minimum(1, contacts / np.maximum(others, 1))


def _graph(population: Population) -> Graph:
    """One period. Matrices 0 to 3 are those of `GROUPS`, and each size of place has another."""
    count = len(population)
    table = np.full((count, len(GROUPS) + 1), -1, np.int32)
    group_matrix: list[Array] = []
    chances, contacts = np.zeros(len(GROUPS)), 0.0
    for column, kind in enumerate(GROUPS):
        if kind in population.groups and (members := population.groups[kind] > 0).any():
            ids = population.groups[kind][members]
            _, groups, sizes = np.unique(ids, return_inverse=True, return_counts=True)
            table[members, column] = groups + sum(map(len, group_matrix))
            group_matrix.append(np.full(len(sizes), column))
            others = sizes[groups] - 1
            chances[column] = _chance(_CONTACTS[kind], others.mean())
            contacts += chances[column] * others.sum() / count
    _, location, sizes = np.unique(population.place, return_inverse=True, return_counts=True)
    table[:, -1] = location + sum(map(len, group_matrix))
    distinct, matrix = np.unique(sizes, return_inverse=True)
    group_matrix.append(matrix + len(GROUPS))
    chances = np.append(chances, _chance(max(1, _ALL_CONTACTS - contacts), distinct - 1))
    ages = len(_AGE_LIMITS) + 1
    matrices = np.array([np.full((ages, ages), float(f"{chance:.4g}")) for chance in chances])
    joined = table >= 0
    memberships = Memberships(np.append(0, np.cumsum(joined.sum(axis=1))), table[joined])
    age = np.digitize(population.age, _AGE_LIMITS)
    return Graph(age, location, (memberships,), np.concatenate(group_matrix), matrices, len(sizes))


def to_scenario(population: Population) -> Scenario:
    """The four inputs. The infected are the infectors, and the oldest are first for a dose."""
    order = np.argsort(-population.age, kind="stable")
    return Scenario(_graph(population), _PARAMETERS, np.flatnonzero(population.infected), order)


def writing_losses(population: Population, *, runnable: bool) -> Losses:
    """What `to_scenario` drops, maps and makes up. `runnable` is with parameters and an order."""
    losses, count, health = Losses(), len(population), population.health
    losses.dropped("the sex of {}", count)
    losses.dropped("the days since infection of {}", population.days_infected)
    protected = (health == RECOVERED) | (health == IMMUNE)
    losses.dropped("the immunity of {}, susceptible at the start", protected)
    losses.renumbered(population, 0)
    limits = ", ".join(map(str, (0, *_AGE_LIMITS)))
    losses.mapped(f"the ages of {{}}, to age groups that start at {limits} years", count)
    text = "{}, in the order of their ids, to locations from 0, each also one group"
    losses.mapped(text, len(np.unique(population.place)), "place")
    for kind, ids in population.groups.items():
        losses.mapped("{}, to new ids", np.unique(ids), f"{kind} group")
    losses.mapped("{} infected but not infectious, to initial infectors", health == EXPOSED)
    losses.filled_in(
        "an empty list of infectors, as nobody is infected; nothing spreads until you add some",
        not population.infected.any(),
    )
    losses.filled_in(
        f"one period a day, and matrices that give about {_ALL_CONTACTS} contacts at any age"
    )
    losses.filled_in("param.txt, for an invented disease and with no doses", runnable)
    losses.filled_in("vacc.txt, with {} from the oldest down", count * runnable)
    return losses


def infectors_name(graph: Path) -> str:
    """A name that says `init` and nothing else: `init_a.txt` for `graph_a.txt`, or `x_init.txt`."""
    stem = re.sub(f"(?<![a-z])(?:{'|'.join(HINTS.values())})", "init", graph.stem, flags=re.I)
    return f"{stem}{'_init' * (stem.lower() == graph.stem.lower())}{graph.suffix}"


def write_inputs(folder: Path, names: Sequence[str | None], scenario: Scenario) -> None:
    """Write the graph, parameters, infectors and vaccination order; not those without a name."""
    writers = (write.write_graph, write.write_parameters, write.write_ids, write.write_ids)
    values = (scenario.graph, scenario.parameters, scenario.infectors, scenario.vaccination_order)
    for name, writer, value in zip(names, writers, values, strict=True):
        if name:
            with open(folder / name, "wb") as stream:
                writer(stream, value)  # type: ignore[operator]


def convert(request: Request, read: ReadPopulation) -> list[Path]:
    """Another model's population as the four inputs or, for a file's name, as two."""
    target = request.target
    names: tuple[str | None, ...] = ("graph.txt", "param.txt", "init.txt", "vacc.txt")
    if not request.into_folder and target.suffix.lower() == ".txt":
        names = (target.name, None, infectors_name(target), None)
        request = replace(request, target=target.parent, into_folder=True)
    request.named(*filter(None, names))
    population, losses = read()
    request.accept(losses.with_those_of(writing_losses(population, runnable=all(names))))
    return request.folder(lambda folder: write_inputs(folder, names, to_scenario(population)))
