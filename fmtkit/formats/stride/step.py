"""One saved step of a checkpoint."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from fmtkit.core.errors import FmtkitError, FormatError, suggest
from fmtkit.core.model.lazy import LazyList, LazyMap
from fmtkit.formats.stride import datasets, schema
from fmtkit.formats.stride.clusters import Clusters, Cut, Roll
from fmtkit.formats.stride.hdf5.objects import Group
from fmtkit.formats.stride.schema import CLUSTER_ARRAYS, Array


class Parent(Protocol):
    """What a step needs of its checkpoint."""

    path: Path
    root: Group

    @property
    def layout(self) -> str: ...
    @property
    def residents(self) -> int: ...
    @property
    def homes(self) -> Mapping[str, Array]: ...


def count_health(states: Array) -> list[int]:
    """How many have each status, in the order of `HEALTH`, and last how many have another."""
    other = len(schema.HEALTH)
    return np.bincount(np.minimum(states["health_status"], other), minlength=other + 1).tolist()


class Step:
    """A step's group. Its tables are read each time that they are asked for, and not kept."""

    offered = ("clusters", "date", "day", "members", "number", "randomgen", "states", "travellers")

    def __init__(self, checkpoint: Parent, number: int, name: str) -> None:
        self.number = number
        self.checkpoint = checkpoint
        self.name = name

    @cached_property
    def group(self) -> Group:
        return self.checkpoint.root.group(self.name)

    def _load(self, name: str) -> Array:
        return datasets.load(self.group, name)

    @cached_property
    def _calendar(self) -> Any:
        return self._load("calendar")[0]

    @property
    def day(self) -> int:
        """Days simulated since the start date. It is not always `number`."""
        return int(self._calendar["day"])

    @property
    def date(self) -> str:
        """The date as it is stored, such as `2017-1-7`."""
        return self._calendar["date"]

    @property
    def randomgen(self) -> str:
        """The state of the random-number generator."""
        return self._load("randomgen")[0]

    @property
    def states(self) -> Array:
        """`person_time_dependent`: a row for each resident."""
        return self._load(schema.STATES)

    @property
    def travellers(self) -> Array:
        """The visitors to this region."""
        return self._load("travellers")

    def members(self, kind: str) -> Array:
        """The array of a kind of cluster, uncut."""
        if kind not in CLUSTER_ARRAYS:
            message = f"there is no kind of cluster {kind!r}. {suggest(kind, CLUSTER_ARRAYS)}"
            raise FmtkitError(message, self.checkpoint.path)
        return self._load(CLUSTER_ARRAYS[kind])

    def clusters(self, kind: str) -> Clusters:
        """The members of each cluster of a kind, by cluster id, in the stored order."""
        return Clusters(self.cut(kind))

    def cut(self, kind: str) -> Cut:
        """The array of a kind of cluster, with the cluster of each entry."""
        checkpoint, entries = self.checkpoint, self.members(kind)
        where = f"/{self.name}/{CLUSTER_ARRAYS[kind]}"
        if obstacle := self.why_uncut():
            message = f"it cannot be cut into clusters: {obstacle}. Use members({kind!r})."
            raise FmtkitError(message, checkpoint.path, where)
        roll = self.roll(kind, self.travellers)
        for fault in roll.faults(entries, where, strays=checkpoint.layout == "manual"):
            raise FormatError(fault.code, fault.message, checkpoint.path, fault.where)
        return roll.cut(entries)

    def has_nameless_visitors(self) -> bool:
        """Whether it has travellers with only the manual's members."""
        travellers = self.group.dataset("travellers")
        return travellers.size > 0 and datasets.is_short(travellers)

    def why_uncut(self) -> str:
        """Why its arrays cannot be cut into clusters, or nothing if they can."""
        if schema.PEOPLE not in self.checkpoint.root:
            return f"the file has no {schema.PEOPLE}"
        return "the travellers have no cluster ids" if self.has_nameless_visitors() else ""

    def roll(self, kind: str, travellers: Array) -> Roll:
        """Who belongs in the array of a kind of cluster."""
        checkpoint = self.checkpoint
        visitors = travellers if "new_id" in schema.members(travellers.dtype) else None
        return Roll.of(kind, checkpoint.residents, checkpoint.homes.get(kind), visitors)

    def _listed(self, kind: str, most: int | None) -> LazyList[dict[str, Any]]:
        clusters = self.clusters(kind)
        ids = list(clusters)[:most]
        return LazyList(len(ids), lambda nth: {"id": ids[nth], "members": clusters[ids[nth]]})

    def tree(self, most_clusters: int | None = None) -> Mapping[str, Any]:
        names = ("number", "day", "date", "randomgen", "states", "travellers")
        tree: dict[str, Any] = {name: partial(getattr, self, name) for name in names}
        whole = {kind: partial(self.members, kind) for kind in CLUSTER_ARRAYS}
        tree["members"] = partial(LazyMap, whole)
        if not self.why_uncut():
            cut = {kind: partial(self._listed, kind, most_clusters) for kind in CLUSTER_ARRAYS}
            tree["clusters"] = partial(LazyMap, cut)
        return LazyMap(tree)

    def __repr__(self) -> str:
        return f"<step {self.number} of {self.checkpoint.path}>"
