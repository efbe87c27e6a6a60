"""Cluster arrays: person ids, cluster after cluster, with no separators."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fmtkit.core.findings import Finding, error
from fmtkit.formats.stride.schema import CLUSTER_IDS, U32, VISITED, Array, Columns

_NOBODY = np.zeros(0, U32)
_REBUILD = "Rebuild the array from the people and travellers."


class Cut(NamedTuple):
    """The entries of an array that are in a cluster, and the cluster of each, which ascends."""

    entries: Array
    homes: Array


class Clusters(Mapping[int, Array]):
    """The members of each cluster of one kind, by cluster id, in the stored order."""

    def __init__(self, cut: Cut) -> None:
        self._entries = cut.entries
        self._ids, starts = np.unique(cut.homes, return_index=True)
        self._bounds = np.append(starts, len(cut.entries))

    def __getitem__(self, cluster: int) -> Array:
        if isinstance(cluster, int | np.integer) and 0 <= cluster <= np.iinfo(U32).max:
            nth = self._ids.searchsorted(U32.type(cluster))
            if nth < len(self._ids) and self._ids[nth] == cluster:
                return self._entries[self._bounds[nth] : self._bounds[nth + 1]]
        raise KeyError(cluster)

    def __iter__(self) -> Iterator[int]:
        return iter(self._ids.tolist())

    def __len__(self) -> int:
        return len(self._ids)

    def __repr__(self) -> str:
        return f"<{len(self):,} clusters>"


@dataclass(frozen=True)
class Roll:
    """Who belongs in one array. Its rows are the residents, then the visitors."""

    residents: int
    homes: Array | None
    """Each resident's cluster. None without PersonTI."""
    visitors: Array
    """Each visitor's `new_id`."""
    visitor_homes: Array

    @staticmethod
    def of(kind: str, residents: int, homes: Array | None, travellers: Columns | None) -> Roll:
        """The roll for a kind of cluster. Visitors join no household and no school."""
        if travellers is None or kind not in VISITED:
            return Roll(residents, homes, _NOBODY, _NOBODY)
        joined = travellers[f"new_{CLUSTER_IDS[kind]}"]
        return Roll(residents, homes, travellers["new_id"], joined)

    def ids(self) -> Array:
        """The id of each row."""
        return np.concatenate([np.arange(self.residents, dtype=U32), self.visitors])

    def row_homes(self) -> Array:
        """The cluster of each row; 0 for a resident whose cluster is not known."""
        homes = np.zeros(self.residents, U32) if self.homes is None else self.homes
        return np.concatenate([homes, self.visitor_homes])

    def rows(self, entries: Array) -> Array:
        """The row of each entry, or -1 for an id that is nobody's."""
        rows = entries.astype(np.intp)
        beyond = np.flatnonzero(entries >= self.residents)
        rows[beyond] = -1
        if len(self.visitors):
            order = np.argsort(self.visitors)
            places = np.searchsorted(self.visitors[order], entries[beyond])
            closest = order[np.minimum(places, len(order) - 1)]
            known = self.visitors[closest] == entries[beyond]
            rows[beyond[known]] = self.residents + closest[known]
        return rows

    def faults(self, entries: Array, where: str, *, strays: bool) -> Iterator[Finding]:
        """How an array departs from this roll. `strays` admits people who are in no cluster."""

        def fault(code: str, places: Array, message: str) -> Finding:
            return error(code, f"{where}[{places[0]}]", f"{message} {_REBUILD}", count=len(places))

        rows, homes = self.rows(entries), self.row_homes()
        if len(unknown := np.flatnonzero(rows < 0)):
            message = f"{entries[unknown[0]]} is no resident, nor a visitor who belongs here."
            yield fault("stride.cluster-unknown", unknown, message)
            return
        listed = np.zeros(len(homes), bool)
        listed[rows] = True
        if np.count_nonzero(listed) < len(rows):
            again = np.delete(np.arange(len(rows)), np.unique(rows, return_index=True)[1])
            message = f"person {entries[again[0]]} is listed a second time."
            yield fault("stride.cluster-repeat", again, message)
        if len(absent := np.flatnonzero(~listed & (homes > 0))):
            person, home = self.ids()[absent[0]], homes[absent[0]]
            message = f"person {person} of cluster {home} is not listed. {_REBUILD}"
            yield error("stride.cluster-absent", where, message, count=len(absent))
        if self.homes is None:
            return
        found = homes[rows]
        if not strays and len(outside := np.flatnonzero(found == 0)):
            message = f"person {entries[outside[0]]} is listed, but is in no such cluster."
            yield fault("stride.cluster-stray", outside, message)
        elif len(drops := np.flatnonzero(found[1:] < found[:-1]) + 1):
            at = drops[0]
            message = (
                f"person {entries[at]} of cluster {found[at]} comes after person "
                f"{entries[at - 1]} of cluster {found[at - 1]}, so Stride would misplace them."
            )
            yield fault("stride.cluster-order", drops, message)

    def cut(self, entries: Array) -> Cut:
        """The clusters in an array that has no faults."""
        homes = self.row_homes()[self.rows(entries)]
        first = np.searchsorted(homes, 1)
        return Cut(entries[first:], homes[first:])


class ClusterBuilder:
    """Builds each step's five arrays for one population, which is sorted only once."""

    def __init__(self, people: Columns) -> None:
        self._sorted = {}
        for kind, member in CLUSTER_IDS.items():
            homes = np.ascontiguousarray(people[member], U32)
            order = np.argsort(homes, kind="stable")[np.count_nonzero(homes == 0) :]
            self._sorted[kind] = order.astype(U32), homes[order]

    def arrays(self, travellers: Columns | None = None) -> dict[str, Array]:
        """The arrays by kind. In each cluster, residents ascend and visitors follow."""
        arrays = {kind: entries for kind, (entries, _) in self._sorted.items()}
        if travellers is not None:
            for kind in VISITED:
                entries, homes = self._sorted[kind]
                joined = np.asarray(travellers[f"new_{CLUSTER_IDS[kind]}"], U32)
                order = np.argsort(joined, kind="stable")
                places = np.searchsorted(homes, joined[order], side="right")
                arrays[kind] = np.insert(entries, places, travellers["new_id"][order])
        return arrays
