"""Comparing two CSV reports: columns by name, and rows by their place."""

from __future__ import annotations

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fmtkit.core.compare.arrays import compare_cells
from fmtkit.core.compare.differences import Differences, Field
from fmtkit.core.compare.result import Change, Example
from fmtkit.core.model.fieldpath import extend
from fmtkit.formats.emod.reports.csv_report.read import CsvReport


def _compare_column(tally: Differences, column: Field, a: Any, b: Any, start: int) -> None:
    def place(row: int) -> str:
        return extend(column.path, start + row)

    if a.equals(b):
        return
    if {a.type, b.type} <= {pa.int64(), pa.float64()}:
        differs = pc.xor(a.is_null(), b.is_null())
        both = pc.and_(a.is_valid(), b.is_valid())
        x, y = (pc.if_else(both, side, 0).to_numpy() for side in (a, b))
        is_id = column.names[0].endswith(("ID", "Id", "_id"))
        compare_cells(tally, column[None], x, y, place, counts=not is_id)
    else:
        differs = pc.not_equal(*(side.cast(pa.string()).fill_null("") for side in (a, b)))
    rows = pc.indices_nonzero(differs).to_pylist()
    examples = (Example(place(row), a[row].as_py(), b[row].as_py()) for row in rows)
    tally.add(column[None], "changed", examples, len(rows))


def compare(tally: Differences, a: CsvReport, b: CsvReport) -> None:
    """Both files are streamed. Tolerances hold for every number but an id."""
    streams = iter(a.whole()), iter(b.whole())
    shared = dict.fromkeys(name for name in a.names if name in b.names)
    common = min(a.survey[1], b.survey[1])
    sides: dict[Change, CsvReport] = {"removed": a, "added": b}
    for change, side in sides.items():
        for name in side.names:
            if name not in shared:
                tally.lone(tally.root[name], change, [name], 1)
        beyond = range(common, side.survey[1])
        tally.lone(tally.root["rows"], change, (f"row {n:,}" for n in beyond), len(beyond))
    start = 0
    left: Any = ()
    right: Any = ()
    while start < common:
        left = left if len(left) else next(streams[0])
        right = right if len(right) else next(streams[1])
        size = min(len(left), len(right))
        for name in shared:
            _compare_column(tally, tally.root[name], left[name][:size], right[name][:size], start)
        left, right, start = left[size:], right[size:], start + size
