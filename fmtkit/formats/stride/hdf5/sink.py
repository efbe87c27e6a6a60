"""The file under a writer.

When a write fails, as on a full disk, HDF5 cannot close its objects and the process crashes at
exit. So HDF5 is told that every write succeeded, and the failure is raised outside it.
"""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any


class Sink(io.FileIO):
    """A new file that keeps its first failure for `raise_failure`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            while rest and not self._failure:
                rest = rest[super().write(rest) :]
        except OSError as failure:
            self._failure = failure.with_traceback(None)
        return len(whole)

    def readinto(self, buffer: Any, /) -> int:
        """HDF5 reads space that it has not yet written, and needs zeros there."""
        whole = rest = memoryview(buffer).cast("B")
        while rest and (count := super().readinto(rest)):
            rest = rest[count:]
        rest[:] = bytes(len(rest))
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as failure:
            self._failure = self._failure or failure
            return size or 0

    def raise_failure(self) -> None:
        """Raise the system's error, if anything could not be written."""
        if self._failure:
            raise self._failure
