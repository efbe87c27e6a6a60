"""What changes during a run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fmtkit.formats.sfeirvd.saved.world import Array, World

LETTERS = "SFEIRVD"
SUSCEPTIBLE, FAILED, EXPOSED, INFECTIOUS, RECOVERED, VACCINATED, DEAD = range(len(LETTERS))

JOURNEY = np.dtype([(name, np.int64) for name in ("person", "host", "days_left", "number")])
"""A traveller goes to the workplace and the community of a host. `number` counts all journeys."""

PER_PERSON: dict[str, np.dtype[np.generic]] = {
    "health": np.dtype("u1"),
    "infections": np.dtype("<u4"),
    "since": np.dtype("<u4"),
}


@dataclass
class State:
    """A run between two days."""

    day: int
    health: Array
    infections: Array
    """How often each person has been infected."""
    since: Array
    """The day on which a person in E or I was infected; 0 for the others."""
    cursors: list[int]
    """How far each region has come in its vaccination order."""
    journeys: Array
    doses: int = 0
    departures: int = 0

    @property
    def infected(self) -> Array:
        """Whether each person is in E or I."""
        return (self.health == EXPOSED) | (self.health == INFECTIOUS)


def initial(world: World) -> State:
    """The state before the first day."""
    arrays = {name: np.zeros(len(world.graph.age), dtype) for name, dtype in PER_PERSON.items()}
    for first, scenario in zip(world.first_person, world.scenarios, strict=False):
        people = scenario.infectors.astype(np.int64) + first
        arrays["health"][people], arrays["infections"][people] = INFECTIOUS, 1
    cursors = [0] * len(world.scenarios)
    return State(
        0, arrays["health"], arrays["infections"], arrays["since"], cursors, np.zeros(0, JOURNEY)
    )
