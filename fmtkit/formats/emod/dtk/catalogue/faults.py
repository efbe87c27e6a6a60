"""Where an object departs from the catalogue.

Each place has a checker, which first tries its compiled type and looks inside only if that fails.
An object's checker remembers which keys failed, and leaves those as text in a type of its own. So
a fault that every person has costs one more small step a person, and not a walk of each.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple

import msgspec
from msgspec import Raw

from fmtkit.core.errors import nearest
from fmtkit.core.findings import Severity
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import REFUSED, Text, is_nameable
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk.catalogue import forms, related_classes
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, NULL, Steps
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field
from fmtkit.formats.emod.dtk.catalogue.shapes import FLOAT_MAX, Shapes, limits

_MOST_LOOSE = 64
_NUMBER = re.compile(r"(?=.{1,40}$)-?\d+(\.\d+)?([eE][-+]?\d{1,2})?")
_Tag: Any = msgspec.defstruct("Tag", [("name", Any, None)], rename={"name": CLASS}, gc=False)
_WANTED = {
    "bool": ("true or false", b"tf"),
    "string": ("a string", b'"'),
    "float": ("a number", b"-0123456789"),
    "int": ("a whole number, with no point or exponent", b"-0123456789"),
    "list": ("a list", b"["),
    "object": ("an object", b"{"),
    "pointer": (f"an object with a {CLASS}", b"{"),
}
"""For each type, its name in a message and the bytes with which its text may start."""


class Fault(NamedTuple):
    """Something wrong at a path inside an object."""

    code: str
    severity: Severity
    message: str
    steps: Steps = ()
    meant: int | None = None
    """The number or boolean that a value stands for, if only its spelling is wrong."""


class Stranger(NamedTuple):
    """An object that the catalogue does not describe. `name` is its class, if it has one."""

    name: str | None
    text: Text
    steps: Steps = ()


Found = Sequence[Fault | Stranger]
Check = Callable[[Text], Found]


def _under(step: str | int, found: Found) -> Found:
    return [each._replace(steps=(step, *each.steps)) for each in found]


def class_of(text: Text) -> Any:
    """The value of an object's `__class__`, or None."""
    try:
        return jsontext.decoder(_Tag).decode(text).name
    except REFUSED:
        return None


def _members(text: Text) -> jsontext.Members:
    """An object's members, even if a key is in a legacy code page."""
    try:
        return jsontext.members(text)
    except REFUSED:
        return jsontext.members(bytes(text).decode("utf-8", "replace").encode())


@lru_cache(maxsize=1024)
def _hint(name: str, known: tuple[str, ...]) -> str:
    return "".join(f" Did you mean {close}?" for close in nearest(name, known, 1))


def _form_faults(field: Field, text: Text) -> Found:
    value = jsontext.tolerant(text)
    if value.startswith(jsontext.MARK) or not (needed := forms.lack(field, value)):
        return ()
    message = f"it is {brief(value, 40)}, but EMOD needs {needed}."
    return [Fault("dtk.string-form", "error", message)]


def _meant(field: Field, spelling: str) -> int | None:
    """Past 2**53, a whole number that went through a float may have lost its last digits."""
    if field.type not in ("int", "bool") or not _NUMBER.fullmatch(spelling):
        return None
    if abs(number := Decimal(spelling)) >= 1 << 53 or number != int(number):
        return None
    if field.type == "bool":
        return bool(number) if number in (0, 1) else None
    low, high = limits(field)
    return int(number) if low <= number <= high else None


