"""Visitors' ids. After loading a step, Stride hands out ids from that of its last row onwards."""

from __future__ import annotations

import numpy as np

from fmtkit.formats.stride.schema import VISITED, Array
from fmtkit.formats.stride.step import Step


class Renumbered(Step):
    """A step whose visitors have swapped ids, so that these ascend.

    The highest id stays, so later visitors get the ids of an unbroken run.
    """

    @property
    def travellers(self) -> Array:
        rows = super().travellers.copy()
        order = np.argsort(rows["new_id"])
        for member in ("new_id", "new_household_id"):
            rows[member] = rows[member][order]
        return rows

    def members(self, kind: str) -> Array:
        entries = super().members(kind).copy()
        if kind in VISITED:
            old = super().travellers["new_id"]
            order, visiting = np.argsort(old), np.isin(entries, old)
            new = old[order]
            entries[visiting] = new[order[np.searchsorted(new, entries[visiting])]]
        return entries
