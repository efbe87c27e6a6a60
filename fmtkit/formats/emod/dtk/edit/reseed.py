"""A new stream for every random-number generator."""

from __future__ import annotations

from fmtkit.formats.emod.dtk.edit.step import Step


class Reseed(Step):
    """A new stream for every random-number generator."""
