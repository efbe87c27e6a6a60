"""Where a node keeps its mosquitoes, in old builds and new."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from operator import attrgetter
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

from msgspec import Meta, Raw, Struct

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members
from fmtkit.formats.emod.dtk.content.genomes import Pointer, Strain

POPULATIONS = "m_vectorpopulations"
HABITATS = "m_larval_habitats"
UNNAMED = "unnamed"
HABITATS_BIT = 16
STATES = ("infectious", "infected", "adult", "male", "immature", "larva", "egg")
"""By the value of a cohort's `state`. Old files have no `state`: there the queue tells."""
QUEUES = {f"{state.capitalize()}Queues": state for state in STATES}

Shape = TypeVar("Shape")


class _Cohort(Struct, gc=False):
    population: int = 0
    state: int | None = None


class _Suid(Struct, frozen=True, gc=False):
    id: int = 0


class _Numbered(Struct, gc=False):
    m_ID: Annotated[int, Meta(ge=0, lt=1 << 32)] | None = None


class Parasites(_Numbered, gc=False):
    """A cohort of oocysts or sporozoites."""

    m_pStrainIdentity: Strain = Strain()
    m_MaleGametocyteGenome: Pointer = Pointer()


class Cohort(_Numbered, gc=False):
    """What ties a cohort of mosquitoes to the rest of the file."""

    state: int | None = None
    habitat_type: int | None = None
    migration_destination: _Suid = _Suid()
    m_pStrain: Strain = Strain()
    m_NewOocystCohorts: tuple[Parasites, ...] = ()
    m_OocystCohorts: tuple[Parasites, ...] = ()
    m_SporozoiteCohorts: tuple[Parasites, ...] = ()

    @property
    def has_parasites(self) -> bool:
        """Whether it holds any parasite with a genome."""
        inside = self.m_OocystCohorts or self.m_SporozoiteCohorts or self.m_NewOocystCohorts
        return bool(inside or self.m_pStrain.m_Genome.m_pInner.m_HashCode)


class Queue(NamedTuple):
    """The cohorts in one queue of one species. As a string, it is the path to them."""

    nth: int
    species: str
    name: str
    cohorts: list[Cohort]

    def __str__(self) -> str:
        return f"{POPULATIONS}[{self.nth}].{self.name}[]"


class Habitat(Struct, gc=False):
    """A place where one species breeds."""

    m_habitat_type: int | None = None
    m_larvicide_habitat_scaling: float = 1.0


class _Habitats(Struct, Generic[Shape], gc=False):
    key: str
    value: list[Shape]


class _Queue(Struct, Generic[Shape]):
    collection: list[Shape] = []


@cache
def _queue_of(shape: Any) -> Any:
    return list[shape] | _Queue[shape]


def populations(node: Members) -> Iterator[tuple[str, Members]]:
    """Each species' name and its population object."""
    for population in jsontext.lookup(node, POPULATIONS, list[Members], []):
        name = jsontext.lookup(population, "species_name", str)
        yield name or jsontext.lookup(population, "species_ID", str, UNNAMED), population


def cohorts(population: Members, queue: str, shape: Any) -> list[Any]:
    """The cohorts in a queue, which is a list or, in some builds, an object around one."""
    found = jsontext.lookup(population, queue, _queue_of(shape), [])
    return found.collection if isinstance(found, _Queue) else found


def refilled(queue: Raw, held: list[Members]) -> Raw:
    """A queue with other cohorts, in the form that it had."""
    old = jsontext.decode(queue, list[Raw] | Members)
    return Raw(jsontext.dumps(held if isinstance(old, list) else {**old, "collection": held}))


def queues(node: Members) -> list[Queue]:
    """Every queue of every species, decoded once for all who check them."""
    return [
        Queue(nth, species, name, cohorts(population, name, Cohort))
        for nth, (species, population) in enumerate(populations(node))
        for name in QUEUES
    ]


def reach(among: Iterable[Cohort], path: str) -> Iterable[Any]:
    """The values at a path of `references`, in all of these cohorts."""
    values: Iterable[Any] = among
    for nth, leg in enumerate(path.split("[].")):
        values = map(attrgetter(leg), chain.from_iterable(values) if nth else values)
    return values


def habitats_left_out(node: Members) -> bool:
    """Whether the node says that it was saved without its habitats."""
    old = jsontext.lookup(node, "serializationMask", int)
    flags = jsontext.lookup(node, "serializationFlags", int, old)
    return flags is not None and not flags & HABITATS_BIT


def habitats(node: Members) -> dict[str, list[Habitat]] | None:
    """Each species' habitats. None if they were left out, or are ill-typed."""
    entries = jsontext.lookup(node, HABITATS, list[_Habitats[Habitat]])
    if entries is None or (not entries and habitats_left_out(node)):
        return None
    return {entry.key: entry.value for entry in entries}


def habitat_texts(node: Members) -> Iterator[tuple[str, Raw]]:
    """Each habitat, after the name of its species."""
    for entry in jsontext.decode(node.get(HABITATS, b"[]"), list[_Habitats[Raw]]):
        yield from ((entry.key, text) for text in entry.value)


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
