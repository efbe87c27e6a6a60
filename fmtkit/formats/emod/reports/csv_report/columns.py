"""Blocks of lines as typed columns. A column's type is the narrowest that holds every cell."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from enum import IntEnum
from typing import Any

import pyarrow as pa
from pyarrow import csv

from fmtkit.formats.emod.reports.csv_report.lines import Lines, as_utf8


class Kind(IntEnum):
    """What a column holds. Each takes in those before it."""

    EMPTY = 0
    WHOLE = 1
    HUGE = 2
    """Whole numbers past 64 bits, such as hashes. As text they keep their digits."""
    REAL = 3
    TEXT = 4


TYPES = dict(
    zip(Kind, (pa.null(), pa.int64(), pa.string(), pa.float64(), pa.string()), strict=True)
)
Kinds = tuple[Kind, ...]


def widest(a: Kinds, b: Kinds) -> Kinds:
    """The kinds that hold both."""
    return tuple(max(pair) for pair in zip(a, b, strict=True))


def _by_arrow(lines: Lines, block: bytes, types: Sequence[Any]) -> list[Any] | None:
    names = [str(nth) for nth in range(lines.width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(delimiter=lines.separator),
            csv.ConvertOptions(
                column_types=dict(zip(names, [*types, pa.null()], strict=False)),
                null_values=["", " "],
                decimal_point=lines.decimal,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    # A stray quote swallows lines, and Arrow takes a quote after a space for text.
    if b'"' in block and (len(table) != len(block.splitlines()) or b' "' in block):
        return None
    columns = [each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in table]
    if b" " in block or b"\t" in block:
        columns = [_trimmed(each) if each.type == pa.string() else each for each in columns]
    # A row of empty cells is no row, which only `split` knows.
    first = columns[0]
    if first.null_count or (first.type == pa.string() and first.index("").as_py() >= 0):
        return None
    return columns[: len(types)]


def _trimmed(column: Any) -> Any:
    import pyarrow.compute as pc

    return pc.utf8_trim_whitespace(column)


def _narrowest(text: Any, least: Kind, decimal: str) -> tuple[Kind, Any]:
    import pyarrow.compute as pc

    def every(pattern: str) -> bool:
        return pc.all(pc.match_substring_regex(cells, pattern), min_count=0).as_py()

    if least == Kind.TEXT:
        return least, text
    cells = pc.if_else(pc.equal(text, ""), None, text)
    if least == Kind.EMPTY and cells.null_count == len(cells):
        return least, pa.nulls(len(cells))
    if least < Kind.REAL and every("^-?[0-9]+$"):
        with suppress(pa.ArrowInvalid):
            if least < Kind.HUGE:
                return Kind.WHOLE, cells.cast(pa.int64())
        return Kind.HUGE, text
    with suppress(pa.ArrowInvalid):
        cells = cells if decimal == "." else pc.replace_substring(cells, decimal, ".")
        return Kind.REAL, cells.cast(pa.float64())
    return Kind.TEXT, text


def parse(lines: Lines, block: bytes, kinds: Kinds) -> tuple[Kinds, list[Any]]:
    """A block's columns, of these kinds or of wider ones where a cell needs that."""
    block = as_utf8(block)
    # Arrow would read 0x10 as 16.
    has_hex = any(x in block and b"0" + x in block for x in (b"x", b"X"))
    typed = None
    if not has_hex and Kind.HUGE not in kinds:
        typed = _by_arrow(lines, block, [TYPES[kind] for kind in kinds])
    if typed:
        return kinds, typed
    texts = _by_arrow(lines, block, [pa.string()] * len(kinds))
    if not texts or lines.names[-1].encode() in block:
        rows = lines.split(block)
        texts = [pa.array([row[at] for row in rows], pa.string()) for at in range(len(kinds))]
    found = [_narrowest(*pair, lines.decimal) for pair in zip(texts, kinds, strict=True)]
    return tuple(kind for kind, _ in found), [column for _, column in found]
