"""One hash, one sequence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import repeat
from typing import NamedTuple

from fmtkit.core.findings import Finding, error
from fmtkit.core.place import Place
from fmtkit.formats.emod.dtk.content import genomes, vectors
from fmtkit.formats.emod.dtk.content.genomes import Genome
from fmtkit.formats.emod.dtk.content.pieces import Simulation
from fmtkit.formats.emod.dtk.content.references import held_by
from fmtkit.formats.emod.dtk.people.columns import Columns


class _Copy(NamedTuple):
    sequence: int
    """A fingerprint, which is the same in every process."""
    suid: int | None
    person: int | None
    path: str

    def place(self, names: Mapping[int | None, str]) -> Place:
        return Place(
            node="simulation" if self.suid is None else names[self.suid],
            person="" if self.person is None else f"person {self.person}",
            field=f"{self.path}.{genomes.SEQUENCE}",
        )


class Sequences:
    """The first copy of each genome, and the first that differs. Each core has its own map."""

    def __init__(self) -> None:
        self._firsts: dict[int, _Copy] = {}
        self._others: dict[int, _Copy] = {}

    def _add(self, code: int, copy: _Copy) -> None:
        if self._firsts.setdefault(code, copy).sequence != copy.sequence:
            self._others.setdefault(code, copy)

    def _take(
        self,
        held: Iterable[Genome | None],
        hosts: Iterable[int | None],
        suid: int | None,
        path: str,
    ) -> None:
        for genome, host in zip(held, hosts, strict=False):
            if genome and genome.m_HashCode is not None and genome.m_NucleotideSequence is not None:
                sequence, first = (
                    hash(genome.m_NucleotideSequence),
                    self._firsts.get(genome.m_HashCode),
                )
                if first is None or first.sequence != sequence:
                    self._add(genome.m_HashCode, _Copy(sequence, suid, host, path))

    def take_simulation(self, simulation: Simulation) -> None:
        """Learn from the map."""
        (reference,) = held_by("simulation", "genome")
        self._take(genomes.mapped(simulation.fields), repeat(None), None, reference.path)

    def take_mosquitoes(self, queues: Iterable[vectors.Queue], suid: int | None) -> None:
        """Learn from a node's mosquitoes."""
        for queue in queues:
            carriers = [cohort for cohort in queue.cohorts if cohort.has_parasites]
            for reference in held_by("cohort", "genome") if carriers else ():
                held = vectors.reach(carriers, reference.path)
                self._take(held, repeat(None), suid, f"{queue}.{reference.path}")

    def take_people(self, people: Columns) -> None:
        """Learn from some people's infections."""
        for reference in held_by("person", "genome"):
            if any(held := people.values(reference.path)):
                hosts = people.for_items(
                    reference.path.partition("[]")[0], people.values("suid.id")
                )
                self._take(held, hosts, people.batch.suid, reference.path)

    def merge(self, later: Sequences) -> None:
        """Take in what a later part of the file holds."""
        for code, copy in (*later._firsts.items(), *later._others.items()):
            self._add(code, copy)

    def faults(self, names: Mapping[int | None, str]) -> Iterator[Finding]:
        """A finding for each hash that has several sequences."""
        for code, other in self._others.items():
            message = (
                f"another sequence has m_HashCode {code} too ({self._firsts[code].place(names)}). "
                "EMOD keeps the first that it reads, and drops this one. Give each sequence a hash "
                "of its own."
            )
            yield error("dtk.genome-hash", other.place(names), message)
