"""New values, spelt as their field's type needs. All that is not changed keeps its text."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import compress, count, repeat
from operator import eq
from typing import Any, NamedTuple

from msgspec import Raw

from fmtkit.core.errors import FmtkitError, suggest
from fmtkit.core.model import fieldpath
from fmtkit.core.model.expression import Absent
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk.catalogue.places import CLASS
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field, builds
from fmtkit.formats.emod.dtk.catalogue.shapes import FLOAT_MAX, limits

Target = Sequence[str | int | None]
"""A path, in which None stands for every item of a list."""

OBJECT = Field("pointer")
NUMBERS = {int, float}
_SCALARS = {bool: "bool", str: "string", int: "float", float: "float"}
_NEEDS = {
    "bool": "true or false",
    "string": "a string",
    "int": "a whole number",
    "float": "a number",
}
_SMALLEST = 1e-307
"""EMOD's parser stops at an exponent below -308."""


class FromOld(NamedTuple):
    """A value that is worked out at each place, from the text that it replaces."""

    value: Callable[[Raw], Any]


@cache
def _usual_types() -> dict[str, Field]:
    """The keys that have one plain type wherever the catalogue knows them."""
    seen: dict[str, set[str]] = {}
    pending = [fields for build in builds() for fields in build.classes.values()]
    while pending:
        for key, field in pending.pop().items():
            seen.setdefault(key, set()).add(field.type)
            pending.append(field.fields)
    return {key: Field(*types) for key, types in seen.items() if types in ({"int"}, {"bool"})}  # type: ignore[arg-type]


def _typed(value: Any, kind: str, field: Field | None) -> Any:
    """A value as a plain type. Only a change that loses nothing is made."""
    is_number = type(value) in (int, float)
    if kind == "float" and is_number and abs(value) <= FLOAT_MAX:
        return 0 if abs(value) < _SMALLEST else value
    if kind == "int" and is_number and field:
        low, high = limits(field)
        if not low <= value <= high:
            raise ValueError(f"a number from {low:,} to {high:,}")
        if value == int(value):
            return int(value)
    if kind == "bool" and value in (0, 1):
        return bool(value)
    if kind == "string" and isinstance(value, str):
        return value.encode("utf-8", "replace").decode()
    raise ValueError("a finite 32-bit float" if kind == "float" and is_number else _NEEDS[kind])


def _is_nan(value: Any) -> bool:
    return type(value) is float and math.isnan(value)


