"""The people's individual properties, against each other."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.findings import Finding, warning
from fmtkit.formats.emod.dtk.check.inventory import Inventory


def everyone_has_properties(file: Inventory) -> Iterator[Finding]:
    """If anyone has properties, everyone does."""
    if len(file.properties) > 1 and (bare := file.properties.get(None)):
        message = (
            "it is empty, though other people have properties. EMOD runs, but nothing that "
            "selects by property finds this person. Give a value for each property."
        )
        yield warning("dtk.no-properties", file.place(bare), message, count=bare.count)
