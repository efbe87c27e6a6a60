"""What a channel report's header says. In a binned one, a channel has a row for each bin."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Any

from fmtkit.core.errors import FormatError

Header = Mapping[str, Any]

NUMBER_TYPES = {int, float, type(None)}
"""JavaScript and pandas write NaN as null."""
MOST_AXES = 8
BINS = "Subchannel_Metadata"
_OF_THE_FORM = (
    *("DateTime", "DTK_Version", "Report_Version"),
    *("Start_Time", "Simulation_Timestep", "Time_Unit", "Timesteps", "Channels"),
)
"""The keys that every writer fills in anew."""
_LARGEST = 1e15
_LONGEST_NAME = 1_000
"""Every bin repeats its channel's name, and every channel the names of the bins."""


def timing(header: Header) -> tuple[float, float] | None:
    """The first time and the time between values, if the header has usable ones."""
    start: Any = header.get("Start_Time")
    interval: Any = header.get("Simulation_Timestep")
    if not {type(start), type(interval)} <= {int, float}:
        return None
    return (start, interval) if abs(start) < _LARGEST and 0 < interval < _LARGEST else None


def own_keys(header: Header) -> dict[str, Any]:
    """What a header says that no writer could work out."""
    own = {key: value for key, value in header.items() if key not in _OF_THE_FORM}
    return {k: v for k, v in own.items() if (k, v) != ("Report_Type", "InsetChart")}


def count(header: Header, key: str) -> int | None:
    """The value of `Timesteps` or `Channels`, if it is a count."""
    value: Any = header.get(key)
    whole = type(value) in (int, float) and 0 <= value < _LARGEST and value % 1 == 0
    return int(value) if whole else None


def _listing(header: Header, key: str) -> list[Any]:
    """A list of the bins' description, out of the extra list that EMOD wraps it in."""
    described = header.get(BINS)
    value = described.get(key) if isinstance(described, dict) else None
    if not isinstance(value, list):
        return []
    wrapped = len(value) == 1 and isinstance(value[0], list)
    if wrapped and key == "MeaningPerAxis":
        wrapped = all(isinstance(axis, list) for axis in value[0])
    return value[0] if wrapped else value


def declared_shape(header: Header) -> list[Any]:
    """How many bins the header gives each axis. Empty for a report without bins."""
    return _listing(header, "NumBinsPerAxis")


def expect_short(name: str, where: str = "") -> str:
    """The name of a channel or a bin, unless it is past the limit."""
    if len(name) > _LONGEST_NAME:
        message = (
            f"a name of {len(name):,} characters is longer than the limit of {_LONGEST_NAME:,}. "
            "Shorten it."
        )
        raise FormatError("file.limit", message, where=where)
    return name


def bin_names(header: Header, shape: tuple[int, ...]) -> list[str]:
    """What each row adds to its channel's name, as `:Age:<5`. Without bins, one empty name.

    Bins go by number where the header does not tell them apart.
    """
    titles, meanings = _listing(header, "AxisLabels"), _listing(header, "MeaningPerAxis")
    where, axes = "Header.Subchannel_Metadata", []
    for axis, size in enumerate(shape):
        title = expect_short(str(titles[axis]), where) if axis < len(titles) else "Bin"
        given = meanings[axis] if axis < len(meanings) and isinstance(meanings[axis], list) else []
        usable = len(given) == len(set(map(str, given))) == size
        axes.append([f"{title}:{meaning}" for meaning in (given if usable else range(size))])
    return [expect_short(":" * bool(each) + ",".join(each), where) for each in product(*axes)]
