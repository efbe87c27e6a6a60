"""New parasite genomes, and the hashes by which EMOD knows them."""

from __future__ import annotations

from fmtkit.formats.emod.dtk.edit.step import Step


class Genomes(Step):
    """New parasite genomes, and the hashes by which EMOD knows them."""
