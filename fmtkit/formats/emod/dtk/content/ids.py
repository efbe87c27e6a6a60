"""Ids in use, kept four bytes each, and the generators that hand them out."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Any

from msgspec import Meta, Struct

from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.container.core_set import CORES
from fmtkit.formats.emod.dtk.content import vectors

LAST_ID = 0xFFFFFFFF
Number = Annotated[int, Meta(ge=0, le=LAST_ID)]
PERSON, INFECTION = "person", "infection"
_COHORT, _PARASITES, _GENOME = "vector cohort", "parasite cohort", "genome"
_GENERATORS = {
    CORES: INFECTION,
    "individualHumanSuidGenerator": PERSON,
    "m_IndividualHumanSuidGenerator": PERSON,
    "m_VectorCohortSuidGenerator": _COHORT,
    "m_ParasiteCohortSuidGenerator": _PARASITES,
    "m_GenomeIdGenerator": _GENOME,
}
_WORTH_NUMPY = 300_000


class Id(Struct, frozen=True, gc=False):
    """An id that EMOD can hold."""

    id: Number


class Generator(Struct, frozen=True, gc=False):
    """Hands out `next_suid`, and advances by `numtasks`."""

    next_suid: Id
    rank: Number
    numtasks: Number


@dataclass(frozen=True)
class Source:
    """A generator, with its place and the kind of thing that it numbers."""

    kind: str
    where: str
    generator: Generator
    suid: int | None
    """Of the node that holds it. None stands for the simulation."""
    steps: tuple[str, ...]
    """From its holder."""


@dataclass(frozen=True)
class Ids:
    """Some ids of one kind, from one node or from the simulation."""

    kind: str
    suid: int | None
    values: array[int]
    owners: array[int] | None = None
    """For infections, the person who has each."""


def packed(values: Iterable[int]) -> array[int]:
    """The ids as a compact array."""
    return array("I", values)


def _sorted(groups: Sequence[array[int]]) -> Any:
    import numpy as np

    ids = np.concatenate([np.frombuffer(group, np.uintc) for group in (packed(()), *groups)])
    ids.sort()
    return ids


def repeated(groups: Sequence[array[int]]) -> set[int]:
    """The ids that occur more than once."""
    if sum(map(len, groups)) < _WORTH_NUMPY:
        return {id for id, count in Counter(chain(*groups)).items() if count > 1}
    ids = _sorted(groups)
    return set(ids[1:][ids[1:] == ids[:-1]].tolist())


def absent(wanted: Sequence[array[int]], present: Sequence[array[int]]) -> set[int]:
    """The ids of the first groups that are in none of the second."""
    if sum(map(len, wanted)) < _WORTH_NUMPY or not any(present):
        return set(chain(*wanted)).difference(*present)
    ids, known = _sorted(wanted), _sorted(present)
    return set(ids[known.take(known.searchsorted(ids), mode="clip") != ids].tolist())


class _Numbered(Struct, gc=False):
    m_ID: Number | None = None


class _Genome(Struct, gc=False):
    value: _Numbered


def sources(
    fields: Members, holder: str, suid: int | None = None, under: tuple[str, ...] = ()
) -> Iterator[Source]:
    """The id generators among an object's members."""
    for key, kind in _GENERATORS.items():
        if generator := lookup(fields, key, Generator):
            yield Source(
                kind, f"{holder}, {'.'.join((*under, key))}", generator, suid, (*under, key)
            )


def _ids(kind: str, suid: int | None, things: Iterable[Any]) -> Ids:
    return Ids(kind, suid, packed(thing.m_ID for thing in things if thing.m_ID is not None))


def genome_ids(genetics: Members) -> Ids:
    """The ids in the simulation's map of parasite genomes."""
    entries = lookup(genetics, "m_ParasiteGenomeMap", list[_Genome], [])
    return _ids(_GENOME, None, [entry.value for entry in entries])


def vector_ids(queues: Iterable[vectors.Queue], suid: int | None) -> Iterator[Ids]:
    """The ids of a node's mosquitoes, and of the parasites in them."""
    for queue in queues:
        inside = [p for c in queue.cohorts for p in c.m_OocystCohorts + c.m_SporozoiteCohorts]
        both = _ids(_COHORT, suid, queue.cohorts), _ids(_PARASITES, suid, inside)
        yield from (ids for ids in both if ids.values)
