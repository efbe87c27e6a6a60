"""From plain values to Arrow columns: which type a column has, and how values get there."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from fmtkit.core.model import arrays
from fmtkit.core.text.jsontext import unmasked

Kinds = frozenset[str]
"""What a column holds: `bool`, `string`, `float` and `int`. Some ints are also `negative`, `wide`
(a float would round them), `uint64` (past the signed range) or `huge` (past 64 bits)."""

_KINDS = {bool: "bool", int: "int", float: "float", str: "string"}
SCALARS = frozenset(_KINDS)
_EXACT = 1 << 53

Declared = Mapping[str, Kinds]
"""What some columns hold in every file, whatever the values in this one."""

KEYS: Declared = {
    "node": frozenset({"int"}),
    "person": frozenset({"int"}),
    "species": frozenset({"string"}),
    "stage": frozenset({"string"}),
}


def column_type(declared: Declared, name: str, kinds: Kinds) -> Any:
    """The Arrow type of a column: the one place where that is decided.

    It is asked for each batch and again for the whole table, so a type must hold its values
    exactly, and more kinds must never give a narrower one. EMOD prints a whole float as `1`, so
    only a declaration can tell a float from an int.
    """
    kinds |= declared.get(name, frozenset())
    if not kinds:
        return pa.null()
    if kinds == {"bool"}:
        return pa.bool_()
    if kinds & {"string", "bool", "huge"} or kinds >= {"float", "wide"}:
        return pa.string()
    if "float" in kinds:
        return pa.float64()
    if "uint64" in kinds:
        return pa.decimal128(20, 0) if "negative" in kinds else pa.uint64()
    return pa.int64()


def _ranges(low: int, high: int) -> set[str]:
    tests = {
        "negative": low < 0,
        "wide": max(-low, high) > _EXACT,
        "uint64": high >= 1 << 63,
        "huge": low < -(1 << 63) or high >= 1 << 64,
    }
    return {kind for kind, holds in tests.items() if holds}


def _spelt(value: Any) -> str | None:
    """A value in a text column. A whole number reads the same whether it was held as a float."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float) and not (value.is_integer() and abs(value) <= _EXACT):
        return json.dumps(value)
    return json.dumps(value if isinstance(value, bool) else int(value))


def column(
    declared: Declared, name: str, values: Sequence[Any], types: set[type]
) -> tuple[Any, Kinds]:
    """An array of scalars and Nones whose Python types are `types`, and the kinds that it holds."""
    if str in types and any(unmasked(value) is not value for value in set(values)):
        values = [unmasked(value) for value in values]
        types = set(map(type, values))
    kinds = {_KINDS[kind] for kind in types & SCALARS}
    if int in types:
        whole = values if len(types) == 1 else [v for v in values if type(v) is int]
        kinds |= _ranges(min(whole), max(whole))
    wanted = column_type(declared, name, frozenset(kinds))
    if wanted == pa.string() and kinds != {"string"}:
        values = [_spelt(value) for value in values]
    return arrays.array(values, wanted, type(None) in types), frozenset(kinds)


def widened(array: Any, wanted: Any) -> Any:
    """A batch's column in the type of the whole table's."""
    if array.type == wanted:
        return array
    if wanted == pa.string():
        return arrays.array([_spelt(value) for value in array.to_pylist()], wanted, True)
    return array.cast(wanted)
