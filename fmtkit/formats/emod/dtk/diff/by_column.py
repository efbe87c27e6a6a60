"""Comparing many people a column at a time. The result is the walker's, examples included."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import compress, count, zip_longest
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
"""One field of many objects, as text or as a scalar, and None where it is absent."""
Where = Callable[[int], Place]
Layout = tuple[tuple[str, Any], ...]
"""The keys of an object, each with the type to decode it as."""

_NUMBER = int | float
_SCALARS: dict[int, Any] = dict.fromkeys(b"-0123456789", _NUMBER) | dict.fromkeys(b"tf", bool)
_FEWEST = 8
_MOST_KEYS = 256
_BLOCK = 128
"""So many objects are taken apart at a time, to stay in the processor's cache."""


def layouts(objects: Iterable[Raw]) -> list[Layout]:
    """What to try for objects that are like these, the quickest first.

    Most of a person is flags and small numbers, which cost less to decode than to keep as text.
    """
    with suppress(*jsontext.REFUSED):
        found = {key: text for each in objects for key, text in jsontext.members(each).items()}
        if 0 < len(found) <= _MOST_KEYS and all(map(jsontext.is_nameable, found)):
            typed = ((key, _SCALARS.get(memoryview(text)[0], Raw)) for key, text in found.items())
            return [*dict.fromkeys([tuple(typed), tuple((key, Raw) for key in found)])]
    return []


def compare_rows(
    walker: Walker, field: Field, layout: Layout, a: Column, b: Column, where: Where
) -> None:
    """Compare objects that were decoded as the strict `struct` of a layout, pair by pair."""
    for start in range(0, len(a), _BLOCK):
        left, right = (zip(*map(astuple, x[start : start + _BLOCK]), strict=True) for x in (a, b))
        for (key, kind), ours, theirs in zip(layout, left, right, strict=True):
            if ours == theirs:
                continue
            if kind is _NUMBER and None not in ours and None not in theirs:
                walker.compare_numbers(field[key], ours, theirs, _under(where, start, key))
            else:
                compare_columns(walker, field[key], ours, theirs, _under(where, start, key))


def _under(where: Where, start: int, key: str) -> Where:
    return lambda nth: (where(start + nth), key)


def compare_columns(walker: Walker, field: Field, a: Column, b: Column, where: Where) -> None:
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
    if len(a) >= _FEWEST and type(a[0]) is Raw and len(field.names) < limits.NESTING:
        together = _BY_FIRST_BYTE.get(memoryview(a[0])[0])
        if together and together(walker, field, a, b, lambda nth: where(shared[nth])):
            return
    for nth, x, y in zip(shared, a, b, strict=True):
        walker.compare(field, x, y, where(nth))


def _as_objects(walker: Walker, field: Field, a: Column, b: Column, where: Where) -> bool:
    for layout in layouts([a[0], b[0]]):
        decode = jsontext.decoder(struct(layout, True)).decode
        try:
            left, right = list(map(decode, a)), list(map(decode, b))
        except (*jsontext.REFUSED, RecursionError):
            continue
        compare_rows(walker, field, layout, left, right, where)
        return True
    return False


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
        compare_columns(
            walker, field[None], left, right, lambda at: (where(places[at][0]), places[at][1])
        )
    return True


_BY_FIRST_BYTE = {ord("{"): _as_objects, ord("["): _as_lists}
