"""A file that its writer has not closed: it is still at work, or was killed."""

from __future__ import annotations

import io
import os
from contextlib import suppress
from typing import Any

_END_ADDRESS = {(0, 8): 40, (1, 8): 44}
"""Where the superblock has it, by its version and the size of an address. Later ones are summed."""


class Unfinished(io.FileIO):
    """A file as it would read if its superblock gave its true size. Nothing is written.

    HDF5 updates the superblock last, and refuses every object beyond the old end, such as the
    root's newest names. It also refuses all of a file that is shorter than the superblock says.
    """

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._head = head = bytearray(self.read(64))
        if len(head) == 64 and (at := _END_ADDRESS.get((head[8], head[13]))):
            head[at : at + 8] = os.fstat(self.fileno()).st_size.to_bytes(8, "little")

    def readinto(self, buffer: Any, /) -> int:
        start, view = self.tell(), memoryview(buffer).cast("B")
        count = 0
        while count < len(view) and (more := super().readinto(view[count:])):
            count += more
        patch = self._head[start : start + count]
        view[: len(patch)] = patch
        return count


def has_writer(path: str) -> bool:
    """Whether Linux lists a writer's lock on a file. To try for a lock could thwart the writer."""
    with suppress(OSError), open("/proc/locks") as locks:
        status = os.stat(path)
        file = f" {os.major(status.st_dev):02x}:{os.minor(status.st_dev):02x}:{status.st_ino} "
        return any(" WRITE " in line and file in line for line in locks)
    return False
