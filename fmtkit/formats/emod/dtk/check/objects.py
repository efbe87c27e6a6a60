"""The rules for the simulation and for a node, and the ids that they hold."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Raw, Struct

from fmtkit.core.findings import Finding, error, note, warning
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.check.ids import (
    INFECTION,
    PERSON,
    Generator,
    Ids,
    Number,
    Source,
    packed,
)
from fmtkit.formats.emod.dtk.container.core_set import CORES
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.random_caches import DRAWS

_COHORT, _PARASITES, _GENOME = "vector cohort", "parasite cohort", "genome"
_GENERATORS = {
    CORES: INFECTION,
    "individualHumanSuidGenerator": PERSON,
    "m_IndividualHumanSuidGenerator": PERSON,
    "m_VectorCohortSuidGenerator": _COHORT,
    "m_ParasiteCohortSuidGenerator": _PARASITES,
    "m_GenomeIdGenerator": _GENOME,
}
_HABITATS_SAVED = 16


class _Numbered(Struct, gc=False):
    m_ID: Number | None = None


class _Cohort(_Numbered, gc=False):
    m_OocystCohorts: tuple[_Numbered, ...] = ()
    m_SporozoiteCohorts: tuple[_Numbered, ...] = ()


class _Genome(Struct, gc=False):
    value: _Numbered


def _length(text: Raw | None) -> int | None:
    """The length of a list of numbers, which would be slow to decode."""
    data = bytes(text or b"")
    if not data.startswith(b"["):
        return None
    return commas + 1 if (commas := data.count(b",")) else len(data[1:-1].split())


def cache_faults(rng: Members, where: str) -> Iterator[Finding]:
    """EMOD sizes its buffers by `cache_count`, and refills them only when `index` equals it."""
    count, index = lookup(rng, "cache_count", Number), lookup(rng, "index", Number)
    if count is None:
        return
    if count == 0:
        message = "it is 0, so EMOD hangs or crashes when it draws. Restore the generator."
        yield error("dtk.rng-cache", f"{where}.cache_count", message, kind="empty")
    for name in DRAWS:
        if (length := _length(rng.get(name))) is not None and length != count:
            report, effect = error, "EMOD writes past its buffer, and may crash"
            if length < count and index == count:
                report, effect = warning, "it is harmless only because every draw is used up"
            elif length < count:
                effect = "EMOD draws numbers that were never saved"
            message = (
                f"it has {length:,} entries, but cache_count is {count:,}: {effect}. "
                "Make the two agree."
            )
            yield report("dtk.rng-cache", f"{where}.{name}", message, kind="length")
    if index is not None and index > count:
        message = (
            f"it is {index:,}, past the cache's {count:,} entries, so EMOD draws other numbers "
            f"than were saved. Use 0 to {count:,}."
        )
        yield error("dtk.rng-cache", f"{where}.index", message, kind="index")


def is_null(rng: Members) -> bool:
    """Whether a pointer points at nothing."""
    return bool(lookup(rng, "__class__", str) == "nullptr")


def habitat_notes(node: Members, where: str) -> Iterator[Finding]:
    """A node with mosquitoes may be saved without the places where they breed."""
    flags = lookup(node, "serializationFlags", int, lookup(node, "serializationMask", int))
    left_out = flags is not None and not flags & _HABITATS_SAVED
    if left_out and vectors.POPULATIONS in node and "m_larval_habitats" not in node:
        message = (
            "the larval habitats were left out, so a pick-up builds them from its own "
            "configuration. Set Serialization_Mask_Node_Read to 16 there."
        )
        yield note("dtk.no-habitats", where, message)


def sources(fields: Members, prefix: str) -> Iterator[Source]:
    """The id generators among an object's members."""
    for key, kind in _GENERATORS.items():
        if generator := lookup(fields, key, Generator):
            yield Source(kind, prefix + key, generator)


def _ids(kind: str, suid: int | None, things: list[_Numbered]) -> Ids:
    return Ids(kind, suid, packed(thing.m_ID for thing in things if thing.m_ID is not None))


def genome_ids(genetics: Members) -> Ids:
    """The ids in the simulation's map of parasite genomes."""
    entries = lookup(genetics, "m_ParasiteGenomeMap", list[_Genome], [])
    return _ids(_GENOME, None, [entry.value for entry in entries])


def vector_ids(node: Members, suid: int | None) -> Iterator[Ids]:
    """The ids of a node's mosquitoes, and of the parasites in them."""
    for _, population in vectors.populations(node):
        for queue in vectors.QUEUES:
            cohorts = vectors.cohorts(population, queue, _Cohort)
            inside = [p for c in cohorts for p in c.m_OocystCohorts + c.m_SporozoiteCohorts]
            both = _ids(_COHORT, suid, list(cohorts)), _ids(_PARASITES, suid, inside)
            yield from (ids for ids in both if ids.values)
