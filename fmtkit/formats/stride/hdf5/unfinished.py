"""A file that its writer has not closed: it is still at work, or was killed."""

from __future__ import annotations

import io
import mmap
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from construct import Const, ConstructError, Int64ul, Padding, Struct, Tell

_SUPERBLOCK = Struct(
    Const(b"\x89HDF\r\n\x1a\n" + bytes(5) + b"\x08\x08"),
    Padding(25),
    "end_at" / Tell,
    Padding(48),
    "heap" / Int64ul,
)
"""Version 0 with 8-byte addresses, as Stride writes it. `heap` holds the root's names."""
_NAMES = Struct("size" / Int64ul, "first_free" / Int64ul, "address" / Int64ul)
_HEAP = Struct(Const(b"HEAP" + bytes(4)), "names_at" / Tell, "names" / _NAMES)
_FIRST_NAMES = bytes(8) + b"Configuration\0"
_NONE_FREE = 1
UNNAMED = "Timestep_~"
"""Stands for the name of a step that was being added. It sorts where that name would."""


def _corrections(file: mmap.mmap) -> Iterator[tuple[int, bytes]]:
    """Where a killed writer's file points at what it never wrote, and what belongs there."""
    superblock = _SUPERBLOCK.parse_stream(file)
    yield superblock.end_at, Int64ul.build(len(file))
    file.seek(superblock.heap)
    heap = _HEAP.parse_stream(file)
    # A full block of names moves to one of twice the size, which is written after its address.
    first = heap.names.address + _FIRST_NAMES.index(b"C")
    if not any(file[first : first + 8]) and (old := file.rfind(_FIRST_NAMES)) > 0:
        block = file[old : old + heap.names.size // 2] + UNNAMED.encode().ljust(16, b"\0")
        names = {"size": len(block), "first_free": _NONE_FREE, "address": old}
        yield heap.names_at, _NAMES.build(names)
        yield old, block


class Unfinished(io.FileIO):
    """A file as it would read if its superblock gave its true size. Nothing is written.

    HDF5 updates the superblock last, and refuses every object beyond the old end, such as the
    root's newest names. It also refuses all of a file that is shorter than the superblock says.
    """

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._patches: dict[int, bytes] = {}
        with (
            suppress(ConstructError, ValueError, OverflowError, OSError),
            mmap.mmap(self.fileno(), 0, access=mmap.ACCESS_READ) as file,
        ):
            for at, patch in _corrections(file):
                self._patches[at] = patch

    def readinto(self, buffer: Any, /) -> int:
        start, view = self.tell(), memoryview(buffer).cast("B")
        count = 0
        while count < len(view) and (more := super().readinto(view[count:])):
            count += more
        for at, patch in self._patches.items():
            # Only in a read of all of it: the block of names overlaps what follows it.
            if start <= at and at + len(patch) <= start + count:
                view[at - start : at - start + len(patch)] = patch
        return count


def has_writer(path: str) -> bool:
    """Whether Linux lists a writer's lock on a file. To try for a lock could thwart the writer."""
    with suppress(OSError), open("/proc/locks") as locks:
        status = os.stat(path)
        file = f" {os.major(status.st_dev):02x}:{os.minor(status.st_dev):02x}:{status.st_ino} "
        return any(" WRITE " in line and file in line for line in locks)
    return False
