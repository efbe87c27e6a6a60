"""The keys of a malaria summary, and the axes of its channels."""

from __future__ import annotations

from typing import Any, NamedTuple

from numpy.typing import NDArray

Array = NDArray[Any]

METADATA, INTERVAL = "Metadata", "Reporting_Interval"
TIMES, POPULATION = "Time Of Report", "Average Population by Age Bin"
AGES, PARASITES = "Age Bins", "Parasitemia Bins"
GAMETOCYTES, INFECTIOUSNESS = "Gametocytemia Bins", "Infectiousness Bins"
_SENSITIVE = " Sensitive"
"""Some flat reports have a second pair of densities, for the channels with this word."""
EDGES = {
    AGES: "age",
    PARASITES: "density",
    GAMETOCYTES: "density",
    PARASITES + _SENSITIVE: "density",
    GAMETOCYTES + _SENSITIVE: "density",
    INFECTIOUSNESS: "infectiousness",
}
"""The lists of upper edges, and what each measures."""
GROUPS = {
    "DataByTime": "time",
    "DataByTimeAndAgeBins": "age",
    "DataByTimeAndPfPRBinsAndAgeBins": "density",
    "DataByTimeAndInfectiousnessBinsAndPfPRBinsAndAgeBins": "infectiousness",
}
"""Each group's table. The channels of the first have one axis, those of the next two, and so on."""
TABLES = tuple(GROUPS.values())

MOST_BYTES, MOST_CHANNELS, MOST_BINS = 1 << 30, 200, 2_000
"""EMOD writes under 50 channels, and a bin for each month of a life makes 1,500."""


class Channel(NamedTuple):
    """Values by time, and then by each list of edges in `bins`. Age comes last."""

    path: tuple[str, ...]
    bins: tuple[str, ...]
    values: Array

    @property
    def table(self) -> str:
        """The table that holds it."""
        return TABLES[len(self.bins)]


def bins_of(name: str, axes: int, known: dict[str, Array]) -> tuple[str, ...]:
    """The edges of a channel's axes after time. Older files have one list for both densities."""
    sexual = "gametocyt" in name.lower() and GAMETOCYTES in known
    density = (GAMETOCYTES if sexual else PARASITES) + _SENSITIVE * (_SENSITIVE in name)
    return (INFECTIOUSNESS, density, AGES)[len(TABLES) - axes :]
