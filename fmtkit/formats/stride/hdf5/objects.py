"""Reading an HDF5 file that nobody vouches for: only that file, and only sizes that it can hold.

Damage can make the HDF5 library crash or loop, so `library_calls` runs in a helper process.
"""

from __future__ import annotations

import errno
import math
import os
import re
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from h5py import h5z

from fmtkit.core import limits
from fmtkit.core.errors import FmtkitError, FormatError, reading
from fmtkit.core.wording import byte_size, counted
from fmtkit.core.workers import sandbox
from fmtkit.formats.stride.hdf5 import library_calls
from fmtkit.formats.stride.hdf5.unfinished import has_writer
from fmtkit.formats.stride.schema import Array, members

Result = TypeVar("Result")

PORTABLE_FILTERS = {h5z.FILTER_DEFLATE, h5z.FILTER_SHUFFLE, h5z.FILTER_FLETCHER32}
_BUILT_IN_FILTERS = {h5z.FILTER_SZIP, h5z.FILTER_NBIT, h5z.FILTER_SCALEOFFSET, h5z.FILTER_LZF}
_BEST_RATIO = 1100
"""Deflate cannot do better than 1,032 to 1."""
_MOST_RATIO, _ANY_RATIO_BYTES = 100, 256 << 20
"""How far the datasets of a large file may expand between them."""
_MOST_SURVEYS = 8
_SMALL_CHUNK_BYTES = 16 << 20
_STRING_WORK = 16 << 20
"""What a dataset's strings may hold beyond the size of its rows."""
_RESTORE = "Restore the file from a sound copy."


def _diagnosis(failure: Exception, path: str) -> tuple[str, str]:
    said = str(failure).strip("'\"")
    if "already open for write" in said or has_writer(path):
        return "file.unreadable", "a program has it open for writing. Wait until that ends."
    if cut := re.search(r"truncated file: eof = (\d+).*stored_eof = (\d+)", said):
        return "stride.truncated", (
            f"the file ends {counted(int(cut[2]) - int(cut[1]), 'byte')} early. "
            "It was cut short while being written or copied; copy it again."
        )
    if "signature not found" in said:
        return "stride.not-hdf5", "this is not an HDF5 file. Check its name, or copy it again."
    return "stride.damaged", f"HDF5 cannot read it: {said}. {_RESTORE}"


