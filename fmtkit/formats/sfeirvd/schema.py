"""What the five SFEIRVD files hold, as plain values. Every id counts from 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from fmtkit.core.model.series import TIME
from fmtkit.core.text.delimited import column_key

if TYPE_CHECKING:
    from numpy.typing import NDArray

GRAPH = "sfeirvd-graph"
PARAM = "sfeirvd-param"
INIT = "sfeirvd-init"
VACC = "sfeirvd-vacc"
RESULT = "sfeirvd-result"

LARGEST = 2**31 - 1
"""Counts and ids are 32-bit integers."""
LIMITS = {"periods": 1_440, "ages": 10_000, "matrices": 100_000, "locations": 10_000_000}
"""For the counts that cost far more than the bytes that they take in the file."""
MEETINGS = 500_000_000
"""The limit on groups times periods: each group is counted in each period."""


class Counts(NamedTuple):
    """The six numbers that a graph starts with."""

    people: int
    periods: int
    groups: int
    ages: int
    matrices: int
    locations: int

    @property
    def first_entry(self) -> int:
        """The position among the tokens of the first matrix's first entry."""
        return len(self) + self.groups

    @property
    def first_record(self) -> int:
        """The position of the first person's age."""
        return self.first_entry + self.matrices * self.ages**2


@dataclass(frozen=True, eq=False)
class Memberships:
    """Who is where in one period: person `i` is in `groups[offsets[i] : offsets[i + 1]]`."""

    offsets: NDArray[Any]
    groups: NDArray[Any]

    def of(self, person: int) -> NDArray[Any]:
        """One person's groups."""
        return self.groups[self.offsets[person] : self.offsets[person + 1]]

    def people(self) -> NDArray[Any]:
        """The person of each item of `groups`."""
        import numpy as np

        return np.repeat(np.arange(len(self.offsets) - 1, dtype=np.int32), np.diff(self.offsets))


@dataclass(frozen=True, eq=False)
class Graph:
    """People, and the groups in which they meet."""

    age: NDArray[Any]
    location: NDArray[Any]
    memberships: tuple[Memberships, ...]
    """One for each period of the day."""
    group_matrix: NDArray[Any]
    matrices: NDArray[Any]
    """Indexed by matrix, age of the infector and age of the target."""
    locations: int

    @property
    def counts(self) -> Counts:
        """The graph's header."""
        people, periods, groups = len(self.age), len(self.memberships), len(self.group_matrix)
        matrices, ages, _ = self.matrices.shape
        return Counts(people, periods, groups, ages, matrices, self.locations)


@dataclass(frozen=True)
class Parameters:
    """A parameter file, under the file's own names and in their customary order."""

    prob_transmission: float
    infectious_period: float
    simulate_day: int
    latent_period: float
    prob_death: float
    prob_immute: float
    vaccine_population: int
    vaccine_efficiency: float


PARAMETERS = tuple(field.name for field in fields(Parameters))
WHOLE_PARAMETERS = tuple(field.name for field in fields(Parameters) if field.type == "int")

COUNT_CHANNELS = ("num_infection", "num_dead")
RATIO_CHANNELS = ("ratio_infection", "ratio_dead")
CHANNELS = COUNT_CHANNELS + RATIO_CHANNELS
COLUMNS = ("Period", "Town", *CHANNELS)


def is_result_header(keys: Sequence[str]) -> bool:
    """Whether most of a result's columns are there, so that a missing one can be named.

    A long table that was made from a result has its channels, under `time` and not `Period`.
    """
    is_table = TIME in keys and column_key(COLUMNS[0]) not in keys
    return not is_table and sum(column_key(name) in keys for name in COLUMNS) >= 4
