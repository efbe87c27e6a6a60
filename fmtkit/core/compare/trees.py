"""Comparing trees of values. JSON text is taken apart only where its bytes differ."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, compress
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from fmtkit.core import limits
from fmtkit.core.compare.arrays import compare_arrays
from fmtkit.core.compare.differences import Differences, Field
from fmtkit.core.compare.matching import Array, repeated
from fmtkit.core.compare.result import Change, Example
from fmtkit.core.compare.rules import EXACT_FROM
from fmtkit.core.model import fieldpath
from fmtkit.core.text import jsontext

Place = str | tuple["Place", Any]
"""Words for a record, or a place and one more step. It is spelt only for an example."""

ABSENT: Any = object()
_NUMBERS = (int, float)
_LONG_LIST_BYTES = 2048
_LONG_MAP_BYTES = 1 << 16
_SHOWN = 60


class _Pair(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    """An entry of one of EMOD's maps."""

    key: Raw
    value: Raw


class _NumberedPair(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    key: int
    value: Raw


def _normal(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _normal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_normal(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def canonical(text: Raw) -> str:
    """One spelling for JSON, whatever its key order, spacing and form of numbers."""
    data = bytes(text)
    if data.isdigit():
        return data.decode()
    return json.dumps(_normal(jsontext.loads(data)), sort_keys=True)


def _spelt(place: Place) -> str:
    """A record's words, and the path in it where that says more than the field does."""
    steps = []
    while not isinstance(place, str):
        place, step = place
        steps.append(step)
    path = ""
    for step in reversed(steps):
        path = f"{path}[key {step[0]}]" if isinstance(step, tuple) else fieldpath.extend(path, step)
    if all(isinstance(step, str) for step in steps):
        return place
    return f"{place}, {path}" if place else path


def _shown(value: Any, start: int) -> Any:
    """A value for an example: a scalar, with at most a few words of text from `start`."""
    if isinstance(value, Raw):
        value = {ord("{"): {}, ord("["): []}.get(memoryview(value)[0], value)
        value = _opened(value) if isinstance(value, Raw) else value
    if isinstance(value, str):
        stop = start + _SHOWN
        return "..." * (start > 0) + value[start:stop] + "..." * (len(value) > stop)
    if isinstance(value, Mapping):
        return "{...}"
    if fieldpath.is_list(value):
        return "[...]"
    return None if value is ABSENT else fieldpath.plain(value)


def _example(place: Place, a: Any, b: Any) -> Iterator[Example]:
    start = 0
    if isinstance(a, str) and isinstance(b, str) and max(len(a), len(b)) > _SHOWN:
        unequal = (at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y)
        start = max(0, next(unequal, min(len(a), len(b))) - 10)
    yield Example(_spelt(place), _shown(a, start), _shown(b, start))


def _numbers(text: Raw) -> Any:
    """A long list as an array, if it holds only numbers that a float keeps exact."""
    with suppress(msgspec.ValidationError):
        numbers = np.array(jsontext.decode(text, list[float]), np.float64)
        if (np.abs(numbers) < EXACT_FROM).all():
            return numbers if (numbers % 1).any() else numbers.astype(np.int64)
    return None


def _opened(text: Raw) -> Any:
    """JSON taken apart by one level."""
    first = memoryview(text)[0]
    if first == ord("{"):
        return jsontext.members(text)
    if first == ord("["):
        return jsontext.decode(text, list[Raw])
    value = jsontext.loads(text)
    if isinstance(value, str) and "\ufffd" in value:
        # Two strings in a legacy code page must not become equal by losing their bytes.
        return json.loads(bytes(text).decode("utf-8", "surrogateescape"))
    return value


def _entries(text: Raw) -> dict[tuple[str, int], Raw] | None:
    """A list of keys and values as a mapping. A repeated key is numbered."""
    try:
        pairs = jsontext.decode(text, list[_Pair])
    except msgspec.ValidationError:
        return None
    seen: Counter[str] = Counter()
    entries = {}
    for pair in pairs:
        key = canonical(pair.key)
        entries[key, seen[key]] = pair.value
        seen[key] += 1
    return entries


def _keys_and_hashes(text: Raw) -> tuple[Array, Array]:
    items = jsontext.decode(text, list[Raw])
    keys = (pair.key for pair in map(jsontext.decoder(_NumberedPair).decode, items))
    return np.fromiter(keys, np.int64), np.fromiter(map(hash, map(bytes, items)), np.int64)


def _unshared(a: Raw, b: Raw) -> tuple[Raw, Raw]:
    """Two long maps without the entries that both have. A node's has one for each resident."""
    if min(len(a), len(b)) < _LONG_MAP_BYTES:
        return a, b
    try:
        (keys_a, in_a), (keys_b, in_b) = _keys_and_hashes(a), _keys_and_hashes(b)
    except (*jsontext.REFUSED, OverflowError):
        return a, b
    twice = repeated(keys_a) + repeated(keys_b)

    def rest(text: Raw, keys: Array, ours: Array, theirs: Array) -> Raw:
        theirs = np.sort(theirs)
        lone = theirs.take(np.searchsorted(theirs, ours), mode="clip") != ours
        kept = compress(jsontext.decode(text, list[Raw]), lone | np.isin(keys, twice))
        return Raw(jsontext.dumps(list(kept)))

    return rest(a, keys_a, in_a, in_b), rest(b, keys_b, in_b, in_a)


def listed_objects(text: Raw) -> list[Raw] | None:
    """The items of a list of objects, which go by position. None for a map, or anything else."""
    if memoryview(text)[0] != ord("["):
        return None
    items: list[Raw] = jsontext.decode(text, list[Raw])
    if items and (memoryview(items[0])[0] != ord("{") or _entries(text) is not None):
        return None
    return items


class Walker:
    """Walks two values side by side: dicts, lists, arrays, scalars, or JSON text of any of them."""

    def __init__(self, tally: Differences) -> None:
        self.tally = tally

    def compare(self, field: Field, a: Any, b: Any, place: Place = "") -> None:
        """Count where two values differ."""
        if field.ignored:
            return
        if len(field.names) > limits.NESTING:
            raise limits.too_deep()
        if a is ABSENT or b is ABSENT:
            self.tally.add(field, "added" if a is ABSENT else "removed", _example(place, a, b))
            return
        if type(a) is Raw:
            if a == b or self._as_bulk(field, a, b, place):
                return
            a, b = _opened(a), _opened(b)
        if type(a) in _NUMBERS and type(b) in _NUMBERS:
            self.compare_numbers(field, [a], [b], lambda _: place)
        elif isinstance(a, Mapping) and isinstance(b, Mapping):
            self._members(field, a, b, place)
        elif _is_plain_array(a) and _is_plain_array(b) and a.ndim == b.ndim:
            self._arrays(field, a, b, place)
        elif fieldpath.is_list(a) and fieldpath.is_list(b):
            for nth in range(max(len(a), len(b))):
                x, y = (_item(side, nth) for side in (a, b))
                self.compare(field[None], x, y, (place, nth))
        elif type(a) is not type(b) or isinstance(a, np.ndarray) or a != b:
            self.tally.add(field, "changed", _example(place, a, b))

    def compare_numbers(
        self, field: Field, a: Sequence[float], b: Sequence[float], where: Callable[[int], Place]
    ) -> None:
        """Count the pairs of numbers that differ by more than the rules allow."""
        if field.ignored:
            return
        is_id, rules = field.names[-1:] == ("id",), self.tally.rules
        strict = not rules.atol and not rules.rtol
        changed, largest = [], None
        for nth, x in enumerate(a):
            y = b[nth]
            if x == y or (x != x and y != y):
                continue
            try:
                gap = abs(x - y)
            except OverflowError:
                gap = math.inf
            if is_id or (strict and gap) or not rules.allow(x, y, gap):
                changed.append(nth)
                if gap == gap and (largest is None or gap > largest):
                    largest = gap
        examples = chain.from_iterable(_example(where(nth), a[nth], b[nth]) for nth in changed)
        self.tally.add(field, "changed", examples, len(changed), largest)

    def _members(
        self, field: Field, a: Mapping[str, Any], b: Mapping[str, Any], place: Place
    ) -> None:
        find = b.get
        for key, value in a.items():
            if type(value) is not Raw or value != find(key):
                self.compare(field[key], value, find(key, ABSENT), (place, key))
        if a.keys() != b.keys():
            for key in b:
                if key not in a:
                    self.compare(field[key], ABSENT, b[key], (place, key))

    def _arrays(self, field: Field, a: Any, b: Any, place: Place, counts: bool = False) -> None:
        def where(*indexes: int) -> str:
            inner = place
            for index in indexes:
                inner = (inner, index)
            return _spelt(inner)

        compare_arrays(self.tally, field, a, b, where, counts=counts)

    def _as_bulk(self, field: Field, a: Raw, b: Raw, place: Place) -> bool:
        """Compare two lists as maps or as arrays, if they are such."""
        if memoryview(a)[0] != ord("[") or memoryview(b)[0] != ord("["):
            return False
        ours, theirs = _unshared(a, b)
        if (left := _entries(ours)) is not None and (right := _entries(theirs)) is not None:
            for key, value in left.items():
                if key not in right:
                    self.lone_entry(field, "removed", key[0], place)
                elif value != right[key]:
                    self.compare(field[None]["value"], value, right[key], ((place, key), "value"))
            for key in right:
                if key not in left:
                    self.lone_entry(field, "added", key[0], place)
            return True
        if max(len(a), len(b)) < _LONG_LIST_BYTES:
            return False
        if (x := _numbers(a)) is None or (y := _numbers(b)) is None:
            return False
        self._arrays(field, x, y, place, counts=True)
        return True

    def lone_entry(self, field: Field, change: Change, key: str, place: Place) -> None:
        """Count a key that only one side's map has."""
        self.tally.lone(field[None], change, map(_spelt, [(place, (key,))]), 1)


def _is_plain_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiub"


def _item(items: Any, nth: int) -> Any:
    if nth >= len(items):
        return ABSENT
    return fieldpath.plain(items[nth]) if isinstance(items, np.ndarray) else items[nth]
