"""The settings of a run of `fmtkit-sim`, which its checkpoints store."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta, Struct

LAST_DAY = 99_999
"""The name of a `.dtk` file has five digits for it."""

Count = Annotated[int, Meta(ge=0, le=2**31 - 1)]
Positive = Annotated[int, Meta(ge=1, le=2**31 - 1)]
Day = Annotated[int, Meta(ge=0, le=LAST_DAY)]
Name = Annotated[str, Meta(pattern=r"\A\w[\w .-]{0,63}\Z")]
"""A region's name goes into file names."""

DTK_MEMBER = "fmtkit"
"""The member of a `.dtk` file's simulation that holds the saved state."""
INPUTS = ("graph", "param", "init", "vacc")
MOST = {"regions": 200, "travel": 20_000}
"""Each region's checkpoint is open throughout a run, and holds the inputs of all."""


class Kinds(Struct, frozen=True):
    """The matrix whose groups are of each kind. A graph itself does not say."""

    household: Count = 0
    school: Count = 1
    work: Count = 2
    community: Count = 3


class Region(Struct, frozen=True):
    """A population with inputs of its own."""

    name: Name
    kinds: Kinds = Kinds()


class Trip(Struct, frozen=True, rename={"origin": "from", "destination": "to"}):
    """So many people leave on `first_day` and on each `every`-th day after it, for `days` days."""

    origin: Name
    destination: Name
    people: Count
    days: Positive
    first_day: Day = 0
    every: Positive = 1


class Model(Struct, frozen=True):
    """All that decides the course of a run, besides the input files."""

    regions: Annotated[tuple[Region, ...], Meta(min_length=1, max_length=MOST["regions"])] = (
        Region("Town"),
    )
    trips: Annotated[tuple[Trip, ...], Meta(max_length=MOST["travel"])] = ()
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 0
    vaccine: Literal["aon", "leaky"] = "aon"
    original_timing: bool = False
    start_date: datetime.date = datetime.date(2020, 1, 1)


class Outputs(Struct, frozen=True):
    """How long to run and what to write. None is what has not been said."""

    days: Day | None = None
    checkpoint_file: Annotated[str, Meta(min_length=1)] | None = None
    checkpoint_frequency: Day | None = None
    replay_step: Day | None = None
    dtk_steps: tuple[Day, ...] | None = None
    dtk_version: Annotated[int, Meta(ge=2, le=6)] | None = None
    cores: Annotated[int, Meta(ge=1, le=1000)] | None = None
    reports: bool | None = None


@dataclass(frozen=True)
class Configuration:
    """A configuration file."""

    model: Model
    outputs: Outputs
    files: list[list[str]]
    """For each region, the names of its four inputs."""
