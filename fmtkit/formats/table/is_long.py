"""Whether a CSV file, which could also be a report with columns of its own, is a long table."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from fmtkit.core.errors import FmtkitError
from fmtkit.formats.table.read_csv import NotClean, forgiving_rows, piecewise_rows, streamed_rows
from fmtkit.formats.table.rows import Rows
from fmtkit.formats.table.to_series import has_one_row_a_cell

_READ_WHOLE_BYTES = 1 << 20


def _fits(rows: Rows, wanted: Collection[str] | None) -> bool:
    return set(wanted or ()) <= {*rows.names, *rows.aliases} and has_one_row_a_cell(rows)


def is_long(path: Path, wanted: Collection[str] | None) -> bool:
    """Whether the wanted columns hold numbers, with one row for a time and node."""
    try:
        try:
            return _fits(streamed_rows(path, wanted), wanted)
        except NotClean:
            small = path.stat().st_size <= _READ_WHOLE_BYTES
            return _fits((forgiving_rows if small else piecewise_rows)(path, wanted), wanted)
    except FmtkitError:
        return False
