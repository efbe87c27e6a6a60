"""The age that some builds keep a second time."""

from __future__ import annotations

from fmtkit.formats.emod.dtk.edit.step import Step


class SecondAge(Step):
    """The age that some builds keep a second time."""
