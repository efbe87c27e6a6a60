"""Reading an HDF5 file that nobody vouches for: only that file, and only sizes that it can hold.

h5py's low-level calls are used because they follow no link unasked, and are several times
quicker over the thousands of small datasets in a long run.
"""

from __future__ import annotations

import errno
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5g, h5l, h5o, h5s, h5t, h5z

from fmtkit.core.errors import FmtkitError, FormatError, reading
from fmtkit.core.wording import byte_size, counted
from fmtkit.formats.stride.schema import Array, decoded, encoded, members

PORTABLE_FILTERS = {h5z.FILTER_DEFLATE, h5z.FILTER_SHUFFLE, h5z.FILTER_FLETCHER32}
_BUILT_IN_FILTERS = {h5z.FILTER_SZIP, h5z.FILTER_NBIT, h5z.FILTER_SCALEOFFSET, h5z.FILTER_LZF}
_BEST_RATIO = 1100
"""Deflate cannot do better than 1,032 to 1."""
_SMALL_CHUNK_BYTES = 16 << 20
_STORED_STRING_BYTES = 16
_RESTORE = "Restore the file from a sound copy."


def _diagnosis(failure: Exception) -> tuple[str, str]:
    said = str(failure).strip("'\"")
    if cut := re.search(r"truncated file: eof = (\d+).*stored_eof = (\d+)", said):
        return "stride.truncated", (
            f"the file ends {counted(int(cut[2]) - int(cut[1]), 'byte')} early. "
            "It was cut short while being written or copied; copy it again."
        )
    if "signature not found" in said:
        return "stride.not-hdf5", "this is not an HDF5 file. Check its name, or copy it again."
    if getattr(failure, "errno", None) == errno.EAGAIN or "already open for write" in said:
        return "file.unreadable", "a program has it open for writing. Wait until that ends."
    return "stride.damaged", f"HDF5 cannot read it: {said}. {_RESTORE}"


@contextmanager
def translated(path: Path, where: str = "") -> Iterator[None]:
    """Turn whatever h5py raises into our error, and give ours the file and the place."""
    with reading(path):
        try:
            yield
        except FmtkitError as failure:
            failure.where = failure.where or where
            raise
        except (PermissionError, FileNotFoundError, IsADirectoryError):
            raise
        except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError) as failure:
            raise FormatError(*_diagnosis(failure), path, where) from failure


@lru_cache(maxsize=64)
def _decoded_type(encoded_type: bytes) -> np.dtype[Any]:
    return h5t.decode(encoded_type).dtype


def _numpy_type(stored: Any) -> np.dtype[Any]:
    """h5py takes long to describe a compound, and every step has the same ones."""
    return (
        _decoded_type(stored.encode()) if isinstance(stored, h5t.TypeCompoundID) else stored.dtype
    )


def _outside(what: str) -> FormatError:
    message = (
        f"this is {what}, which fmtkit does not follow. Store the data itself under this name."
    )
    return FormatError("stride.link", message)


@dataclass(frozen=True)
class _Object:
    id: Any
    path: Path
    file_size: int
    where: str

    @contextmanager
    def access(self) -> Iterator[None]:
        """A block in which h5py may be called on this object."""
        if not self.id.valid:
            raise FmtkitError("the file is closed. Read it inside its `with` block.", self.path)
        with translated(self.path, self.where):
            yield

    def has_attributes(self) -> bool:
        """Whether anything is attached to it."""
        with self.access():
            return h5py.h5a.get_num_attrs(self.id) > 0


