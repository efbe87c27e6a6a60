"""Bulk values in a file: checked against its size, then mapped or read a batch at a time."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError, reading
from fmtkit.core.wording import counted
from fmtkit.formats.emod.reports.spatial.schema import VALUE, WORD

_CUT = "Its run is still going or was killed, or a copy failed; wait for it, or copy it again."


def expect_size(path: Path, size: int, expected: int, content: str) -> None:
    """Stop unless a file has the size that its `content` takes."""
    gap = counted(abs(size - expected), "byte")
    if size < expected:
        message = f"the file ends {gap} early for {content}. {_CUT}"
        raise FormatError("spatial.truncated", message, path, f"byte {size:,}")
    if size > expected:
        message = (
            f"the file is {gap} too long for {content}. Its counts are wrong or something "
            "was added to it; copy it again, or repeat the run."
        )
        raise FormatError("spatial.trailing-bytes", message, path, f"byte {expected:,}")


@dataclass(frozen=True)
class Stored:
    """A table of values at an offset of a file."""

    path: Path
    offset: int
    rows: int
    columns: int
    dtype: Any = field(default=np.dtype(VALUE), init=False)

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        """A copy of some rows. Mapped pages would stay resident, and a scan would keep them all."""
        chosen = range(self.rows)[rows]
        if chosen.step != 1:
            return np.array(self.mapped()[rows])
        count = len(chosen) * self.columns
        start = self.offset + WORD * chosen.start * self.columns
        with reading(self.path):
            values = np.fromfile(self.path, self.dtype, count, offset=start)
        if len(values) < count:
            message = f"the file shrank while it was read. {_CUT}"
            raise FormatError("spatial.truncated", message, self.path)
        return values.reshape(len(chosen), self.columns)

    def mapped(self) -> NDArray[Any]:
        """All the rows, memory-mapped and read-only."""
        if not self.rows:
            return self[:]
        with reading(self.path):
            size = self.path.stat().st_size
            end = self.offset + WORD * self.rows * self.columns
            expect_size(self.path, size, end, "what it held when it was opened")
            return np.memmap(self.path, self.dtype, "r", self.offset, (self.rows, self.columns))


def first_and_count(faulty: NDArray[np.bool_]) -> tuple[int, int, int]:
    """The row and column of a table's first true cell, and how many are true."""
    row, column = divmod(int(faulty.argmax()), faulty.shape[1])
    return row, column, int(np.count_nonzero(faulty))
