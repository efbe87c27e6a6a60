"""From a dataset as any program stored it to an array of Stride's own type."""

from __future__ import annotations

from typing import Any

import h5py
import numpy as np

from fmtkit.core.errors import FormatError
from fmtkit.core.wording import counted, listed
from fmtkit.formats.stride import schema
from fmtkit.formats.stride.hdf5.objects import Dataset, Group
from fmtkit.formats.stride.schema import Array, members

_REWRITE = "Correct the program that wrote it."


def spellings(dataset: Dataset) -> dict[str, str]:
    """Each member's stored name, by Stride's name for it. The manual writes `ID` for `id`."""
    return {name.replace("ID", "id"): name for name in members(dataset.dtype)}


def is_short(travellers: Dataset) -> bool:
    """Whether a traveller has only the five members that the manual names."""
    return set(members(travellers.dtype)) == set(members(schema.MANUAL_TRAVELLER))


def _check_kind(stored: np.dtype[Any], wanted: np.dtype[Any], name: str) -> None:
    is_text = h5py.check_string_dtype(stored) is not None
    if wanted.kind == "O":
        fits, expected = is_text, "text"
    elif wanted.kind == "f":
        fits, expected = stored.kind in "fiu", "a number"
    else:
        fits, expected = stored.kind in "iub" or (is_text and name == "gender"), "an integer"
    if not fits:
        found = "text" if is_text else stored
        raise FormatError("stride.type", f"{name} should be {expected}, not {found}. {_REWRITE}")


def locate(group: Group, name: str) -> tuple[Dataset, np.dtype[Any]]:
    """A dataset whose shape and members can be read, and the type to read it as."""
    dataset, wanted = group.dataset(name), schema.DATASETS[name]
    if name == "travellers" and is_short(dataset):
        wanted = schema.MANUAL_TRAVELLER
    with dataset.blamed():
        single = name in schema.SINGLE
        if dataset.shape not in (((), (1,)) if single else ((dataset.size,),)):
            expected = "hold one value" if single else "have one dimension"
            message = f"it should {expected}, but its shape is {dataset.shape}. {_REWRITE}"
            raise FormatError("stride.shape", message)
        stored = spellings(dataset)
        if missing := [member for member in members(wanted) if member not in stored]:
            message = f"it lacks {counted(len(missing), 'member')}: {listed(missing)}. {_REWRITE}"
            raise FormatError("stride.members", message)
        for member in members(wanted):
            _check_kind(dataset.dtype[stored[member]], wanted[member], member)
        if not members(wanted):
            _check_kind(dataset.dtype, wanted, name)
    return dataset, wanted


def _column(values: Array, wanted: np.dtype[Any]) -> Array:
    if wanted.kind == "O":
        return np.array([schema.decoded(text) for text in values.tolist()], object)
    if values.dtype.kind in "SO":
        return values.astype("S1").view("i1")
    return values


def load(group: Group, name: str) -> Array:
    """A dataset in the type that Stride gives it, with strings decoded."""
    return convert(*locate(group, name), name)


def convert(dataset: Dataset, wanted: np.dtype[Any], name: str) -> Array:
    """Read what `locate` found."""
    with dataset.blamed():
        if not members(wanted):
            return schema.fitted(_column(dataset.read().reshape(-1), wanted), wanted, name)
        if not wanted.hasobject and dataset.has_type(wanted):
            return dataset.read(wanted)
        if not dataset.size:
            return np.zeros(0, wanted)
        stored = {ours: n for ours, n in spellings(dataset).items() if ours in members(wanted)}
        rows = dataset.read(np.dtype([(n, dataset.dtype[n]) for n in stored.values()])).reshape(-1)
        columns = {member: _column(rows[stored[member]], wanted[member]) for member in stored}
        return schema.as_rows(columns, wanted)