class File:
    """An open file. Once it has cost a helper, every further call fails in the same way."""

    def __init__(self, path: Path, *, unfinished: bool = False) -> None:
        self.path = path
        with reading(path):
            self._source = library_calls.Source.of(str(path.absolute()), os.urandom(8), unfinished)
        self.size = self._source.size
        self.hidden: set[str] = set()
        """The paths of objects to treat as absent."""
        self.listings: dict[str, list[str]] = {}
        """The names in groups that HDF5 cannot list, as far as they are known."""
        self._fatal: tuple[str, str] | None = None
        self._surveys: dict[str, dict[str, library_calls.Description]] = {}
        self._groups: dict[int, str] = {}
        self._admitted: set[str] = set()
        self._room = max(_ANY_RATIO_BYTES, _MOST_RATIO * self.size)
        self._finalizer = weakref.finalize(
            self, sandbox.release, library_calls.close, self._source, wait=False
        )

    def call(
        self, function: Callable[..., Result], where: str, *arguments: object, work: int = 0
    ) -> Result:
        """A function of `library_calls` on an object. Whatever goes wrong becomes our error."""
        if not self._finalizer.alive:
            raise FmtkitError("the file is closed. Read it inside its `with` block.", self.path)
        try:
            return self._call(function, where, arguments, work)
        finally:
            # Nothing locks the file, so a result or a failure may come of a writer's work.
            self._source.confirm()

    def _call(
        self, function: Callable[..., Result], where: str, arguments: tuple[object, ...], work: int
    ) -> Result:
        if not self._fatal:
            try:
                return sandbox.call(function, self._source, where, *arguments, work=work)
            except sandbox.Lost as loss:
                how = "does not get to the end of it" if loss.spun else "crashes on it"
                self._fatal = f"it is damaged, and the HDF5 library {how}. {_RESTORE}", where
            except (FmtkitError, PermissionError, FileNotFoundError, IsADirectoryError):
                raise
            except MemoryError:
                message = "it needs more memory than its size explains, or than is free."
                raise FormatError("file.memory", f"{message} {_RESTORE}") from None
            except Exception as failure:
                raise FormatError(*_diagnosis(failure, self._source.path)) from failure
        raise FormatError("stride.damaged", self._fatal[0], self.path, self._fatal[1])

    def read_at(self, offset: int, count: int, dtype: np.dtype[Any]) -> Array:
        """Rows that need no decoding, and so need not pass through the helper."""
        rows = np.empty(count, dtype)
        with open(self._source.path, "rb") as stream:
            stream.seek(offset)
            got = stream.readinto(rows.view("u1").data)
        self._source.confirm()
        if got < rows.nbytes:
            raise OSError(errno.EIO, "it ends early")
        return rows

    def survey(self, where: str) -> dict[str, library_calls.Description]:
        """What a small group holds. The last few are kept, as a step is asked about many times."""
        if where not in self._surveys:
            if len(self._surveys) >= _MOST_SURVEYS:
                self._surveys.clear()
            self._surveys[where] = self.call(library_calls.survey, where)
        return self._surveys.get(where, {})

    def admit_group(self, where: str, address: int) -> None:
        """Groups must form a tree, or a few of them could be walked without end."""
        if (first := self._groups.setdefault(address, where)) != where:
            raise library_calls.unfollowed(f"a second name for {first}")

    def admit_data(self, name: str, size: int) -> None:
        """A dataset counts once for each of its names."""
        if name not in self._admitted:
            if size > self._room:
                message = (
                    f"with its {byte_size(size)}, the data expands past the limit of {_MOST_RATIO} "
                    "times the file's size. If the file is sound, remove its compression: h5repack."
                )
                raise FormatError("file.limit", message)
            self._room -= size
            self._admitted.add(name)

    def close(self) -> None:
        """Let go of the file."""
        if self._finalizer.detach():
            sandbox.release(library_calls.close, self._source)


