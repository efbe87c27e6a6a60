"""New parasite genomes, and the hashes by which EMOD knows them.

EMOD loads the simulation's map first, and swaps each later copy for the entry with its hash. So
only the entry needs a fresh `m_ID`, and a copy keeps the one that it had.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.editing import Changes
from fmtkit.core.text.jsontext import REFUSED, Members, decode, dumps, loads, lookup, members
from fmtkit.formats.emod.dtk.catalogue.places import Role
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content import genomes, vectors
from fmtkit.formats.emod.dtk.content.genome_hashes import barcode_loci, genome_hash, plain_hash
from fmtkit.formats.emod.dtk.content.genomes import GENETICS, MAP, SEQUENCE, Whole
from fmtkit.formats.emod.dtk.content.pieces import head, id_of
from fmtkit.formats.emod.dtk.content.references import REFERENCES
from fmtkit.formats.emod.dtk.edit.genome_list import read_genomes
from fmtkit.formats.emod.dtk.edit.plan import Plan
from fmtkit.formats.emod.dtk.edit.step import Step, Work
from fmtkit.formats.emod.dtk.edit.table import Path

_COPY = re.compile(rb'("m_pInner"\s*:\s*)(\{[^{}]*\})')
_IDS = "m_GenomeIdGenerator"
_MOST_CHOICES = 64
_ON_THE_WAY = {
    *(key for each in REFERENCES if each.to == "genome" for key in re.findall(r"\w+", each.path)),
    *(vectors.POPULATIONS, *vectors.QUEUES, "collection", *Whole.__struct_fields__),
}
"""The keys that lead to a genome, or lie in one."""
_UNSURE = (
    "the saved genomes do not show which loci are the barcode's, so m_BarcodeHashcode is a guess. "
    "EMOD keeps the new sequences, but a report that counts by barcode may miscount them."
)


class _New(NamedTuple):
    """The key of a note, whose value is the genome's text."""

    code: int
    sequence: tuple[int, ...]


def _may_change_one(plan: Plan) -> bool:
    paths = ({key for key in each.target if isinstance(key, str)} for each in plan.assignments)
    is_set = any(keys <= _ON_THE_WAY for keys in paths)
    return bool(is_set or plan.genomes or plan.person or plan.node or plan.simulation)


def _parsed(text: bytes) -> Whole:
    try:
        genome: Whole = decode(text, Whole)
    except REFUSED as failure:
        raise FmtkitError(f"a genome is not as EMOD writes it ({failure}). Correct it.") from None
    return genome


