"""Arrow arrays built from their buffers: `pyarrow.array` is slower, and imports pandas."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import pyarrow as pa

_CODES = {pa.int64(): "q", pa.uint64(): "Q", pa.float64(): "d"}
_DIGITS = bytes.maketrans(b"\0\1", b"01")


def _bits(flags: Sequence[bool]) -> bytes:
    digits = bytes(flags).translate(_DIGITS)[::-1]
    return int(digits or b"0", 2).to_bytes((len(flags) + 7) // 8, "little")


def _packed(code: str, values: Sequence[Any]) -> bytes:
    return struct.pack(f"={len(values)}{code}", *values)


def array(values: Sequence[Any], kind: Any, has_none: bool) -> Any:
    """An array of values that all fit a type."""
    if not (kind in _CODES or kind in (pa.bool_(), pa.string())):
        return pa.array(values, kind)
    count, valid = len(values), None
    if has_none:
        valid = pa.py_buffer(_bits([value is not None for value in values]))
        blank = "" if kind == pa.string() else False
        values = [blank if value is None else value for value in values]
    if kind == pa.string():
        texts = list(map(str.encode, values))
        buffers = [_packed("i", [0, *accumulate(map(len, texts))]), b"".join(texts)]
    else:
        buffers = [_packed(_CODES[kind], values) if kind in _CODES else _bits(values)]
    return pa.Array.from_buffers(kind, count, [valid, *map(pa.py_buffer, buffers)])
