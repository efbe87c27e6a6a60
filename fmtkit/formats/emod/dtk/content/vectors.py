"""Where a node keeps its mosquitoes, in old builds and new."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any, Generic, TypeVar

from msgspec import Struct

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members

POPULATIONS = "m_vectorpopulations"
STATES = ("infectious", "infected", "adult", "male", "immature", "larva", "egg")
"""By the value of a cohort's `state`. Old files have no `state`: there the queue tells."""
QUEUES = {f"{state.capitalize()}Queues": state for state in STATES}

Shape = TypeVar("Shape")


class _Cohort(Struct, gc=False):
    population: int = 0
    state: int | None = None


class _Queue(Struct, Generic[Shape]):
    collection: list[Shape] = []


@cache
def _queue_of(shape: Any) -> Any:
    return list[shape] | _Queue[shape]


def populations(node: Members) -> Iterator[tuple[str, Members]]:
    """Each species' name and its population object."""
    for population in jsontext.lookup(node, POPULATIONS, list[Members], []):
        name = jsontext.lookup(population, "species_name", str)
        yield name or jsontext.lookup(population, "species_ID", str, "unnamed"), population


def cohorts(population: Members, queue: str, shape: Any) -> list[Any]:
    """The cohorts in a queue, which is a list or, in some builds, an object around one."""
    found = jsontext.lookup(population, queue, _queue_of(shape), [])
    return found.collection if isinstance(found, _Queue) else found


def state_of(state: object, queue: str) -> str:
    """The name of a cohort's state. With individual vectors, all females share one queue."""
    return STATES[state] if type(state) is int and 0 <= state < len(STATES) else QUEUES[queue]


def count(node: Members) -> Counter[tuple[str, str]]:
    """Mosquitoes by species and state."""
    counts: Counter[tuple[str, str]] = Counter()
    for species, population in populations(node):
        for queue, state in QUEUES.items():
            counts[species, state] += 0
            for cohort in cohorts(population, queue, _Cohort):
                counts[species, state_of(cohort.state, queue)] += cohort.population
    return counts