class _Object:
    def __init__(self, file: File, where: str) -> None:
        self.file, self.where = file, where

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name the file and this object in any error."""
        with reading(self.file.path):
            try:
                yield
            except FmtkitError as failure:
                failure.where = failure.where or self.where
                raise

    def call(self, function: Callable[..., Result], *arguments: object, work: int = 0) -> Result:
        """A function of `library_calls` on this object."""
        with self.blamed():
            return self.file.call(function, self.where, *arguments, work=work)

    def attribute_names(self) -> list[str]:
        """The names of what is attached to it."""
        return self.call(library_calls.attribute_names)


class Dataset(_Object):
    """A dataset whose data is in this file, and whose declared size the file can hold."""

    def __init__(self, file: File, where: str, storage: library_calls.Storage) -> None:
        super().__init__(file, where)
        self.dtype, self.shape, self.filters = storage.dtype, storage.shape, storage.filters
        self.offset, self.stored_bytes = storage.offset, storage.stored_bytes
        self._is_plain = storage.is_plain
        self.size = math.prod(self.shape)
        if foreign := self.filters - PORTABLE_FILTERS - _BUILT_IN_FILTERS:
            message = f"it needs the plug-in for filter {min(foreign)}. Remove it: h5repack."
            raise FormatError("stride.filter", message)
        room = file.size
        if self.filters:
            room = max(room, min(self.stored_bytes, file.size) * _BEST_RATIO)
        whole = self.size * self.dtype.itemsize
        chunk = math.prod(storage.chunk) * self.dtype.itemsize
        self._bound(whole, room, counted(self.size, "row"))
        self._bound(chunk, max(room, _SMALL_CHUNK_BYTES), "chunks")
        file.admit_data(where, max(whole, chunk) if self.filters and whole else whole)
        self.work = whole + chunk
        if self.dtype.hasobject:
            self.work += min(file.size, _STRING_WORK + 16 * whole)

    def _bound(self, declared: int, room: int, what: str) -> None:
        if declared > room:
            message = (
                f"it declares {what} of {byte_size(declared)}, more than a file of "
                f"{byte_size(self.file.size)} holds. {_RESTORE}"
            )
            raise FormatError("stride.size", message)

    def has_type(self, dtype: np.dtype[Any]) -> bool:
        """Whether HDF5 would copy rows into this type as they are, padding included."""
        return (self._is_plain and dtype == self.dtype) or self.call(library_calls.has_type, dtype)

    def read(self, dtype: np.dtype[Any] | None = None) -> Array:
        """All the data, or the members that `dtype` names. Strings come as bytes."""
        dtype = self.dtype if dtype is None else dtype
        for part in [dtype[name] for name in members(dtype)] or [dtype]:
            if part.hasobject and not h5py.check_string_dtype(part):
                message = f"it holds references or lists, not numbers or text. {_RESTORE}"
                raise FormatError("stride.type", message, self.file.path, self.where)
        if not self.size:
            return np.zeros(0, dtype)
        if self._is_plain and dtype == self.dtype and self.offset is not None:
            whole = self.size * dtype.itemsize
            if whole == self.stored_bytes and self.offset + whole <= self.file.size:
                with self.blamed():
                    return self.file.read_at(self.offset, self.size, dtype).reshape(self.shape)
        values, text = self.call(library_calls.read, dtype, work=self.work)
        if text:
            with self.blamed():
                self.file.admit_data(f"the strings of {self.where}", text)
        return values


class Group(_Object):
    """A group. A name may be a path with slashes."""

    def names(self) -> list[str]:
        """The names directly in it."""
        names = self.file.listings.get(self.where) or self.call(library_calls.names)
        return [name for name in names if f"{self.where}/{name}" not in self.file.hidden]

    def __contains__(self, name: str) -> bool:
        first, _, rest = name.partition("/")
        known = self.file.listings.get(self.where, [first])
        if first not in known or f"{self.where}/{first}" in self.file.hidden:
            return False
        with self.blamed():
            is_there = first in self.file.survey(self.where) or self.call(library_calls.has, first)
        return is_there and (not rest or rest in self.group(first))

    def child(self, name: str) -> _Object:
        """Whatever has this name."""
        first, _, rest = name.partition("/")
        if rest:
            return self.group(first).child(rest)
        child = _Object(self.file, f"{self.where}/{first}")
        with child.blamed():
            if child.where.count("/") > limits.NESTING:
                raise limits.too_deep()
            found = self.file.survey(self.where).get(first)
            found = found or self.file.call(library_calls.describe, self.where, first)
            if isinstance(found, library_calls.Storage):
                return Dataset(self.file, child.where, found)
            if found == "nothing":
                message = f"it is missing. The run may have been killed while saving. {_RESTORE}"
                raise FormatError("stride.missing", message)
            if isinstance(found, int):
                self.file.admit_group(child.where, found)
                return Group(self.file, child.where)
        return child

    def _child_of_kind(self, name: str, kind: type) -> Any:
        found = self.child(name)
        if not isinstance(found, kind):
            message = f"it should be a {kind.__name__.lower()}, but is not. {_RESTORE}"
            raise FormatError("stride.type", message, self.file.path, found.where)
        return found

    def group(self, name: str) -> Group:
        """The group with this name."""
        return self._child_of_kind(name, Group)

    def dataset(self, name: str) -> Dataset:
        """The dataset with this name."""
        return self._child_of_kind(name, Dataset)

    def walk(self, name: str) -> Iterator[_Object]:
        """An object and all under it. It stops at what `child` refuses."""
        waiting = [(self, name)]
        while waiting:
            parent, name = waiting.pop()
            found = parent.child(name)
            yield found
            if isinstance(found, Group):
                waiting += [(found, inner) for inner in found.names()]

    def attribute(self, name: str) -> Any:
        """An attribute that is one number or string, else None."""
        return self.call(library_calls.attribute, name)

    def image(self, name: str) -> bytes:
        """A safe HDF5 file, with an object and all under it as `library_calls.COPY`."""
        objects = list(self.walk(name))
        datasets = [found for found in objects if isinstance(found, Dataset)]
        for dataset in datasets:
            if dataset.dtype.hasobject:
                # A copy would pass damaged strings on, and references would lead nowhere.
                dataset.read()
        return objects[0].call(library_calls.image, work=sum(dataset.work for dataset in datasets))
