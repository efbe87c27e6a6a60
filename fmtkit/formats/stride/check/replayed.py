"""Cluster arrays in a file without PersonTI, where only the other steps say who belongs where."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import counted
from fmtkit.formats.stride.schema import Array

_WITNESSES = 2
_WAY_OUT = "Restore the file, or resume from a step before the change."


@dataclass
class Precedent:
    """The residents in one kind of array, at the first step that had no other fault."""

    step: int
    entries: Array
    ends: Array
    """Whether a cluster has seemed to end after each entry, at every step so far."""
    witnesses: int = 1

    @staticmethod
    def of(step: int, entries: Array, immune: Array) -> Precedent:
        """Stride keeps a cluster's immune members last, so the next cluster starts after them."""
        return Precedent(step, entries, immune[entries[:-1]] & ~immune[entries[1:]])

    def faults(self, later: Precedent, residents: int, where: str) -> Iterator[Finding]:
        """Residents never change clusters; only the order inside one changes."""
        places = np.full(residents, -1)
        places[self.entries] = np.arange(len(self.entries))
        before = places[later.entries]
        if len(before) != len(self.entries) or (before < 0).any():
            changed = np.setxor1d(self.entries, later.entries)
            message = (
                f"it lists {counted(len(before), 'resident')} and step {self.step} lists "
                f"{len(self.entries):,}, but only one of them has person {changed[0]}. {_WAY_OUT}"
            )
            yield error("stride.cluster-changed", where, message, count=len(changed))
            return
        crossed = (np.maximum.accumulate(before) > np.arange(len(before)))[:-1]
        if self.witnesses >= _WITNESSES and len(ends := np.flatnonzero(self.ends & crossed)):
            person = later.entries[np.argmax(before > ends[0])]
            message = (
                f"person {person} seems to be in another cluster than at step {self.step}, so "
                f"Stride would misplace them. {_WAY_OUT}"
            )
            yield warning("stride.cluster-moved", where, message)
        else:
            self.ends &= later.ends & ~crossed
            self.witnesses += 1
