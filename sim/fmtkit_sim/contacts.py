"""Who is infected in one period.

Independent chances `p` add up as hazards `-log(1 - p)`. So the members of one age in one group
share a hazard `h`, and each is infected with probability `1 - exp(-h)`: just as if a Poisson
number of hits, of mean `h` times their number, fell on them at random. Drawing only the hits makes
the work follow the epidemic, and not the population.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fmtkit.for_simulator import (
    FAILED,
    INFECTIOUS,
    VACCINATED,
    Array,
    Graph,
    Memberships,
    State,
    World,
    groups_of,
    runs,
)

_ALMOST_ONE = 1 - 2.0**-53


@dataclass(frozen=True)
class _Roll:
    """One period's members, ordered by cell: a cell is one age group within one group."""

    members: Array
    starts: Array

    @staticmethod
    def of(graph: Graph, memberships: Memberships) -> _Roll:
        people, ages = memberships.people(), graph.counts.ages
        cells = memberships.groups.astype(np.int64) * ages + graph.age[people]
        sizes = np.bincount(cells, minlength=graph.counts.groups * ages)
        return _Roll(people[np.argsort(cells, kind="stable")], np.append(0, np.cumsum(sizes)))


class Contacts:
    """The groups of a world, arranged for drawing infections."""

    def __init__(self, world: World) -> None:
        self._graph = graph = world.graph
        self._rolls = [_Roll.of(graph, memberships) for memberships in graph.memberships]
        self._open_to_visitors = world.is_kind("work") | world.is_kind("community")
        factors = [world.parameter("prob_transmission")]
        if world.model.vaccine == "leaky":
            factors.append(factors[0] * (1 - world.parameter("vaccine_efficiency")))
        chances = np.array([world.by_matrix(f)[:, None, None] * graph.matrices for f in factors])
        hazards = -np.log1p(-np.minimum(chances, _ALMOST_ONE))
        # By protection and the target's age, then by matrix and the infector's age.
        self._hazards = hazards.transpose(0, 3, 1, 2).reshape(len(factors), graph.counts.ages, -1)

    def _visits(self, period: int, journeys: Array) -> tuple[Array, Array]:
        """The groups that travellers have joined, and the traveller in each."""
        groups, which = groups_of(self._graph.memberships[period], journeys["host"])
        joined = self._open_to_visitors[groups]
        return groups[joined], journeys["person"][which[joined]]

    def _pressure(self, groups: Array, infectors: Array) -> tuple[Array, Array]:
        """The groups with an infector, and their hazards: for the unprotected, then any for V."""
        ages = self._graph.counts.ages
        active, position = np.unique(groups, return_inverse=True)
        rows = self._graph.group_matrix[groups].astype(np.int64) * ages + self._graph.age[infectors]
        hazards = np.empty((len(self._hazards), len(active), ages))
        for protection, age in np.ndindex(len(self._hazards), ages):
            hazards[protection, :, age] = np.bincount(
                position, self._hazards[protection, age, rows]
            )
        return active, hazards.reshape(len(hazards), -1)

    def _own_hazard(self, health: Array, hazards: Array) -> Array:
        if len(hazards) == 1:
            return hazards[0] * (health <= FAILED)
        return hazards[0] * (health <= FAILED) + hazards[1] * (health == VACCINATED)

    def infected(
        self, period: int, state: State, infectious: Array, rng: np.random.Generator
    ) -> Array:
        """Those whom the infectious infect, each once."""
        graph, roll, health = self._graph, self._rolls[period], state.health
        ages, away = graph.counts.ages, state.journeys["person"]
        at_home = infectious[~np.isin(infectious, away)]
        groups, which = groups_of(graph.memberships[period], at_home)
        visited, visitors = self._visits(period, state.journeys)
        spreads = health[visitors] == INFECTIOUS
        groups = np.concatenate([groups, visited[spreads]])
        if not len(groups):
            return infectious[:0]
        active, hazards = self._pressure(
            groups, np.concatenate([at_home[which], visitors[spreads]])
        )

        cells = (active.astype(np.int64)[:, None] * ages + np.arange(ages)).ravel()
        starts = roll.starts[cells]
        sizes = roll.starts[cells + 1] - starts
        # Above a hazard of 1 there would be more hits than members, so each member draws instead.
        crowded = hazards[0] > 1
        hit = np.repeat(np.arange(len(cells)), rng.poisson(hazards[0] * sizes * ~crowded))
        struck = roll.members[starts[hit] + rng.integers(sizes[hit])]
        own = self._own_hazard(health[struck], hazards[:, hit])
        struck = struck[rng.random(len(hit)) * hazards[0, hit] < own]

        items, which = runs(starts[crowded], sizes[crowded])
        present = ~np.isin(roll.members[items], away)
        exposed = np.isin(visited, active)
        people = np.concatenate([roll.members[items][present], visitors[exposed]])
        their_cells = (
            np.searchsorted(active, visited[exposed]) * ages + graph.age[visitors[exposed]]
        )
        places = np.concatenate([np.flatnonzero(crowded)[which][present], their_cells])
        own = self._own_hazard(health[people], hazards[:, places])
        caught = people[rng.exponential(size=len(people)) < own]
        return np.union1d(struck[~np.isin(struck, away)], caught)