class Speller:
    """Spells values for one build or, with None, by what is there and by the keys' usual types."""

    def __init__(self, build: Build | None) -> None:
        self._classes = build.classes if build else {}
        self._by_text = {f'"{name}"'.encode(): fields for name, fields in self._classes.items()}

    def member(self, field: Field | None, members: Members, key: str) -> Field | None:
        """The catalogue's entry for a key of an object."""
        if field and field.type == "pointer" and CLASS in members:
            return self._by_text.get(bytes(members[CLASS]), {}).get(key)
        return field.fields.get(key) if field else None

    def _scalar(self, old: Raw | None, value: Any, field: Field | None, path: Target) -> Raw:
        was = None if old is None else jsontext.loads(old)
        if type(was) is type(value) is float and field and field.type == "float":  # noqa: SIM102
            # The usual case, without the general one's cost.
            if _SMALLEST <= abs(value) <= FLOAT_MAX and was != value:
                return Raw(jsontext.dumps(value))
        if old is not None and _is_nan(was) and _is_nan(value):
            return old
        if field is None or field.type == "any":
            field = _usual_types().get(str(path[-1]))
        kind = field.type if field else _SCALARS.get(type(was)) or _SCALARS.get(type(value))
        if isinstance(was, list | dict) or (kind and kind not in _NEEDS):
            raise _refusal(
                path, value, "a list" if kind == "list" or type(was) is list else "an object"
            )
        if kind is None and value is not None:
            raise _refusal(path, value, "a value that JSON has")
        try:
            value = _typed(value, kind, field) if kind else None
        except ValueError as needed:
            raise _refusal(path, value, str(needed)) from None
        alike = _SCALARS.get(type(was)) == "float" if kind == "float" else type(was) is type(value)
        if old is not None and alike and was == value:
            return old
        if not field and type(value) is float and value.is_integer() and abs(value) < 1 << 53:
            value = int(value)  # Right for an integer field and for a float field alike.
        return Raw(jsontext.dumps(value))

    def spell(self, old: Raw | None, value: Any, field: Field | None, path: Target) -> Raw:
        """The text of a value at a place: `old` itself if that says the same."""
        if type(value) not in _SCALARS:
            value = fieldpath.plain(value) if hasattr(value, "dtype") else value
            if isinstance(value, Mapping | list | tuple):
                return self._container(old, value, field, path)
        return self._scalar(old, value, field, path)

    def column(
        self, olds: list[Raw], was: list[Any], values: list[Any], field: Field | None, path: Target
    ) -> list[Raw]:
        """As `spell`, for many people at one place. `was` holds the values of `olds`."""
        if values and field and field.type == "float" and {*map(type, was + values)} <= NUMBERS:
            sizes = list(map(abs, values))
            if all(map(FLOAT_MAX.__ge__, sizes)):
                if min(sizes) < _SMALLEST:
                    values = [0 if abs(value) < _SMALLEST else value for value in values]
                texts = list(map(Raw, jsontext.dumps(values)[1:-1].split(b",")))
                for n in compress(count(), map(eq, was, values)):
                    texts[n] = olds[n]
                return texts
        return list(map(self.spell, olds, values, repeat(field), repeat(path)))

    def _container(self, old: Raw | None, value: Any, field: Field | None, path: Target) -> Raw:
        was = None if old is None else jsontext.loads(old)
        if old is not None and was == value:
            return old
        kind = field.type if field else _SCALARS.get(type(was))
        if kind in _NEEDS:
            raise _refusal(path, value, _NEEDS[kind])
        if isinstance(value, Mapping):
            members = jsontext.members(old) if old is not None and isinstance(was, dict) else {}
            return Raw(jsontext.dumps(self.merged(members, was, value, field, path)))
        olds = jsontext.decode(old, list[Raw]) if old is not None and isinstance(was, list) else []
        kept = {repr(jsontext.loads(text)): text for text in olds}
        item = field.item if field else None
        texts = [
            kept.get(repr(each))
            or self.spell(olds[n] if olds[n:] else None, each, item, (*path, n))
            for n, each in enumerate(value)
        ]
        return Raw(jsontext.dumps(texts))

    def merged(
        self, old: Members, was: Any, new: Mapping[str, Any], field: Field | None, path: Target
    ) -> Members:
        """An object's members after a change from the value `was` to `new`."""
        is_pointer = field is not None and field.type == "pointer"
        known = self._classes.get(str(new.get(CLASS)), {}) if is_pointer else field and field.fields
        if old and list(new) == list(was):
            members, pairs = dict(old), zip(new, was.values(), new.values(), strict=True)
            keys = [key for key, a, b in pairs if type(a) is not type(b) or a != b]
        else:
            members = {key: old.get(key, Raw()) for key in new}
            keys = [
                key
                for key, value in new.items()
                if key not in old or type(was[key]) is not type(value) or was[key] != value
            ]
        for key in keys:
            if (
                key not in old
                and key != CLASS
                and (type(key) is not str or (key not in (known or ()) and (known or not path)))
            ):
                choices = {CLASS: None, **old, **(known or {})}
                place = fieldpath.spell((*path, str(key)))
                raise FmtkitError(f"there is no field {place}. {suggest(str(key), choices)}")
            members[key] = self.spell(old.get(key), new[key], (known or {}).get(key), (*path, key))
        return members

    def assign(
        self,
        members: Members,
        target: Target,
        value: Any,
        field: Field | None = OBJECT,
        depth: int = 0,
    ) -> bool:
        """Set a value under an object, and say whether that changed it."""
        key = target[depth]
        if not isinstance(key, str) or key not in members:
            raise Absent
        old = members[key]
        members[key] = self._put(old, target, value, self.member(field, members, key), depth + 1)
        return members[key] is not old

    def _put(self, old: Raw, target: Target, value: Any, field: Field | None, depth: int) -> Raw:
        if depth == len(target):
            new_value = value.value(old) if type(value) is FromOld else value
            return self.spell(old, new_value, field, target)
        step, start = target[depth], bytes(memoryview(old)[:1])
        if start == b"{":
            members = jsontext.members(old)
            return (
                Raw(jsontext.dumps(members))
                if self.assign(members, target, value, field, depth)
                else old
            )
        items = jsontext.decode(old, list[Raw]) if start == b"[" else None
        if (
            items is None
            or isinstance(step, str)
            or not (step is None or -len(items) <= step < len(items))
        ):
            raise Absent
        new, found = list(items), not items
        for index in range(len(items)) if step is None else [step]:
            try:
                new[index] = self._put(items[index], target, value, field and field.item, depth + 1)
                found = True
            except Absent:
                continue
        if not found:
            raise Absent
        return old if new == items else Raw(jsontext.dumps(new))


def _refusal(path: Target, value: Any, needed: str) -> FmtkitError:
    shown = brief(value) if type(value) is not int or abs(value) < 10**40 else "so large a number"
    return FmtkitError(f"{fieldpath.spell(path)} cannot be {shown}: it takes {needed}.")