class Checker:
    """Checks against one build's classes. With no build, every pointer leads to a stranger."""

    def __init__(
        self,
        build: Build | None,
        authority: str = "EMOD needs",
        surplus: str = "EMOD ignores this key.",
    ) -> None:
        self._build, self._authority = build, authority
        self.surplus = surplus
        """What is said of a key that the entry lacks."""
        self._classes = build.classes if build else {}
        self.shapes = Shapes(self._classes)
        self._objects: dict[str, _Object] = {}

    def place(self, field: Field) -> Check:
        """The check of one place."""
        if field.unread or field.type == "any":
            return lambda text: ()
        inside: Check
        if field.type == "object":
            inside = _Object(self, field.fields)
        elif field.type == "pointer":
            inside = self._pointer(field)
        elif field.form:
            inside = partial(_form_faults, field)
        else:
            inside = self._value(field)
        starts = _WANTED[field.type][1]
        return lambda text: (
            inside(text) if memoryview(text)[0] in starts else self._wrong_type(field, text)
        )

    def _wrong_type(self, field: Field, text: Text) -> Found:
        start = bytes(memoryview(text)[:41]).decode("utf-8", "replace")
        if start.startswith(json.dumps(jsontext.MARK)[:-1]):
            return ()  # `numbers.py` names a NaN, wherever it is.
        shown = {"[": "a list", "{": "an object"}.get(
            start[0], start[:40] + "..." * len(start[40:])
        )
        message = f"it is {shown}, but {self._authority} {_WANTED[field.type][0]}."
        code = "dtk.null" if start == "null" else "dtk.type"
        return [Fault(code, "error", message, meant=_meant(field, start))]

    def _value(self, field: Field) -> Check:
        decode = msgspec.json.Decoder(self.shapes.of(field)).decode
        item = self.place(field.item) if field.item else _unknown_item

        def check(text: Text) -> Found:
            try:
                decode(text)
                return ()
            except REFUSED:
                if field.type != "list":
                    return () if field.type == "string" else self._number(field, bytes(text))
            items = enumerate(jsontext.decode(text, list[Raw]))
            return [each for n, one in items if (found := item(one)) for each in _under(n, found)]

        return check

    def _number(self, field: Field, text: bytes) -> Found:
        span = f"{-FLOAT_MAX:.2g} to {FLOAT_MAX:.2g}"
        if field.type == "int":
            if not text.lstrip(b"-").isdigit():
                return self._wrong_type(field, text)
            low, high = limits(field)
            if len(text) <= 21 and low <= int(text) <= high:
                return ()
            span = f"{low:,} to {high:,}"
        message = f"it is {text[:40].decode()}, but {self._authority} a number from {span}."
        return [Fault("dtk.range", "error", message)]

    def _pointer(self, field: Field) -> Check:
        @lru_cache(maxsize=256)
        def verdict(name: str) -> Found:
            return self._class_faults(field, name)

        def check(text: Text) -> Found:
            name = class_of(text)
            if self._build is None:
                return () if name == NULL else [Stranger(name if type(name) is str else None, text)]
            if type(name) is not str:
                if (tag := _members(text).get(CLASS)) is None:
                    return [self.missing(CLASS)]
                return _under(CLASS, self._wrong_type(Field("string"), tag))
            if (faults := verdict(name)) or name == NULL:
                return faults
            if name not in self._classes:
                return [Stranger(name, text)]
            if name not in self._objects:
                self._objects[name] = _Object(self, self._classes[name], name)
            return self._objects[name](text)

        return check

    def _class_faults(self, field: Field, name: str) -> Found:
        if self._build is None or name in field.classes:
            return ()
        usual = " or ".join([each for each in field.classes if each != NULL][:2])
        if name == NULL:
            if field.followed:
                message = f"it is a null pointer, but EMOD needs an object such as {usual}."
                return [Fault("dtk.null-pointer", "error", message)]
            return ()
        if not related_classes.is_loadable(self._build, name):
            hint = _hint(name, (*field.classes, NULL)) or _hint(name, tuple(self._classes))
            message = f"this build of EMOD has no class {brief(name, 80)}.{hint}"
            return [Fault("dtk.unknown-class", "error", message, (CLASS,))]
        if related_classes.is_foreign(self._build, field, name):
            message = f"it is {name}, but EMOD needs a class such as {usual} here."
            return [Fault("dtk.wrong-class", "error", message, (CLASS,))]
        return ()

    def missing(self, key: str) -> Fault:
        """The fault of an object that lacks a key."""
        return Fault(
            "dtk.missing-key", "error", f"it is missing, but {self._authority} it.", (key,)
        )


def _unknown_item(text: Text) -> Found:
    if memoryview(text)[0] != ord("{") or (name := class_of(text)) == NULL:
        return ()
    return [Stranger(name if type(name) is str else None, text)]


class _Object:
    """The check of an object with known keys."""

    def __init__(self, checker: Checker, fields: Mapping[str, Field], name: str | None = None):
        self._checker, self._fields, self._name = checker, fields, name
        self._checks: dict[str, Check] = {}
        self._decoders: dict[str, msgspec.json.Decoder[Any]] = {}
        self._loose: dict[str, str] = {}
        self._scalars: list[str] = []
        self._decode: Callable[[Text], Any] | None = None

    def __call__(self, text: Text) -> Found:
        if self._decode is None:
            shape = self._checker.shapes.struct(self._fields, self._name, loose=self._loose)
            self._decode = msgspec.json.Decoder(shape).decode
        try:
            value = self._decode(text)
        except REFUSED:
            return self._each_member(text)
        found: list[Fault | Stranger] = []
        for key, attribute in self._loose.items():
            found += self._member(key, getattr(value, attribute))
        if not found and any(bytes(text).count(f'"{key}"'.encode()) > 1 for key in self._scalars):
            return self._repeats(text)
        return found

    def _each_member(self, text: Text) -> Found:
        members = _members(text)
        if self._name is not None:
            members.pop(CLASS, None)
        found: list[Fault | Stranger] = []
        unfit = [
            key for key in {**self._fields, **members} if not self._fits(key, members.get(key))
        ]
        for key in dict.fromkeys([*self._loose, *unfit]):
            found += self._member(key, members.get(key))
            if key not in self._loose and len(self._loose) < _MOST_LOOSE and is_nameable(key):
                self._loose[key], self._decode = f"f{len(self._loose)}", None
                if key in self._fields and self._fields[key].type in ("bool", "int", "float"):
                    self._scalars.append(key)
        return found if unfit else [*found, *self._repeats(text)]

    def _fits(self, key: str, text: Text | None) -> bool:
        field = self._fields.get(key)
        if field is None or text is None:
            return field is not None and field.optional
        if key not in self._decoders:
            self._decoders[key] = msgspec.json.Decoder(self._checker.shapes.of(field))
        try:
            self._decoders[key].decode(text)
        except REFUSED:
            return False
        return not (field.form and _form_faults(field, text))

    def _repeats(self, text: Text) -> Found:
        """Of a key that comes twice EMOD reads the first value, and `members` the last."""
        pairs = jsontext.tolerant(text, object_pairs_hook=tuple)
        firsts, counts = dict(reversed(pairs)), Counter(key for key, _ in pairs)
        plain = (k for k, n in counts.items() if n > 1 and type(firsts[k]) not in (tuple, list))
        return [
            each
            for key in plain
            if key != CLASS
            for each in self._member(key, json.dumps(firsts[key]).encode())
        ]

    def _member(self, key: str, text: Text | None) -> Found:
        field = self._fields.get(key)
        if text is None:
            return () if field is None or field.optional else [self._checker.missing(key)]
        if field is None:
            message = self._checker.surplus + _hint(key, tuple(self._fields))
            return [Fault("dtk.unknown-key", "warning", message, (key,))]
        if key not in self._checks:
            self._checks[key] = self._checker.place(field)
        return _under(key, found) if (found := self._checks[key](text)) else ()
