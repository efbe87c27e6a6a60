"""The layout of a checkpoint: its names, and the types of its datasets."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError

Array = NDArray[Any]
Columns = Array | Mapping[str, Array]
"""A table: a structured array, or one array for each member."""

STRING = h5py.string_dtype("ascii")
"""Stride stops at any other tag, although the bytes that it stores are UTF-8."""
U32 = np.dtype("<u4")


def _compound(*runs: tuple[Any, str]) -> np.dtype[Any]:
    """A C struct, from runs of members that share a type."""
    return np.dtype([(name, kind) for kind, names in runs for name in names.split()], align=True)


COURSE = "start_infectiousness time_infectiousness start_symptomatic time_symptomatic"

CONFIG = _compound((STRING, "config_content disease_content holidays_content age_contact_content"))
CALENDAR = _compound(("<u8", "day"), (STRING, "date"))
PERSON_TD = _compound(
    ("u1", "participant"), (U32, "health_status disease_counter"), ("u1", "on_vacation")
)
PERSON_TI = _compound(
    (U32, "id"),
    ("<f8", "age"),
    ("i1", "gender"),
    (U32, "household_id school_id work_id prim_comm_id sec_comm_id"),
    (U32, COURSE),
)
_JOURNEY = (
    (STRING, "home_sim_name dest_sim_name"),
    (U32, "home_sim_index dest_sim_index days_left"),
)
MANUAL_TRAVELLER = _compound(*_JOURNEY)
TRAVELLER = _compound(
    *_JOURNEY,
    (U32, "orig_id"),
    ("<f8", "age"),
    ("i1", "gender"),
    (U32, "orig_household_id orig_school_id orig_work_id orig_prim_comm_id orig_sec_comm_id"),
    (U32, COURSE),
    ("<i4", "participant"),
    (U32, "health_status disease_counter new_id"),
    (U32, "new_household_id new_school_id new_work_id new_prim_comm_id new_sec_comm_id"),
)

CLUSTER_IDS = {
    "household": "household_id",
    "school": "school_id",
    "work": "work_id",
    "primary_community": "prim_comm_id",
    "secondary_community": "sec_comm_id",
}
"""Each kind of cluster, and the member of PersonTI that names a person's."""
VISITED = ("work", "primary_community", "secondary_community")
CLUSTER_ARRAYS = {kind: f"{kind}_clusters" for kind in CLUSTER_IDS}

CONFIGURATION = "Configuration/configuration"
PEOPLE = "person_time_independent"
STATES = "person_time_dependent"
STEP_COUNT = "amt_timesteps"
LAST_STEP = "last_timestep"

FILE_DATASETS = {CONFIGURATION: CONFIG, STEP_COUNT: U32, LAST_STEP: U32, PEOPLE: PERSON_TI}
STEP_DATASETS = {
    "calendar": CALENDAR,
    "randomgen": STRING,
    STATES: PERSON_TD,
    "travellers": TRAVELLER,
    **dict.fromkeys(CLUSTER_ARRAYS.values(), U32),
}
DATASETS = FILE_DATASETS | STEP_DATASETS
SINGLE = (CONFIGURATION, STEP_COUNT, LAST_STEP, "calendar", "randomgen")
"""The datasets of length 1."""
STATE_CHUNK_ROWS = 10_000
LIBRARY_VERSIONS = ("earliest", "v110")
"""Stride's HDF5 1.10 stops at anything newer."""

OWN_GROUP = "fmtkit"
"""Holds what our simulator needs and Stride's layout has no place for."""
OWN_VERSION = 1

STEP_NAME = re.compile(r"Timestep_([0-9]{1,18})")

HEALTH = (
    "susceptible",
    "exposed",
    "infectious",
    "symptomatic",
    "infectious_and_symptomatic",
    "recovered",
    "immune",
)
"""The meaning of each `health_status`."""

TEXT_FILES = {
    "config_content": "config.xml",
    "disease_content": "disease.xml",
    "holidays_content": "holidays.json",
    "age_contact_content": "contact.xml",
}
"""How Stride's Extract mode ends the name of each text's file."""


def step_name(number: int) -> str:
    """The name that Stride gives a step's group."""
    return f"Timestep_{number:06}"


def members(dtype: np.dtype[Any]) -> tuple[str, ...]:
    """The names in a compound type; none for any other."""
    return dtype.names or ()


def decoded(stored: bytes) -> str:
    """A stored string as text. `encoded` gives the same bytes back, even if they are not UTF-8."""
    return stored.decode("utf-8", "surrogateescape")


def encoded(text: str) -> bytes:
    """Text as it is stored."""
    return text.encode("utf-8", "surrogateescape")


def fitted(values: Array, dtype: np.dtype[Any], name: str) -> Array:
    """Numbers as another type. One that would wrap round is an error."""
    if dtype.kind in "iu" and values.size and not np.can_cast(values.dtype, dtype):
        bounds = np.iinfo(dtype)
        for value in (values.min(), values.max()):
            if not bounds.min <= int(value) <= bounds.max:
                message = f"{name} holds {value}, which does not fit the type {dtype}. Correct it."
                raise FormatError("stride.overflow", message)
    with np.errstate(over="ignore", invalid="ignore"):
        return values.astype(dtype, copy=False)


def as_rows(columns: Columns, dtype: np.dtype[Any]) -> Array:
    """A new table of a compound type, with zeros in its padding.

    Stride reads the three bytes after a flag as part of it, and NumPy's own copies may leave
    anything there.
    """
    rows = np.zeros(len(columns[members(dtype)[0]]), dtype)
    for name in members(dtype):
        rows[name] = fitted(np.asarray(columns[name]), dtype[name], name)
    return rows
