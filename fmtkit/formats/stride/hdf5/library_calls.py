"""Every call with which the HDF5 library reads a user's file. They run in the helper process.

h5py's low-level calls are used because they follow no link unasked, and are several times
quicker over the thousands of small datasets in a long run. An object goes by its path in the file,
each step of which `describe` has seen to be no link.
"""

from __future__ import annotations

import io
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import h5py
import numpy as np
from h5py import h5a, h5d, h5g, h5l, h5o, h5s, h5t

from fmtkit.core.errors import FormatError
from fmtkit.formats.stride.hdf5.unfinished import Unfinished
from fmtkit.formats.stride.schema import LIBRARY_VERSIONS, Array, decoded, encoded, members

COPY = "copy"
"""The name of the one object in an `image`."""
_MOST_OPEN = 32
_SMALL_GROUP = 12


class Source(NamedTuple):
    """A file as it was when it was opened, so that a new helper can open it again."""

    path: str
    size: int
    modified: int
    inode: int
    key: bytes
    unfinished: bool
    """Whether to take the file's size from the system, and not from its superblock."""

    @staticmethod
    def of(path: str, key: bytes, unfinished: bool) -> Source:
        """The file as it is now."""
        status = os.stat(path)
        return Source(path, status.st_size, status.st_mtime_ns, status.st_ino, key, unfinished)

    def confirm(self) -> None:
        """Stop unless the path still leads to this file."""
        if Source.of(self.path, self.key, self.unfinished) != self:
            message = "it changed while it was read, as when a run saves a step. Open it again."
            raise FormatError("file.unreadable", message)


@dataclass(frozen=True)
class Storage:
    """What a dataset declares."""

    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    filters: set[int]
    is_plain: bool
    """Whether NumPy lays out `dtype` just as the rows are stored."""
    offset: int | None
    """Where its bytes are, if they are in one place."""
    stored_bytes: int


Description = Storage | int | Literal["other", "nothing"]
"""What a group has under a name. For a group it is the address, the same by any of its names."""

_files: dict[Source, Any] = {}


def _file(source: Source) -> Any:
    if source not in _files:
        source.confirm()
        if len(_files) >= _MOST_OPEN:
            close(next(iter(_files)))
        _files[source] = h5py.File(Unfinished(source.path) if source.unfinished else source.path)
    return _files[source]


def close(source: Source) -> None:
    """Let go of a file."""
    _open.cache_clear()
    if source in _files:
        _files.pop(source).close()


@lru_cache(maxsize=16)
def _open(source: Source, where: str) -> Any:
    return h5o.open(_file(source).id, encoded(where or "/"))


@lru_cache(maxsize=64)
def _numpy_type(encoded_type: bytes) -> tuple[np.dtype[Any], bool]:
    """h5py takes long to describe a type, and every step has the same ones."""
    stored = h5t.decode(encoded_type)
    dtype = stored.dtype
    return dtype, not dtype.hasobject and not dtype.subdtype and stored == h5t.py_create(dtype)


def unfollowed(what: str) -> FormatError:
    """The refusal of a name that leads somewhere else."""
    message = (
        f"this is {what}, which fmtkit does not follow. Store the data itself under this name."
    )
    return FormatError("stride.link", message)


def names(source: Source, where: str) -> list[str]:
    """The names directly in a group."""
    found: list[bytes] = []
    _open(source, where).links.iterate(found.append)
    if any(b"/" in name or name in (b"", b".") for name in found):
        # HDF5 would take it for a path, and follow any link on the way.
        raise ValueError("a name in the group is empty, or is a path")
    return [decoded(name) for name in found]


def has(source: Source, where: str, name: str) -> bool:
    """Whether a group has this name in it."""
    return _open(source, where).links.exists(encoded(name))


def findable(source: Source, where: str, wanted: list[str]) -> list[str]:
    """Those of some names that a group with a damaged index still leads to."""
    found: list[str] = []
    for name in wanted:
        with suppress(Exception):
            found += [name] if has(source, where, name) else []
    return found


def describe(source: Source, where: str, name: str) -> Description:
    """What a group has under a name."""
    if not has(source, where, name):
        return "nothing"
    if _open(source, where).links.get_info(encoded(name)).type != h5l.TYPE_HARD:
        raise unfollowed("a link")
    found = _open(source, f"{where}/{name}")
    if not isinstance(found, h5d.DatasetID):
        return h5o.get_info(found).addr if isinstance(found, h5g.GroupID) else "other"
    plist = found.get_create_plist()
    # Asking a virtual dataset for its shape can already open other files.
    if plist.get_layout() == h5d.VIRTUAL:
        raise unfollowed("a virtual dataset")
    if plist.get_external_count():
        raise unfollowed("a dataset kept in another file")
    dtype, is_plain = _numpy_type(found.get_type().encode())
    return Storage(
        dtype,
        (0,) if (shape := found.shape) is None else shape,
        plist.get_chunk() if plist.get_layout() == h5d.CHUNKED else (),
        {plist.get_filter(nth)[0] for nth in range(plist.get_nfilters())},
        is_plain,
        found.get_offset(),
        found.get_storage_size(),
    )


def survey(source: Source, where: str) -> dict[str, Description]:
    """`describe` for all in a small group, such as a step, at once. Faults wait to be asked for."""
    found: dict[str, Description] = {}
    with suppress(Exception):
        if _open(source, where).get_num_objs() <= _SMALL_GROUP:
            for name in names(source, where):
                found[name] = describe(source, where, name)
    return found


def has_type(source: Source, where: str, dtype: np.dtype[Any]) -> bool:
    """Whether HDF5 would copy rows into this type as they are, padding included."""
    return _open(source, where).get_type() == h5t.py_create(dtype, logical=True)


def read(source: Source, where: str, dtype: np.dtype[Any]) -> tuple[Array, int]:
    """All of a dataset, and the bytes in its strings."""
    dataset = _open(source, where)
    values = np.zeros(dataset.shape, dtype)
    dataset.read(h5s.ALL, h5s.ALL, values)
    columns = [values[name] for name in members(dtype)] or [values]
    text = sum(sum(map(len, column.flat)) for column in columns if column.dtype.hasobject)
    if text > source.size:
        # Strings are never compressed, but rows can be made to share one.
        raise ValueError("its strings are longer than the file")
    return values, text


def attribute_names(source: Source, where: str) -> list[str]:
    """The names of what is attached to an object."""
    found: list[bytes] = []
    h5a.iterate(_open(source, where), found.append)
    return [decoded(name) for name in found]


def attribute(source: Source, where: str, name: str) -> Any:
    """A group's attribute that is one number or string, else None."""
    attributes, key = h5py.Group(_open(source, where)).attrs, encoded(name)
    if key not in attributes or attributes.get_id(key).shape not in ((), (1,)):
        return None
    value = np.asarray(attributes[key]).item()
    if isinstance(value, bytes):
        return decoded(value)
    return value if isinstance(value, str | int | float) else None


def _copied(file: Any, where: str) -> io.BytesIO:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=LIBRARY_VERSIONS) as target:
        h5o.copy(file.id, encoded(where), target.id, encoded(COPY))
    return buffer


def image(source: Source, where: str) -> bytes:
    """An HDF5 file that holds a copy of an object, and from which it has been copied safely."""
    first = _copied(_file(source), where)
    with h5py.File(first, "r") as file:
        _copied(file, COPY)
    return first.getvalue()
