"""A checkpoint's species and genes against `Vector_Species_Params`. EMOD goes by position."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from fmtkit.core.findings import Finding, error, note, warning
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import Node, Piece
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.pickup.run import Run
from fmtkit.formats.emod.pickup.saved import Saved

Json = dict[str, Any]
SPECIES, MASK = "Vector_Species_Params", "Serialization_Mask_Node_Read"
_GAMETE = re.compile(rb'Gamete..."\s*:\s*([1-9]\d{1,9}|[1-35-9])')
"""Any but 0 and 4, the first X and the first Y, which every species has."""
_HABITAT = re.compile(rb'"habitat_type"\s*:\s*(\d{1,9})')
_IN_WATER = ("EggQueues", "LarvaQueues")
_LOCI, _FIRST_Y = 9, 4
"""A gamete has 3 bits for each locus, the sex gene's first, and then the microsporidia strain."""


@dataclass
class Species:
    """What some mosquito of a species has."""

    alleles: set[tuple[int, int]] = field(default_factory=set)
    """Each locus and position in its gene."""
    habitats: set[int] = field(default_factory=set)
    """The types that eggs or larvae are in."""

    def highest(self, locus: int, below: int = 8) -> int:
        """The last position in use."""
        return max((n for at, n in self.alleles if at == locus and n < below), default=0)


@dataclass
class Mosquitoes(Collector):
    """The species, in the file's order. Searching the text is far cheaper than decoding it."""

    species: dict[str, Species] = field(default_factory=dict)

    def take(self, piece: Piece) -> None:
        for name, population in vectors.populations(piece.fields) if type(piece) is Node else ():
            species = self.species.setdefault(name, Species())
            for queue in vectors.QUEUES.keys() & population:
                for gamete in map(int, set(_GAMETE.findall(population[queue]))):
                    species.alleles |= {(at, gamete >> 3 * at & 7) for at in range(_LOCI + 1)}
                if queue in _IN_WATER:
                    species.habitats.update(map(int, set(_HABITAT.findall(population[queue]))))

    def merge(self, later: Mosquitoes) -> None:
        for name, more in later.species.items():
            species = self.species.setdefault(name, Species())
            species.alleles |= more.alleles
            species.habitats |= more.habitats


def objects(value: object) -> list[Json]:
    """The items of a list that should hold objects. Any other item counts as an empty one."""
    items = value if isinstance(value, list) else []
    return [item if isinstance(item, dict) else {} for item in items]


def rebuilds_habitats(run: Run, saved: Saved) -> bool:
    """Whether habitats come from the configuration, and not from the checkpoint."""
    masked = int(run.config.number(MASK, 0)) & vectors.HABITATS_BIT
    return bool(masked) or not any(node.get(vectors.HABITATS) for node in saved.nodes)


def paired(run: Run, saved: Saved) -> Iterator[tuple[int, Json, str, Species]]:
    """Each saved species, with the position and the parameters that EMOD gives it."""
    both = zip(
        objects(run.config.get(SPECIES)), saved.fact(Mosquitoes).species.items(), strict=False
    )
    return ((n, params, name, species) for n, (params, (name, species)) in enumerate(both))


def species_keep_their_places(run: Run, saved: Saved) -> Iterator[Finding]:
    """A pick-up makes no population. Old builds, whose setting is an object, go by name."""
    had = list(saved.fact(Mosquitoes).species)
    if not had or not isinstance(run.config.get(SPECIES), list):
        return
    has = [str(each.get("Name")) for each in objects(run.config.get(SPECIES))]
    code, where = "pickup.species", run.config.place(SPECIES)
    both = f"it lists {listed(has) or 'no species'}, and the checkpoint has {listed(had)}."
    advice = "List the checkpoint's species, in its order."
    changed = [new for new, old in zip(has, had, strict=False) if new != old]
    if len(has) < len(had):
        yield error(code, where, f"{both} EMOD stops when a species is missing. {advice}")
    elif set(changed) & set(had) or (changed and set(has[len(had) :]) & set(had)):
        effect = "EMOD goes by position, so a species gets another's parameters."
        yield error(code, where, f"{both} {effect} {advice}")
    elif changed and not rebuilds_habitats(run, saved):
        effect = "EMOD crashes on the habitats of a species that was renamed."
        yield error(code, where, f"{both} {effect} {advice}")
    elif len(has) > len(had):
        effect = f"EMOD ignores {listed(has[len(had) :])}. Run the burn-in with every species."
        yield warning(code, where, f"{both} {effect}")
        events = run.campaign.events if run.campaign else []
        for name in sorted(set(_released(events)) & set(has[len(had) :])):
            effect = f"EMOD stops when the campaign releases {name}. Run the burn-in with it."
            yield error(code, where, f"{both} {effect}", kind=name)


def _released(events: list[Json]) -> Iterator[str]:
    pending: list[Any] = list(events)
    for value in pending:
        if isinstance(value, dict):
            pending += value.values()
            if "Released_Species" in value:
                yield str(value["Released_Species"])
        elif isinstance(value, list):
            pending += value


def alleles_are_defined(run: Run, saved: Saved) -> Iterator[Finding]:
    """A mosquito holds the position of each allele and of its strain, and never a name."""
    for n, params, name, species in paired(run, saved):
        genes = objects(params.get("Genes"))
        others = [gene for gene in genes if not gene.get("Is_Gender_Gene")]
        sex = [objects(gene.get("Alleles")) for gene in genes if gene not in others]
        ys = [bool(each.get("Is_Y_Chromosome")) for each in sex[0]] if sex else [False, True]
        lists = [
            ("Genes", "X allele", ys.count(False), species.highest(0, _FIRST_Y) + 1),
            ("Genes", "Y allele", ys.count(True), species.highest(0) + 1 - _FIRST_Y),
            (
                "Microsporidia",
                "strain",
                len(objects(params.get("Microsporidia"))),
                species.highest(_LOCI),
            ),
        ]
        for locus in range(1, _LOCI):
            used, where = species.highest(locus) + 1, run.config.place(SPECIES, n, "Genes")
            if locus > len(others):
                if used > 1:
                    message = (
                        f"it has {counted(len(others), 'gene')} besides the sex gene, but {name} "
                        f"in the checkpoint varies in gene {locus}. EMOD goes by position, so "
                        "later genes take over a removed one's alleles. Keep the burn-in's genes."
                    )
                    yield warning("pickup.gene", where, message, kind=name)
                continue
            alleles = objects(others[locus - 1].get("Alleles"))
            lists.append(("Genes", f"gene {locus} allele", len(alleles), used))
            if used == 1 and any(each.get("Initial_Allele_Frequency") for each in alleles[1:]):
                message = (
                    f"every {name} in the checkpoint has the first allele of gene {locus}, and a "
                    "pick-up ignores Initial_Allele_Frequency. MosquitoRelease brings in others."
                )
                yield note("pickup.gene", where, message, kind=name)
        for key, noun, defined, used in lists:
            if used > defined:
                message = (
                    f"it defines {counted(defined, noun)}, but {name} in the checkpoint carries "
                    f"number {used}. EMOD reads past the end of the list, and may crash. Keep the "
                    "burn-in's list in its order, and add only at the end."
                )
                where = run.config.place(SPECIES, n, key)
                yield error("pickup.allele", where, message, kind=f"{name} {noun}")