class Genomes(Step):
    """Draws genomes from a list, and gives each changed one its hashes and its map entry."""

    def __init__(self, plan: Plan, build: Build | None, headers: Sequence[Header]) -> None:
        super().__init__(plan, build, headers)
        simulations = [head(h.chunks[0]).fields for h in headers if _may_change_one(plan)]
        self._has_genetics = any(GENETICS in each for each in simulations)
        if plan.genomes and not self._has_genetics:
            raise FmtkitError(
                "there are no parasite genomes to replace. --genomes needs a burn-in whose "
                "Malaria_Model is MALARIA_MECHANISTIC_MODEL_WITH_PARASITE_GENETICS."
            )
        known = {
            each.m_NucleotideSequence: each
            for simulation in simulations
            for each in genomes.mapped(simulation)
            if each.m_NucleotideSequence
        }
        self._length = len(next(iter(known))) if known else None
        self._loci = genomes.letter_loci(known.values())
        choices = barcode_loci(tuple(known.values()))
        # A sample from end to end is enough to show that they disagree.
        self._barcodes = [*choices[: -1 : len(choices) // _MOST_CHOICES + 1], *choices[-1:]]
        self._list = read_genomes(plan.genomes, len(self._loci)) if plan.genomes else None
        if plan.genomes or plan.person or plan.of("person"):
            self.reads, self.writes = ("suid", "infections"), ("infections",)

    @property
    def is_needed(self) -> bool:
        return self._has_genetics

    def person(self, old: Members, new: Members, work: Work) -> bool:
        draws = ("person", id_of(new) or 0) if self._list else None
        return self._renew("infections", old, new, draws, work)

    def paths(self, targets: Collection[Path]) -> Sequence[Path] | None:
        return None if self._list or any(path[0] in self.writes for path in targets) else ()

    def object(self, role: Role, old: Members, new: Members, rank: int, work: Work) -> None:
        if role == "node":
            draws = ("node", lookup(old, "externalId", int, 0))
            reached = self.plan.reaches_mosquitoes
            self._renew(vectors.POPULATIONS, old, new, draws if reached else None, work)
        elif set(genomes.mapped(new)) - set(genomes.mapped(old)):
            message = f"{MAP} follows the genomes in people and mosquitoes. Change those instead."
            raise FmtkitError(message)

    def _renew(
        self, key: str, old: Members, new: Members, draws: tuple[str, int] | None, work: Work
    ) -> bool:
        """Go through the genomes under a key. `draws` names the holder, if it gets new ones."""
        pool = self._list if draws else None
        if key not in new or (pool is None and new[key] == old.get(key)):
            return False
        before = {match[2] for match in _COPY.finditer(bytes(old.get(key, b"")))}
        places = count()

        def renewed(match: re.Match[bytes]) -> bytes:
            is_edited = match[2] not in before
            if not (pool or is_edited):
                return match[0]
            genome = _parsed(match[2])
            if (sequence := genome.m_NucleotideSequence) is None:
                return match[0]
            self._refuse_misfit(sequence, genome.m_AlleleRoots)
            if pool:
                if is_edited and genome_hash(sequence, genome.m_AlleleRoots) != genome.m_HashCode:
                    raise FmtkitError("--genomes would undo a change to a genome. Make two edits.")
                drawn = pool.draw(self.plan.seed, draws, next(places))
                letters = dict(zip(self._loci, drawn, strict=False))
                sequence = tuple(letters.get(n, value) for n, value in enumerate(sequence))
                work.tally.counts["genomes"] += 1
            return match[1] + self._hashed(match[2], sequence, genome.m_AlleleRoots, work)

        if (text := _COPY.sub(renewed, was := bytes(new[key]))) != was:
            new[key] = Raw(text)
        return text != was

    def _refuse_misfit(self, sequence: Sequence[int], roots: Sequence[int]) -> None:
        """EMOD indexes by a genome's loci and by its letters, without looking."""
        length = self._length or len(sequence)
        if len(sequence) != length or len(roots) not in (0, length):
            raise FmtkitError(
                f"a genome would have {len(sequence)} values and {len(roots)} allele roots, but "
                f"the checkpoint's have {length}. Keep the length."
            )
        for n in self._loci:
            if not genomes.is_letter(sequence[n]):
                message = f"{SEQUENCE}[{n}] would be {sequence[n]}. Use 0 to 3, for A, C, G and T."
                raise FmtkitError(message)

    def _hashed(
        self, text: bytes, sequence: tuple[int, ...], roots: Sequence[int], work: Work
    ) -> bytes:
        choices = self._barcodes or [self._loci or tuple(range(len(sequence)))]
        barcode, *others = (plain_hash(sequence[n] for n in loci) for loci in choices)
        if (not self._barcodes or set(others) - {barcode}) and _UNSURE not in work.tally.cautions:
            work.tally.cautions.append(_UNSURE)
        code = genome_hash(sequence, roots)
        values = {SEQUENCE: sequence, "m_HashCode": code, "m_BarcodeHashcode": barcode}
        text = dumps(members(text) | values)
        work.notes[_New(code, sequence)] = text
        return text

    def conclude(self, simulation: Members, notes: Mapping[Any, Any], tally: Changes) -> None:
        held = {each.m_HashCode: each.m_NucleotideSequence for each in genomes.mapped(simulation)}
        added = []
        for new in sorted(key for key in notes if isinstance(key, _New)):
            if new.code not in held:
                added.append(new)
            if held.setdefault(new.code, new.sequence) != new.sequence:
                raise FmtkitError(
                    f"two sequences would have the hash {new.code}, and EMOD would keep only one. "
                    "Use another seed, or change the m_AlleleRoots of one."
                )
        if not added:
            return
        try:
            genetics = members(simulation[GENETICS])
            entries, ids = loads(genetics[MAP]), loads(genetics[_IDS])
            for new in added:
                genome = loads(notes[new]) | {"m_ID": ids["next_suid"]["id"]}
                ids["next_suid"]["id"] += ids["numtasks"]
                entries.append({"key": new.code, "value": genome})
            entries.sort(key=lambda entry: entry["key"])
        except (*REFUSED, KeyError, TypeError, AttributeError):
            raise FmtkitError(
                f"{GENETICS} is not as EMOD writes it. Run `fmtkit validate`."
            ) from None
        simulation[GENETICS] = Raw(dumps(genetics | {MAP: entries, _IDS: ids}))
