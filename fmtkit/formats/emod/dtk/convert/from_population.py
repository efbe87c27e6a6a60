"""Checkpoints that no EMOD wrote: a neutral population's, and what the simulator's share."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import Raw

from fmtkit.core.model.conversion import Request
from fmtkit.core.model.population import (
    EXPOSED,
    HEALTH,
    INFECTIOUS,
    Array,
    Losses,
    Population,
    ReadPopulation,
)
from fmtkit.core.version import __version__
from fmtkit.formats.emod.dtk import LAYOUT
from fmtkit.formats.emod.dtk.write import write

YEAR_DAYS = 365
OWN_KEY = "fmtkit_population"
"""The member of the simulation that gives the version of our own fields of a person."""
OWN_VERSION = 1

# Fifteen digits undo the rounding of a trip from days to years and back.
_PERSON = (
    b'{"__class__":"IndividualHumanConverted","suid":{"id":%d},"m_age":%.15g,"m_gender":%d,'
    b'"m_mc_weight":1,"m_is_infected":%s,"infections":[%s],"home_node_id":{"id":%d},'
    b'"Properties":[],"health":"%s"'
)
_INFECTION = b'{"__class__":"InfectionConverted","suid":{"id":%d},"duration":%.15g}'
_AT_ONCE = 10_000


def _id_generator(count: int, rank: int, tasks: int) -> dict[str, Any]:
    """Hands out ids from past everyone's, and none that another rank does."""
    return {"next_suid": {"id": count + 1 + rank}, "rank": rank, "numtasks": tasks}


def write_cores(
    paths: Sequence[Path],
    model: str,
    own: Mapping[str, Any],
    places: Array,
    location: Array,
    texts: Callable[[Array, int], Iterator[bytes]],
    tool: str,
    **layout: Any,
) -> None:
    """Write a file for each core, at scratch paths. The nodes are dealt to the cores in turn.

    `model` ends the class names, and `own` has further members of the simulation. `places` are the
    nodes' external ids, and `location` is each person's index into them. `texts` spells the people
    in some rows, given their node's suid. Suids are 1 more than the location and the row.
    """
    count, order = len(location), np.argsort(location, kind="stable")
    residents = np.split(order, np.searchsorted(location[order], np.arange(1, len(places))))

    def node(nth: int) -> tuple[dict[str, Any], Iterator[bytes]]:
        homes = (b'{"key":%d,"value":{"id":%d}}' % (id, id) for id in (residents[nth] + 1).tolist())
        fields = {
            "__class__": f"Node{model}",
            "suid": {"id": nth + 1},
            "externalId": int(places[nth]),
            "m_IndividualHumanSuidGenerator": _id_generator(count, nth, len(places)),
            "home_individual_ids": Raw(b"[%s]" % b",".join(homes)),
        }
        return fields, texts(residents[nth], nth + 1)

    about = {"author": "fmtkit", "tool": tool, "date": time.asctime()}
    for core, path in enumerate(paths):
        ids = _id_generator(count, core, len(paths))
        simulation = {"__class__": f"Simulation{model}", "infectionSuidGenerator": ids, **own}
        nodes = map(node, range(core, len(places), len(paths)))
        write(path, simulation, nodes, about=about, **layout)


def _texts(population: Population, rows: Array, node: int) -> Iterator[bytes]:
    names = [name.encode() for name in HEALTH]
    template = _PERSON + "".join(f',"{kind}":%d' for kind in population.groups).encode() + b"}"
    columns = (population.age, population.female, population.health, population.days_infected)
    for start in range(0, len(rows), _AT_ONCE):
        some = rows[start : start + _AT_ONCE]
        lists = (column[some].tolist() for column in (*columns, *population.groups.values()))
        for id, age, female, health, days, *groups in zip((some + 1).tolist(), *lists, strict=True):
            ill = health in (EXPOSED, INFECTIOUS)
            how = (b"true", _INFECTION % (id, days)) if ill else (b"false", b"")
            yield template % (id, age * YEAR_DAYS, female, *how, node, names[health], *groups)


def writing_losses(population: Population) -> Losses:
    """What `write_population` maps and makes up."""
    losses = Losses()
    losses.renumbered(population, 1)
    losses.mapped(f"the ages of {{}}, to {YEAR_DAYS} days a year", len(population))
    places = len(np.unique(population.place))
    losses.mapped("{}, each to the node with its id as externalId", places, "place")
    losses.mapped(f"{', '.join(['health', *population.groups])}, to fields that EMOD does not have")
    losses.filled_in("one infection each, with only its duration, for {}", population.infected)
    losses.filled_in("a weight of 1 and no properties for {}", len(population))
    losses.filled_in("id generators, and class names that are not EMOD's")
    return losses


def write_population(path: Path, population: Population, tool: str, **layout: Any) -> None:
    """Write one file at a scratch path. `layout` is the version, codec and collection size."""
    places, location = np.unique(population.place, return_inverse=True)
    own, texts = {OWN_KEY: {"version": OWN_VERSION}}, partial(_texts, population)
    write_cores([path], "Converted", own, places, location, texts, tool, **layout)


def convert(request: Request, read: ReadPopulation) -> list[Path]:
    """Another model's population as a `.dtk` file."""
    request = request.for_one_checkpoint()
    given = ((name, getattr(request.options, name)) for name in LAYOUT)
    layout = {name: value for name, value in given if value is not None}
    layout["version"] = request.options.dtk_version(6)
    population, losses = read()
    request.accept(losses.with_those_of(writing_losses(population)))
    return request.one_file(
        lambda scratch: write_population(scratch, population, f"fmtkit {__version__}", **layout),
        f"state-{population.day:05}.dtk",
    )
