"""The length of the saved parasite genomes against the loci in `Parasite_Genetics`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from fmtkit.core.findings import Finding, error
from fmtkit.formats.emod.dtk.content.genomes import GENETICS
from fmtkit.formats.emod.dtk.content.pieces import Piece, Simulation
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.pickup.run import Run
from fmtkit.formats.emod.pickup.saved import Saved

_GROUP = "Parasite_Genetics"
_SEQUENCE = re.compile(rb'"m_NucleotideSequence"\s*:\s*\[([^]]*)')
_ALWAYS = ("Barcode_Genome_Locations", "Drug_Resistant_Genome_Locations", "HRP_Genome_Locations")
_MSP, _MAJOR = "MSP_Genome_Location", "PfEMP1_Variants_Genome_Locations"
_VAR_GENES = {"FIXED_NEIGHBORHOOD": (_MSP, _MAJOR), "FIXED_MSP": (_MSP,)}
"""The further loci of each `Var_Gene_Randomness_Type`."""


@dataclass
class GenomeLength(Collector):
    """That of the first genome. The file keeps no positions of loci."""

    loci: int | None = None

    def take(self, piece: Piece) -> None:
        if isinstance(piece, Simulation) and (
            found := _SEQUENCE.search(piece.fields.get(GENETICS, b""))
        ):
            self.loci = len(found[1].replace(b",", b" ").split())

    def merge(self, later: GenomeLength) -> None:
        self.loci = later.loci if self.loci is None else self.loci


def genomes_keep_their_length(run: Run, saved: Saved) -> Iterator[Finding]:
    """EMOD indexes the saved sequences by the configuration's loci, without looking."""
    had, config = saved.fact(GenomeLength).loci, run.config
    if had is None or not str(config.get("Malaria_Model")).endswith("PARASITE_GENETICS"):
        return
    keys: tuple[str, ...] = _ALWAYS
    if not config.get("Enable_FPG_Similarity_To_Base"):
        keys += _VAR_GENES.get(
            str(config.get("Var_Gene_Randomness_Type", "FIXED_NEIGHBORHOOD")), ()
        )
    values = {key: config.get(key) for key in keys}
    counts = {key: len(v) if isinstance(v, list) else int(key == _MSP) for key, v in values.items()}
    if (has := sum(counts.values())) != had:
        parts = ", ".join(f"{count} in {key}" for key, count in counts.items() if count) or "none"
        effect = "writes past their end, and may crash" if has > had else "misreads them"
        message = (
            f"its loci come to {has} ({parts}), but the checkpoint's genomes have {had}. "
            f"EMOD {effect}. Use the burn-in's loci and Var_Gene_Randomness_Type."
        )
        yield error("pickup.loci", config.place(_GROUP), message)
