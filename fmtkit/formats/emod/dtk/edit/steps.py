"""The jobs that follow the user's changes, in order."""

from __future__ import annotations

from fmtkit.formats.emod.dtk.edit.genomes import Genomes
from fmtkit.formats.emod.dtk.edit.reseed import Reseed
from fmtkit.formats.emod.dtk.edit.second_age import SecondAge
from fmtkit.formats.emod.dtk.edit.step import Step
from fmtkit.formats.emod.dtk.edit.unfitting import Unfitting

STEPS: tuple[type[Step], ...] = (Genomes, SecondAge, Reseed, Unfitting)
