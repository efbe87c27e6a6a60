"""The tables of rules for well-typed content, and the collector that applies them.

A rule that needs more than one piece reads the file's `Inventory`. One that follows a reference,
which may lead to another core, joins the table in `references`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from fmtkit.core.findings import Finding, fold
from fmtkit.core.place import Place
from fmtkit.formats.emod.dtk.check import (
    container,
    ids,
    mosquitoes,
    nodes,
    properties,
    random_generators,
)
from fmtkit.formats.emod.dtk.check.ages import SecondAges, ignores_second_age
from fmtkit.formats.emod.dtk.check.cores import CoreDigest
from fmtkit.formats.emod.dtk.check.genomes import Sequences
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.check.people import CHECKED, batch_faults
from fmtkit.formats.emod.dtk.check.references import reference_faults
from fmtkit.formats.emod.dtk.check.simulator import SavedState
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import Node, People, Piece
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.dtk.people.columns import Columns

SIMULATION_RULES = (random_generators.simulation_caches_fit,)
NODE_RULES = (nodes.suid_is_as_listed, random_generators.node_cache_fits)
MOSQUITO_RULES = (
    mosquitoes.habitats_are_saved,
    mosquitoes.species_have_habitats,
    mosquitoes.larvae_have_habitats,
    mosquitoes.habitats_have_room,
    mosquitoes.healthy_have_no_parasites,
)
FILE_RULES = (
    random_generators.nodes_have_a_generator,
    nodes.nodes_are_unique,
    nodes.can_be_resumed,
    properties.everyone_has_properties,
    ids.ids_are_unique,
)


class Rules(Collector):
    """It fills the inventory as it goes, so that people are decoded once."""

    def __init__(self, header: Header, inventory: Inventory) -> None:
        self._inventory = inventory
        self._misreads_snappy = container.misreads_snappy(header)
        self._ignores_second_age = ignores_second_age(header)
        self._ages, self._sequences, self._saved = SecondAges(), Sequences(), SavedState()
        self._found: list[Finding] = []
        # A task that sees people may not see their node, whose external id names the place.
        self._of_people: list[tuple[int | None, Finding]] = []

    def take(self, piece: Piece, people: Columns | None = None) -> None:
        """Learn from a piece, whose `CHECKED` fields may be decoded already."""
        self._saved.take(piece)
        if self._misreads_snappy:
            self._found += container.snappy_is_safe(piece.chunk)
        if isinstance(piece, People):
            people = CHECKED.read(piece) if people is None else people
            self._inventory.take_people(people)
            self._ages.take(people)
            self._sequences.take_people(people)
            self._found += container.people_are_as_counted(piece.chunk, len(people))
            self._of_people += [(piece.suid, found) for found in fold(batch_faults(people))]
        elif isinstance(piece, Node):
            queues = vectors.queues(piece.fields)
            self._inventory.take_node(piece, queues)
            self._sequences.take_mosquitoes(queues, piece.suid)
            self._found += [found for rule in NODE_RULES for found in rule(piece)]
            self._found += [found for rule in MOSQUITO_RULES for found in rule(piece, queues)]
        else:
            self._inventory.take(piece)
            self._sequences.take_simulation(piece)
            self._found += [found for rule in SIMULATION_RULES for found in rule(piece)]
        self._found = fold(self._found)

    def merge(self, later: Rules) -> None:
        self._inventory.merge(later._inventory)
        self._ages.merge(later._ages)
        self._sequences.merge(later._sequences)
        self._saved.merge(later._saved)
        self._found += later._found
        self._of_people += later._of_people

    def conclude(self, whole: bool) -> Iterator[Finding]:
        file, names = self._inventory, self._inventory.names()
        file.whole &= whole
        yield from self._found
        for suid, found in self._of_people:
            where, *also = (Place.of(p).but(node=names[suid]) for p in (found.where, *found.also))
            yield replace(found, where=where, also=tuple(also))
        yield from self._sequences.faults(names)
        # In real HIV files the two ages differ.
        if not (file.has_relationships or self._ignores_second_age):
            bitten = any("Malaria" in name or "Vector" in name for name in file.node_classes)
            yield from self._ages.faults(names, bitten)
        # An edit, which keeps no digest, may add people to the simulator's files or remove them.
        if isinstance(file, CoreDigest):
            yield from self._saved.faults(file)
        for rule in FILE_RULES:
            yield from rule(file)
        yield from (found for _, found in reference_faults([file]))