class Dataset(_Object):
    """A dataset whose data is in this file, and whose declared size the file can hold."""

    def __init__(self, id: Any, path: Path, file_size: int, where: str) -> None:
        super().__init__(id, path, file_size, where)
        with self.access():
            plist = id.get_create_plist()
            # Asking a virtual dataset for its shape can already open other files.
            if plist.get_layout() == h5d.VIRTUAL:
                raise _outside("a virtual dataset")
            if plist.get_external_count():
                raise _outside("a dataset kept in another file")
            self.filters = {plist.get_filter(nth)[0] for nth in range(plist.get_nfilters())}
            if foreign := self.filters - PORTABLE_FILTERS - _BUILT_IN_FILTERS:
                message = f"it needs the plug-in for filter {min(foreign)}. Remove it: h5repack."
                raise FormatError("stride.filter", message)
            self.dtype = _numpy_type(id.get_type())
            shape = id.shape
            self.shape: tuple[int, ...] = (0,) if shape is None else shape
            self.size = math.prod(self.shape)
            room = file_size
            if self.filters:
                room = max(room, min(id.get_storage_size(), file_size) * _BEST_RATIO)
            self._bound(self.size * self.dtype.itemsize, room, counted(self.size, "row"))
            if plist.get_layout() == h5d.CHUNKED:
                chunk = math.prod(plist.get_chunk()) * self.dtype.itemsize
                self._bound(chunk, max(room, _SMALL_CHUNK_BYTES), "chunks")

    def _bound(self, declared: int, room: int, what: str) -> None:
        if declared > room:
            message = (
                f"it declares {what} of {byte_size(declared)}, more than a file of "
                f"{byte_size(self.file_size)} holds. {_RESTORE}"
            )
            raise FormatError("stride.size", message)

    def _bound_strings(self) -> None:
        """HDF5 allocates the length that a string declares before it looks for the string."""
        fields = self.dtype.fields or {"": (self.dtype, 0)}
        offsets = sorted(field[1] for field in fields.values() if field[0].kind == "O")
        growth = _STORED_STRING_BYTES - np.dtype(object).itemsize
        width = self.dtype.itemsize + growth * len(offsets)
        start = self.id.get_offset()
        if start is None or self.id.get_storage_size() != width * self.size:
            return
        with open(self.path, "rb") as handle:
            handle.seek(start)
            stored = handle.read(width * self.size)
        for nth, offset in enumerate(offsets):
            lengths: Array = np.ndarray(self.size, "<u4", stored, offset + growth * nth, (width,))
            self._bound(int(lengths.sum(dtype=np.uint64)), self.file_size, "strings")

    def has_type(self, dtype: np.dtype[Any]) -> bool:
        """Whether HDF5 would copy rows into this type as they are, padding included."""
        with self.access():
            return self.id.get_type() == h5t.py_create(dtype, logical=True)

    def read(self, dtype: np.dtype[Any] | None = None) -> Array:
        """All the data, or the members that `dtype` names. Strings come as bytes."""
        dtype = self.dtype if dtype is None else dtype
        with self.access():
            for part in [dtype[name] for name in members(dtype)] or [dtype]:
                if part.hasobject and not h5py.check_string_dtype(part):
                    message = f"it holds references or lists, not numbers or text. {_RESTORE}"
                    raise FormatError("stride.type", message)
            values = np.zeros(self.shape, dtype)
            if self.size:
                if dtype.hasobject:
                    self._bound_strings()
                self.id.read(h5s.ALL, h5s.ALL, values)
            return values


class Group(_Object):
    """A group. A name may be a path with slashes."""

    def names(self) -> list[str]:
        """The names directly in it."""
        found: list[bytes] = []
        with self.access():
            self.id.links.iterate(found.append)
        return [decoded(name) for name in found]

    def __contains__(self, name: str) -> bool:
        first, _, rest = name.partition("/")
        with self.access():
            there = self.id.links.exists(encoded(first))
        return there and (not rest or rest in self.group(first))

    def child(self, name: str) -> _Object:
        """Whatever has this name."""
        first, _, rest = name.partition("/")
        if rest:
            return self.group(first).child(rest)
        where = f"{self.where}/{name}"
        with self.access(), translated(self.path, where):
            if not self.id.links.exists(encoded(name)):
                message = f"it is missing. The run may have been killed while saving. {_RESTORE}"
                raise FormatError("stride.missing", message)
            if self.id.links.get_info(encoded(name)).type != h5l.TYPE_HARD:
                raise _outside("a link")
            found = h5o.open(self.id, encoded(name))
        kind = {h5g.GroupID: Group, h5d.DatasetID: Dataset}.get(type(found), _Object)
        return kind(found, self.path, self.file_size, where)

    def _child_of_kind(self, name: str, kind: type) -> Any:
        found = self.child(name)
        if not isinstance(found, kind):
            message = f"it should be a {kind.__name__.lower()}, but is not. {_RESTORE}"
            raise FormatError("stride.type", message, self.path, found.where)
        return found

    def group(self, name: str) -> Group:
        """The group with this name."""
        return self._child_of_kind(name, Group)

    def dataset(self, name: str) -> Dataset:
        """The dataset with this name."""
        return self._child_of_kind(name, Dataset)

    def walk(self, name: str) -> Iterator[_Object]:
        """An object and all under it, each once. It stops at what `child` refuses."""
        waiting, seen = [(self, name)], set()
        while waiting:
            parent, name = waiting.pop()
            found = parent.child(name)
            with found.access():
                address = h5o.get_info(found.id).addr
            if address not in seen:
                seen.add(address)
                yield found
                if isinstance(found, Group):
                    waiting += [(found, inner) for inner in found.names()]

    def attribute(self, name: str) -> Any:
        """An attribute that is one number or string, else None."""
        with self.access():
            attributes = h5py.Group(self.id).attrs
            if name not in attributes or attributes.get_id(name).shape not in ((), (1,)):
                return None
            value = np.asarray(attributes[name]).item()
        return decoded(value) if isinstance(value, bytes) else value


def open_file(path: Path) -> tuple[Any, Group]:
    """An h5py file, to be closed by the caller, and its root."""
    with translated(path):
        size = path.stat().st_size
        file = h5py.File(path, "r")
        return file, Group(h5g.open(file.id, b"/"), path, size, "")
