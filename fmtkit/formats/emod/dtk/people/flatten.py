"""From JSON objects to a list of values for each field path.

The keys that are wanted, or all seen so far, are compiled into a decoder that builds no dicts and
does not look into lists. Only what that decoder refuses is read as plain values.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import iadd
from typing import Any

import msgspec
from msgspec.structs import astuple

from fmtkit.core import limits
from fmtkit.core.model.column_types import SCALARS
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import is_nameable, is_worth_compiling
from fmtkit.formats.emod.dtk.content.pieces import People, parsing
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, Properties, property_text, struct

Keys = dict[str, "Keys"]
"""A tree of keys, in the order first seen."""
Steps = tuple[str, ...]
Found = tuple[Steps, Sequence[Any], set[type]]
"""A field, its value or None for each object (or one value for all), and the types among those."""

_NONE = type(None)
_pack = msgspec.msgpack.encode
_ANY_KIND = bool | int | float | str | list[msgspec.Raw] | None


def grow(keys: Keys, value: dict[str, Any], depth: int = 0) -> None:
    """Add the keys of an object, or of another tree."""
    if depth > limits.NESTING:
        raise limits.too_deep()
    for key, member in value.items():
        branch = keys.setdefault(key, {})
        if isinstance(member, dict):
            grow(branch, member, depth + 1)
    if len(keys) > limits.COLUMNS:
        raise limits.past("the number of columns", limits.COLUMNS)


def walk(keys: Keys, above: Steps = ()) -> Iterator[Steps]:
    """The steps to every key, each before those under it."""
    for key, branch in keys.items():
        yield (*above, key)
        yield from walk(branch, (*above, key))


def _row(keys: Keys, strict: bool, top: bool = False) -> Any:
    """The type that takes a value of any kind at each key."""
    shapes = {key: _ANY_KIND | _row(branch, strict) for key, branch in keys.items()}
    if top and PROPERTIES in shapes:
        shapes[PROPERTIES] = Properties | None
    return struct(tuple(shapes.items()), strict)


def _properties(entries: Iterable[Any]) -> dict[str, str]:
    """`["Risk:LOW"]` as a dict. A repeated key keeps all its values."""
    found: dict[str, str] = {}
    for entry in entries:
        key, _, value = property_text(entry).partition(":")
        found[key] = f"{found[key]},{value}" if key in found else value
    return found


def _as_dicts(values: Sequence[Any]) -> tuple[list[Any], Iterable[Any]]:
    """Each object's properties as a dict, and those among them that may differ."""
    if set(map(type, values)) <= {tuple, _NONE}:
        distinct = {entries: _properties(entries or ()) for entries in dict.fromkeys(values)}
        return [distinct[entries] for entries in values], distinct.values()
    dicts = [_properties(value) if isinstance(value, list) else value for value in values]
    return dicts, dicts


def _is_constant(values: Sequence[Any]) -> bool:
    """Whether all are one scalar, as in most columns. MessagePack tells 1 from 1.0 and true."""
    if not values or type(first := values[0]) not in SCALARS or first != values[-1]:
        return False
    same = [first] * len(values)
    if values != same:
        return False
    return type(first) is str or (abs(first) < 1 << 63 and _pack(values) == _pack(same))


@dataclass
class Flattener:
    """Reads the fields in `keys`. If it `learns`, it adds to them every other that it meets."""

    keys: Keys = field(default_factory=dict)
    learns: bool = True

    @classmethod
    def of(cls, paths: Iterable[Steps]) -> Flattener:
        """One that reads just these fields."""
        keys: Keys = {}
        for steps in paths:
            branch = keys
            for key in steps:
                branch = branch.setdefault(key, {})
        return cls(keys, learns=False)

    def _shape(self) -> Any:
        if all(is_nameable(steps[-1]) for steps in walk(self.keys)):
            return _row(self.keys, self.learns, top=True)
        return None

    def _decode(self, batch: People) -> list[Any] | None:
        shape = self._shape()
        return shape and batch.decode(shape)

    def learn(self, batch: People) -> None:
        """Add the keys of a batch. Only an object that the decoder refuses can have a new one."""
        shape, misses = self._shape(), 0
        with parsing(batch.chunk, "objects"):
            for record in batch.records():
                if not (shape and _fits(record, shape)):
                    grow(self.keys, jsontext.loads(record))
                    if is_worth_compiling(misses := misses + 1):
                        shape = self._shape()

    def fields(self, batch: People) -> tuple[int, Iterator[Found]]:
        """How many objects a batch holds, and each field that is a scalar in any of them."""
        rows = self._decode(batch)
        if rows is None and self.learns:
            self.learn(batch)
            rows = self._decode(batch)
        if rows is None:
            rows = list(batch.values())
        return len(rows), self._under(rows, self.keys, ())

    def _under(self, values: Sequence[Any], keys: Keys, steps: Steps) -> Iterator[Found]:
        if steps == (PROPERTIES,):
            values, distinct = _as_dicts(values)
            for properties in distinct if self.learns else ():
                grow(keys, properties if isinstance(properties, dict) else {})
        if _is_constant(values):
            yield steps, values[:1], {type(values[0])}
            return
        types = set(map(type, values))
        objects = types - SCALARS - {_NONE, list}
        if types & SCALARS:
            if objects or list in types:
                scalars = [value if type(value) in SCALARS else None for value in values]
                yield steps, scalars, types & SCALARS | {_NONE}
            else:
                yield steps, values, types
        if objects and keys:
            kind: Any = objects.pop()
            if len(types) > 1:
                blank = kind()
                values = [value if type(value) is kind else blank for value in values]
            members: Iterable[Sequence[Any]]
            if kind is dict:
                members = ([value.get(key) for value in values] for key in keys)
            else:
                flat: list[Any] = reduce(iadd, map(astuple, values), [])
                width = len(kind.__struct_fields__)
                members = (flat[nth::width] for nth in range(width))
            for (key, branch), member in zip(keys.items(), members, strict=True):
                yield from self._under(member, branch, (*steps, key))


def _fits(record: msgspec.Raw, shape: Any) -> bool:
    try:
        jsontext.decoder(shape).decode(record)
    except jsontext.REFUSED:
        return False
    return True
