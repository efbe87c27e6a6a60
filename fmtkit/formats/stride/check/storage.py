"""Whether Stride can load a dataset as it is stored, whatever its values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import h5py
import numpy as np

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import listed
from fmtkit.formats.stride import datasets, schema
from fmtkit.formats.stride.check import encodings
from fmtkit.formats.stride.hdf5.objects import PORTABLE_FILTERS, Dataset, Group
from fmtkit.formats.stride.schema import Array, members
from fmtkit.formats.stride.step import Step

RESAVE = "Write it again with fmtkit.save."
REPAIR = "Mend it with `fmtkit repair`."


def storage_faults(dataset: Dataset, name: str) -> Iterator[Finding]:
    """How a readable dataset departs from the real layout."""
    where, stored, real = dataset.where, dataset.dtype, schema.DATASETS[name]
    if not dataset.shape and real != schema.U32:
        yield error("stride.shape", where, f"it is a scalar, not an array of one. {RESAVE}")
    if missing := [member for member in members(real) if member not in members(stored)]:
        message = f"Stride finds no {listed(missing)} in it. Use Stride's members and spelling."
        yield error("stride.members", where, message, kind=name)
    if extra := sorted(set(datasets.spellings(dataset)) - set(members(real))):
        message = f"Stride knows no member {listed(extra)}. Remove it."
        yield warning("stride.extra-member", where, message, kind=name)
    parts = [stored[member] for member in members(stored)] or [stored]
    strings = filter(None, map(h5py.check_string_dtype, parts))
    if any(string.encoding != "ascii" or string.length for string in strings):
        message = f"Stride can stop at strings that are tagged UTF-8 or of fixed length. {REPAIR}"
        yield error("stride.string-type", where, message)
    if filters := dataset.filters - PORTABLE_FILTERS:
        used = "LZF" if h5py.h5z.FILTER_LZF in filters else f"filter {min(filters)}"
        report = error if h5py.h5z.FILTER_LZF in filters else warning
        yield report("stride.filter", where, f"not every HDF5 library can read {used}. {RESAVE}")
    if name == schema.STATES and not dataset.has_type(real):
        message = (
            "its type is not exactly Stride's 16-byte one, so Stride would silently send every "
            f"resident on vacation. {REPAIR}"
        )
        yield error("stride.unsafe-type", where, message)


def encoding_faults(group: Group, found: Mapping[str, Array]) -> Iterator[Finding]:
    """Stride's HDF5 1.10 must be able to open the datasets that were found in a group."""
    work = sum(values.nbytes for values in found.values())
    for name in group.call(encodings.too_new, list(found), work=work):
        message = f'it is encoded for an HDF5 newer than 1.10, as by libver="latest". {RESAVE}'
        # Stride never opens PersonTI.
        report = warning if name == schema.PEOPLE else error
        yield report("stride.hdf5-version", f"{group.where}/{name}", message)


def padding_faults(states: Array, where: str) -> Iterator[Finding]:
    """Stride takes the three bytes after a flag for part of it."""
    words = states.view(schema.U32).reshape(-1, 4)
    if len(rows := np.flatnonzero((words[:, 0] | words[:, 3]) > 0xFF)):
        message = (
            "the padding after a flag is not zero, so Stride would silently read the flag as "
            f"set. {REPAIR}"
        )
        yield error("stride.unsafe-padding", f"{where}[{rows[0]}]", message, count=len(rows))


def name_faults(step: Step) -> Iterator[Finding]:
    """Stride looks a step up by its padded name."""
    if step.name != (name := schema.step_name(step.number)):
        yield error("stride.step-name", f"/{step.name}", f"Stride looks for {name}. {RESAVE}")
