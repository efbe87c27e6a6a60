"""Encodings that are newer than Stride's HDF5 1.10. This runs in the HDF5 helper process."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import h5py
from h5py import h5o

from fmtkit.formats.stride.hdf5.library_calls import Source
from fmtkit.formats.stride.hdf5.unfinished import Unfinished
from fmtkit.formats.stride.schema import LIBRARY_VERSIONS, encoded

_NEWEST_TYPE = 3


def _is_too_new(file: Any, path: bytes) -> bool:
    dataset = h5o.open(file.id, path)
    # An encoded type is two bytes, then the file's own message, with its version in the top bits.
    if dataset.get_type().encode()[2] >> 4 > _NEWEST_TYPE:
        return True
    if not dataset.get_create_plist().get_nfilters() or h5o.get_info(dataset).hdr.version < 2:
        return False
    # Filtered chunks have a newer layout too, which HDF5 shows only by refusing to copy it.
    with h5py.File(io.BytesIO(), "w", libver=LIBRARY_VERSIONS) as target:
        try:
            h5o.copy(file.id, path, target.id, b"copy")
        except (RuntimeError, ValueError, OSError):
            return True
    return False


def too_new(source: Source, where: str, names: Sequence[str]) -> list[str]:
    """Which of a group's datasets, all of which have been read, HDF5 1.10 cannot open."""
    opener = Unfinished if source.unfinished else io.FileIO
    with opener(source.path) as stream, h5py.File(stream, "r") as file:
        return [name for name in names if _is_too_new(file, encoded(f"{where}/{name}"))]
