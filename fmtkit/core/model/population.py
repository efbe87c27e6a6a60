"""The neutral shape of a population, and the account of what a conversion loses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.wording import counted

Array = NDArray[Any]

HEALTH = ("susceptible", "exposed", "infectious", "recovered", "immune")
SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED, IMMUNE = range(len(HEALTH))
GROUPS = ("household", "school", "work", "community")
_OLDEST = 1_000_000
_NO_RESUME = "real EMOD or Stride cannot resume a population that came from another model."


@dataclass(frozen=True, eq=False)
class Population:
    """At least one person, in the order of their ids. Each array has an item for each."""

    id: Array
    place: Array
    """The id of a node or a community. It fits 32 bits without a sign, as a group's does."""
    age: Array
    """In years."""
    female: Array
    health: Array
    """An index into `HEALTH`."""
    days_infected: Array
    """0 for those who are not infected."""
    groups: Mapping[str, Array]
    """For the kinds in `GROUPS` that the source has, each person's group; 0 for none."""
    day: int

    def __len__(self) -> int:
        return len(self.id)

    @property
    def infected(self) -> Array:
        """Whether each person is exposed or infectious."""
        return is_infected(self.health)


def is_infected(health: Array) -> Array:
    """Whether each state of health is an infection."""
    return (health == EXPOSED) | (health == INFECTIOUS)


def ageless(years: Array) -> Array:
    """The rows that hold no age: NaN, a negative number, or one past all reason."""
    return np.flatnonzero(~((years >= 0) & (years < _OLDEST)))


class Losses:
    """What a conversion drops, maps or fills in: sentences, listed in that order.

    `{}` in a text stands for how many: a number, or the true items of an array. Where there are
    none, nothing is listed.
    """

    def __init__(self) -> None:
        self.by_verb: dict[str, list[str]] = {"dropped": [], "mapped": [], "filled in": []}

    def __iter__(self) -> Iterator[str]:
        return (f"{verb}: {text}." for verb, texts in self.by_verb.items() for text in texts)

    def with_those_of(self, writing: Losses) -> list[str]:
        """The whole account of a conversion between models."""
        for verb, texts in writing.by_verb.items():
            self.by_verb[verb] += texts
        return [*self, _NO_RESUME]

    def _add(self, verb: str, text: str, many: int | Array, noun: str) -> None:
        if count := many if isinstance(many, int) else int(np.count_nonzero(many)):
            self.by_verb[verb].append(text.replace("{}", counted(count, noun), 1))

    def dropped(self, text: str, many: int | Array = 1, noun: str = "person") -> None:
        """The source has it, and the target will not."""
        self._add("dropped", text, many, noun)

    def mapped(self, text: str, many: int | Array = 1, noun: str = "person") -> None:
        """It becomes the nearest thing that the target has."""
        self._add("mapped", text, many, noun)

    def filled_in(self, text: str, many: int | Array = 1, noun: str = "person") -> None:
        """The target needs it, and the source does not say."""
        self._add("filled in", text, many, noun)

    def renumbered(self, population: Population, first: int) -> None:
        """People are numbered on from `first`."""
        numbers = np.arange(len(population)) + first
        text = f"the ids of {{}}, to {first} and up in the order of the old ones"
        self.mapped(text, population.id != numbers)


ReadPopulation = Callable[[], tuple[Population, Losses]]
"""A writer calls it once its targets are checked, as reading takes long."""
