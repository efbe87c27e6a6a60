"""What does not change during a run: all the regions' inputs, joined into one population."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FmtkitError, suggest
from fmtkit.core.model.run_settings import Kinds, Model
from fmtkit.formats.sfeirvd.scenario import Scenario
from fmtkit.formats.sfeirvd.schema import Counts, Graph, Memberships

Array = NDArray[Any]

_FOUR_AGES = (3, 12, 40, 72)
_LIFE_SPAN = 80
_MOST_LOCATIONS = 100_000
"""A graph can declare these without holding anything for each."""
_MOST_CELLS, _CELLS_AN_ENTRY = 50_000_000, 100
"""The model keeps 8 bytes for each period, group and age group."""


def runs(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Every index in some runs of indexes, and which run each is in."""
    which = np.repeat(np.arange(len(starts)), lengths)
    return np.arange(len(which)) + (starts - np.cumsum(lengths) + lengths)[which], which


def groups_of(memberships: Memberships, people: Array) -> tuple[Array, Array]:
    """The groups of some people, and the position in `people` of whose each is."""
    starts = memberships.offsets[people]
    items, which = runs(starts, memberships.offsets[people + 1] - starts)
    return memberships.groups[items], which


def _firsts(counts: Sequence[int]) -> Array:
    return np.cumsum([0, *counts])


def _stacked(arrays: Sequence[Array], firsts: Array) -> Array:
    shifted = [
        array.astype(np.int32) + np.int32(n) for array, n in zip(arrays, firsts, strict=False)
    ]
    return np.concatenate(shifted)


def _joined(graphs: Sequence[Graph]) -> Graph:
    if len(graphs) == 1:
        return graphs[0]
    counts = [graph.counts for graph in graphs]
    memberships = []
    for lists in zip(*(graph.memberships for graph in graphs), strict=True):
        lengths = np.concatenate([[0], *(np.diff(each.offsets) for each in lists)])
        groups = _stacked([each.groups for each in lists], _firsts([c.groups for c in counts]))
        memberships.append(Memberships(np.cumsum(lengths), groups))
    return Graph(
        np.concatenate([graph.age for graph in graphs]),
        _stacked([graph.location for graph in graphs], _firsts([c.locations for c in counts])),
        tuple(memberships),
        _stacked([graph.group_matrix for graph in graphs], _firsts([c.matrices for c in counts])),
        np.concatenate([graph.matrices for graph in graphs]),
        sum(c.locations for c in counts),
    )


def _bound(counts: Sequence[Counts]) -> None:
    people, locations = sum(c.people for c in counts), sum(c.locations for c in counts)
    if locations > max(people, _MOST_LOCATIONS):
        raise FmtkitError(
            f"there are {locations:,} locations, past the limit of {_MOST_LOCATIONS:,} locations, "
            "or one a person. Correct the graph's first line."
        )
    periods = counts[0].periods
    cells = periods * counts[0].ages * sum(c.groups for c in counts)
    if cells > max(_MOST_CELLS, _CELLS_AN_ENTRY * periods * people):
        raise FmtkitError(
            f"periods times groups times age groups is {cells:,}, past the limit of "
            f"{_MOST_CELLS:,}, or {_CELLS_AN_ENTRY} a person and period. Use fewer."
        )


@dataclass(frozen=True, eq=False)
class World:
    """The regions in their order. People, groups and locations are numbered on through them."""

    model: Model
    scenarios: Sequence[Scenario]

    def __post_init__(self) -> None:
        names = [region.name for region in self.model.regions]
        if len({name.casefold() for name in names}) < len(names):
            raise FmtkitError("two regions have the same name. Rename one.")
        counts = [scenario.graph.counts for scenario in self.scenarios]
        for name, own in zip(names, counts, strict=True):
            if not own.people:
                raise FmtkitError(f"the graph of {name} has no people. Add some.")
            if (own.periods, own.ages) != (counts[0].periods, counts[0].ages):
                raise FmtkitError(
                    f"{name} has {own.periods} periods and {own.ages} age groups, but {names[0]} "
                    f"has {counts[0].periods} and {counts[0].ages}. Give all regions the same."
                )
        _bound(counts)
        for trip in self.model.trips:
            for name in (trip.origin, trip.destination):
                if name not in names:
                    raise FmtkitError(f"a trip names no region: {name}. {suggest(name, names)}")
                if not len(self.workers[names.index(name)]):
                    raise FmtkitError(
                        f"no one in {name} has both a workplace and a community, which travel "
                        "needs. Say which matrices they use, in the region's <kinds>."
                    )
            if trip.origin == trip.destination:
                raise FmtkitError(f"a trip leads from {trip.origin} to itself. Correct it.")

    @cached_property
    def graph(self) -> Graph:
        """Everyone."""
        return _joined([scenario.graph for scenario in self.scenarios])

    @cached_property
    def first_person(self) -> Array:
        """Where each region's people start, and last where they all end."""
        return _firsts([scenario.graph.counts.people for scenario in self.scenarios])

    def residents(self, region: int) -> slice:
        """The people whose home is a region."""
        return slice(*self.first_person[region : region + 2].tolist())

    def region_of(self, people: Array) -> Array:
        """Each person's home region."""
        return np.searchsorted(self.first_person, people, "right") - 1

    def parameter(self, name: str) -> Array:
        """A parameter's value in each region."""
        return np.array([getattr(scenario.parameters, name) for scenario in self.scenarios])

    def by_matrix(self, values: Array) -> Array:
        """A value for each region, repeated for each of its matrices."""
        return np.repeat(values, [scenario.graph.counts.matrices for scenario in self.scenarios])

    def is_kind(self, kind: str) -> Array:
        """Whether each group is of a kind, such as `work`."""
        pairs = zip(self.scenarios, self.model.regions, strict=True)
        return np.concatenate([s.graph.group_matrix == getattr(r.kinds, kind) for s, r in pairs])

    @cached_property
    def clusters(self) -> dict[str, Array]:
        """For each kind, one more than each person's first group of that kind; 0 for none."""
        found = {kind: np.zeros(len(self.graph.age), np.uint32) for kind in Kinds.__struct_fields__}
        for memberships in reversed(self.graph.memberships):
            owners = memberships.people()
            for kind, cluster in found.items():
                chosen = self.is_kind(kind)[memberships.groups]
                people, firsts = np.unique(owners[chosen], return_index=True)
                cluster[people] = memberships.groups[chosen][firsts] + 1
        return found

    @cached_property
    def workers(self) -> list[Array]:
        """For each region, those with a workplace and a community: they travel, and host."""
        everyone = np.flatnonzero((self.clusters["work"] > 0) & (self.clusters["community"] > 0))
        return np.split(everyone, np.searchsorted(everyone, self.first_person[1:-1]))

    @cached_property
    def years(self) -> Array:
        """An age for each age group, as the other simulators' files need one."""
        count = self.graph.counts.ages
        evenly = (np.arange(count) + 0.5) * _LIFE_SPAN // count
        return np.array(_FOUR_AGES) if count == len(_FOUR_AGES) else evenly.astype(np.int64)
