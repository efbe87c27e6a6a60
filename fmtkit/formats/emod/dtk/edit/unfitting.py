"""Warnings of state that an edit leaves behind, and of changes that no pick-up reads."""

from __future__ import annotations

from fmtkit.formats.emod.dtk.edit.step import Step


class Unfitting(Step):
    """Warnings of state that an edit leaves behind, and of changes that no pick-up reads."""
