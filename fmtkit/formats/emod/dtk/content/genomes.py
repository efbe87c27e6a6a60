"""Parasite genomes. Each holder has a whole copy, and EMOD keeps one for each hash."""

from __future__ import annotations

from msgspec import Struct

from fmtkit.core.text.jsontext import Members, lookup

GENETICS, MAP, SEQUENCE = "ParasiteGenetics", "m_ParasiteGenomeMap", "m_NucleotideSequence"


class Genome(Struct, frozen=True, gc=False):
    """What identifies a genome. A null pointer has none of it."""

    m_ID: int | None = None
    m_HashCode: int | None = None
    m_NucleotideSequence: tuple[int, ...] | None = None


class Pointer(Struct, frozen=True, gc=False):
    """EMOD's wrapper around a genome."""

    m_pInner: Genome = Genome()


class Strain(Struct, frozen=True, gc=False):
    """A strain, which has a genome only with parasite genetics."""

    m_Genome: Pointer = Pointer()


class _Entry(Struct, gc=False):
    value: Genome


def mapped(simulation: Members) -> list[Genome]:
    """The genomes in the simulation's map, which EMOD reads before any other."""
    entries = lookup(lookup(simulation, GENETICS, Members, {}), MAP, list[_Entry], [])
    return [entry.value for entry in entries]
