"""What is whole in a checkpoint that was killed in mid-save, cut short or damaged."""

from __future__ import annotations

from itertools import count

from fmtkit.core.errors import FormatError
from fmtkit.formats.stride import datasets, schema
from fmtkit.formats.stride.hdf5 import library_calls
from fmtkit.formats.stride.hdf5.objects import Group
from fmtkit.formats.stride.hdf5.unfinished import UNNAMED

DAMAGE = ("stride.damaged", "stride.truncated", "stride.missing")
_BATCH = 1000
"""How many step numbers are tried at once. The search ends at a batch with no step."""


def _found_by_name(root: Group) -> list[str]:
    """One lost node of a group's index stops the listing, but not a search that avoids it."""
    names = [name.partition("/")[0] for name in schema.FILE_DATASETS]
    names += root.call(library_calls.findable, [schema.OWN_GROUP])
    for first in count(0, _BATCH):
        wanted = [schema.step_name(number) for number in range(first, first + _BATCH)]
        if not (found := root.call(library_calls.findable, wanted)):
            break
        names += found
    return names


def _read(group: Group, name: str) -> None:
    dataset, wanted = datasets.locate(group, name)
    if dataset.size and not dataset.stored_bytes:
        # HDF5 would give zeros.
        raise FormatError("stride.missing", "its data was never written.", where=dataset.where)
    datasets.convert(dataset, wanted, name)


def hide_step(root: Group, name: str) -> None:
    """Treat a step as absent, with any state that our simulator saved for it."""
    number = int(name.rpartition("_")[2])
    root.file.hidden |= {f"/{name}", f"/{schema.OWN_GROUP}/steps/{number}"}


def hide_broken(root: Group) -> dict[str, FormatError]:
    """Hide each step and dataset of the root that cannot be read to its end, and say why."""
    root.file.hidden.add(f"/{UNNAMED}")
    try:
        names = root.names()
    except FormatError as failure:
        if failure.code not in DAMAGE:
            raise
        names = root.file.listings[root.where] = _found_by_name(root)
    lost = {}
    for name in names:
        is_step = schema.STEP_NAME.fullmatch(name)
        try:
            if is_step:
                group = root.group(name)
                for inner in schema.STEP_DATASETS:
                    _read(group, inner)
            elif name in schema.FILE_DATASETS:
                _read(root, name)
        except FormatError as failure:
            if failure.code not in DAMAGE:
                raise
            lost[name] = failure
            if is_step:
                hide_step(root, name)
            else:
                root.file.hidden.add(f"/{name}")
    return lost
