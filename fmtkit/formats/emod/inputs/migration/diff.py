"""Comparing two migration files by their routes, wherever those are stored."""

from __future__ import annotations

from functools import partial
from typing import Any

from numpy.typing import NDArray

from fmtkit.core.compare.arrays import compare_cells
from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.matching import by_keys
from fmtkit.core.compare.trees import Walker
from fmtkit.formats.emod.inputs.migration.read import Migration


def _about(file: Migration) -> dict[str, Any]:
    metadata = {
        "IdReference": file.id_reference,
        "MigrationType": file.kind and f"{file.kind}_MIGRATION",
        "InterpolationType": file.interpolation or "LINEAR_INTERPOLATION",
        "AlleleCombinations": file.alleles,
    }
    return {"metadata": metadata, "sexes": file.sexes, "ages": file.ages}


def _name(group: str, sources: NDArray[Any], destinations: NDArray[Any], row: int) -> str:
    return f"node {sources[row]} to {destinations[row]}" + (f", {group}" if group else "")


def compare(tally: Differences, a: Migration, b: Migration) -> None:
    """Sexes and ages go by position, and routes by their two ends."""
    Walker(tally).compare(tally.root, _about(a), _about(b))
    others = {(sex, group): routes for sex, group, *routes in b.blocks()}
    rates, destinations = (tally.root[name] for name in ("rates", "destinations"))
    for _ in range(a.rates.ndim):
        rates, destinations = rates[None], destinations[None]
    for sex, group, *ours in a.blocks():
        if theirs := others.get((sex, group)):
            rows = by_keys(ours[:2], theirs[:2])
            name = partial(_name, a.group_name(sex, group))
            rows.count_lone(
                tally, destinations, partial(name, *ours[:2]), partial(name, *theirs[:2])
            )
            shared = partial(name, ours[0][rows.a], ours[1][rows.a])
            compare_cells(tally, rates, ours[2][rows.a], theirs[2][rows.b], shared)
