"""Parasite genomes. Each holder has a whole copy, and EMOD keeps one for each hash."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from msgspec import Struct

from fmtkit.core.text.jsontext import Members, lookup

GENETICS, MAP, SEQUENCE = "ParasiteGenetics", "m_ParasiteGenomeMap", "m_NucleotideSequence"
LETTERS = "ACGT"
"""By the value in a sequence."""


class Genome(Struct, frozen=True, gc=False):
    """What identifies a genome. A null pointer has none of it."""

    m_ID: int | None = None
    m_HashCode: int | None = None
    m_NucleotideSequence: tuple[int, ...] | None = None


class Whole(Genome, frozen=True, gc=False):
    """A genome with all that goes into its hashes."""

    m_BarcodeHashcode: int | None = None
    m_AlleleRoots: tuple[int, ...] = ()


class Pointer(Struct, frozen=True, gc=False):
    """EMOD's wrapper around a genome."""

    m_pInner: Genome = Genome()


class Strain(Struct, frozen=True, gc=False):
    """A strain, which has a genome only with parasite genetics."""

    m_Genome: Pointer = Pointer()


class _Entry(Struct, gc=False):
    value: Whole


class _Hash(Struct, gc=False):
    m_HashCode: int | None = None


class _HashEntry(Struct, gc=False):
    value: _Hash


def _map(simulation: Members, entries: Any) -> Any:
    return lookup(lookup(simulation, GENETICS, Members, {}), MAP, entries, [])


def mapped(simulation: Members) -> list[Whole]:
    """The genomes in the simulation's map, which EMOD reads before any other."""
    return [entry.value for entry in _map(simulation, list[_Entry])]


def mapped_hashes(simulation: Members) -> set[int | None]:
    """The hashes of the map's genomes, without decoding their sequences."""
    return {entry.value.m_HashCode for entry in _map(simulation, list[_HashEntry])}


def letter_loci(among: Iterable[Genome]) -> tuple[int, ...]:
    """The positions that hold a letter in every genome. The others number antigen variants."""
    columns = zip(*{each.m_NucleotideSequence or () for each in among}, strict=False)
    return tuple(n for n, values in enumerate(columns) if all(map(is_letter, set(values))))


def is_letter(value: int) -> bool:
    """Whether a value in a sequence stands for A, C, G or T."""
    return 0 <= value < len(LETTERS)


def spell(sequence: Sequence[int], loci: Iterable[int]) -> str:
    """The letters at some positions, with `?` where there is none."""
    values = (sequence[n] if n < len(sequence) else -1 for n in loci)
    return "".join([LETTERS[value] if is_letter(value) else "?" for value in values])
