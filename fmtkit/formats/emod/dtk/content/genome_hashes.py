"""The two hashes that EMOD gives a parasite genome."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import comb

from fmtkit.formats.emod.dtk.content.genomes import Whole, letter_loci

_START, _BASE, _BLOCK = 17, 31, 8
_MASK = (1 << 64) - 1
_MOST_TRIES = 500_000


def _signed(value: int, bits: int) -> int:
    half = 1 << bits - 1
    return (value + half) % (2 * half) - half


_STRIDE, *_FACTORS = (_signed(_BASE**power, 32) for power in range(_BLOCK, -1, -1))


def plain_hash(values: Iterable[int], code: int = _START) -> int:
    """`m_BarcodeHashcode`, given the values at the barcode's loci."""
    for value in values:
        code = (_BASE * code + value) & _MASK
    return _signed(code, 64)


def genome_hash(sequence: Sequence[int], roots: Sequence[int]) -> int:
    """`m_HashCode`. EMOD takes four loci at a time, in products that overflow at 32 bits."""
    if len(roots) != len(sequence):
        return plain_hash(sequence)
    values = [value for pair in zip(sequence, roots, strict=True) for value in pair]
    code, blocks = _START, len(values) - len(values) % _BLOCK
    for start in range(0, blocks, _BLOCK):
        terms = zip(_FACTORS, values[start : start + _BLOCK], strict=True)
        code = (_STRIDE * code + sum(_signed(a * b, 32) for a, b in terms)) & _MASK
    return plain_hash(values[blocks:], code)


def _omissions(values: Sequence[int], wanted: int, most: int) -> Iterator[tuple[int, ...]]:
    """The ways to leave out `most` of the values, so that the rest have the wanted hash."""
    size = len(values)
    powers = [pow(_BASE, n, _MASK + 1) for n in range(size + 1)]
    tails = (
        [plain_hash(values[n:], 0) for n in range(size + 1)] if most else [plain_hash(values, 0)]
    )

    def search(start: int, code: int, left: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if len(left) < most:
            for n in range(start, size):
                yield from search(n + 1, code, (*left, n))
                code = (_BASE * code + values[n]) & _MASK
        elif not (code * powers[size - start] + tails[start] - wanted) & _MASK:
            yield left

    return search(0, _START, ())


def barcode_loci(known: tuple[Whole, ...]) -> list[tuple[int, ...]]:
    """Each choice of loci that explains the barcode hashes of some genomes.

    Only the configuration says which loci are the barcode's. They are the letters but for a few
    markers, so ever more are left out until the hashes fit or the search grows too long.
    """
    loci = letter_loci(known)
    facts = [(each.m_NucleotideSequence or (), each.m_BarcodeHashcode or 0) for each in known]
    if not facts:
        return []
    sequence, wanted = max(facts, key=lambda fact: len(set(fact[0])))
    for most in range(len(loci) + 1):
        if comb(len(loci), most) > _MOST_TRIES:
            break
        omissions = _omissions([sequence[n] for n in loci], wanted, most)
        choices = (tuple(at for n, at in enumerate(loci) if n not in left) for left in omissions)
        if fitting := [
            choice
            for choice in choices
            if all(plain_hash(values[n] for n in choice) == code for values, code in facts)
        ]:
            return fitting
    return []
