"""What `inspect` shows of a migration file."""

from __future__ import annotations

import numpy as np

from fmtkit.core.model.series_summary import Figures, figure_cells, note_not_finite
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import clipped
from fmtkit.formats.emod.inputs.migration.read import Migration

_MOST_ROWS = 12


def summarise(file: Migration, detail: Detail) -> Summary:
    """The counts, and the daily rates of each sex and age."""
    data = {"metadata": file.metadata, "nodes": len(file.node_ids), "slots": file.slots}
    summary = Summary("EMOD migration", data | {"sexes": file.sexes, "ages": file.ages})
    summary.facts += [
        ("Kind", (file.kind or "not stated").lower()),
        ("IdReference", clipped(file.id_reference, 60)),
        ("Sources", f"{len(file.node_ids):,}, with up to {file.slots} destinations each"),
    ]
    if detail.header or detail.chunks:
        return summary
    groups = summary.data["groups"] = []
    for sex, group, _, _, rates in file.blocks():
        with np.errstate(all="ignore"):
            figures = (Figures(1).add(rates[:, None]) if len(rates) else Figures(1)).figures()
        name = file.group_name(sex, group) or "everyone"
        groups.append({"name": name, "routes": len(rates), **figures})
    note_not_finite(summary, sum(group["not_finite"] for group in groups))
    rows: list[tuple[Cell, ...]] = [
        (group["name"], group["routes"], *figure_cells(group)) for group in groups[:_MOST_ROWS]
    ]
    more = f"and {len(groups) - len(rows):,} more (see --json)" if groups[len(rows) :] else ""
    summary.tables.append(Table(("Daily rates", "Routes", "Min", "Mean", "Max"), rows, more))
    return summary
