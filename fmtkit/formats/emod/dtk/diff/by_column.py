"""Comparing many people a column at a time. The result is the walker's, examples included."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import chain, compress, count, zip_longest
from operator import ne
from typing import Any

from msgspec import Raw
from msgspec.structs import astuple

from fmtkit.core import limits
from fmtkit.core.compare.differences import Field
from fmtkit.core.compare.trees import ABSENT, Place, Walker, listed_objects
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.people.columns import struct

Column = Sequence[Any]
"""The text of one field in each of many objects, or None where it is absent."""
Where = Callable[[int], Place]
Keys = tuple[str, ...]

_FEWEST = 8
_MOST_KEYS = 256
_BLOCK = 128
"""So many objects are taken apart at a time, to stay in the processor's cache."""


def keys_of(objects: Iterable[Raw]) -> Keys:
    """The keys that these objects have between them, or none if they make no `row`."""
    with suppress(*jsontext.REFUSED):
        keys = tuple(dict.fromkeys(chain.from_iterable(map(jsontext.members, objects))))
        if len(keys) <= _MOST_KEYS and all(map(jsontext.is_nameable, keys)):
            return keys
    return ()


def row(keys: Keys) -> Any:
    """The type that keeps the text under each of these keys, and refuses any other key."""
    return struct(tuple((key, Raw) for key in keys), True)


def compare_rows(
    walker: Walker, field: Field, keys: Keys, a: Sequence[Any], b: Sequence[Any], where: Where
) -> None:
    """Compare objects that were decoded as `row(keys)`, pair by pair."""
    for start in range(0, len(a), _BLOCK):
        left, right = (zip(*map(astuple, x[start : start + _BLOCK]), strict=True) for x in (a, b))
        for key, ours, theirs in zip(keys, left, right, strict=True):
            if ours != theirs:
                compare_texts(walker, field[key], ours, theirs, _under(where, start, key))


def _under(where: Where, start: int, key: str) -> Where:
    return lambda nth: (where(start + nth), key)


def compare_texts(walker: Walker, field: Field, a: Column, b: Column, where: Where) -> None:
    """Compare two columns. Only the texts that differ are decoded."""
    if field.ignored:
        return
    shared = []
    for nth in compress(count(), map(ne, a, b)):
        if a[nth] is None:
            walker.compare(field, ABSENT, b[nth], where(nth))
        elif b[nth] is None:
            walker.compare(field, a[nth], ABSENT, where(nth))
        else:
            shared.append(nth)
    if len(shared) < len(a):
        a, b = [a[nth] for nth in shared], [b[nth] for nth in shared]
    if len(a) >= _FEWEST and len(field.names) < limits.NESTING:
        together = _BY_FIRST_BYTE.get(memoryview(a[0])[0], _as_numbers)
        if together(walker, field, a, b, lambda nth: where(shared[nth])):
            return
    for nth, x, y in zip(shared, a, b, strict=True):
        walker.compare(field, x, y, where(nth))


def _decoded(shape: Any, *columns: Column) -> list[list[Any]] | None:
    try:
        return [list(map(jsontext.decoder(shape).decode, column)) for column in columns]
    except (*jsontext.REFUSED, RecursionError):
        return None


def _as_numbers(walker: Walker, field: Field, a: Column, b: Column, where: Where) -> bool:
    if not (sides := _decoded(int | float, a, b)):
        return False
    walker.compare_numbers(field, sides[0], sides[1], where)
    return True


def _as_objects(walker: Walker, field: Field, a: Column, b: Column, where: Where) -> bool:
    if not (keys := keys_of([a[0], b[0]])) or not (sides := _decoded(row(keys), a, b)):
        return False
    compare_rows(walker, field, keys, sides[0], sides[1], where)
    return True


def _as_lists(walker: Walker, field: Field, a: Column, b: Column, where: Where) -> bool:
    """The items of all the lists make one column."""
    items: list[tuple[Raw | None, Raw | None]] = []
    places: list[tuple[int, int]] = []
    for nth, (x, y) in enumerate(zip(a, b, strict=True)):
        if (ours := listed_objects(x)) is None or (theirs := listed_objects(y)) is None:
            return False
        items += zip_longest(ours, theirs)
        places += ((nth, index) for index in range(len(items) - len(places)))
    if items:
        left, right = zip(*items, strict=True)
        compare_texts(
            walker, field[None], left, right, lambda at: (where(places[at][0]), places[at][1])
        )
    return True


_BY_FIRST_BYTE = {ord("{"): _as_objects, ord("["): _as_lists}
