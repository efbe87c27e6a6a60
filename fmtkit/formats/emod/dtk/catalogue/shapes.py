"""The catalogue compiled into msgspec types.

A type accepts only what is surely right. It may refuse what is right but rare, such as a class
that no probed file held at that place: `faults.py` then looks closer.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, Literal, Union

import msgspec
from msgspec import Meta, Raw

from fmtkit.core.text.jsontext import is_nameable
from fmtkit.formats.emod.dtk.catalogue import forms
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, NULL
from fmtkit.formats.emod.dtk.catalogue.schema import Field

FLOAT_MAX = 3.4028235677973366e38
"""The largest number that does not round to infinity as a 32-bit float."""
_INT64 = 1 << 63
NOTHING = Annotated[str, Meta(min_length=1, max_length=0)]
_SCALARS = {
    "bool": bool,
    "string": str,
    "float": Annotated[float, Meta(ge=-FLOAT_MAX, le=FLOAT_MAX)],
}


def limits(field: Field) -> tuple[int, int]:
    """The least and the greatest value of an `int`."""
    low, high = field.low, field.high
    return -_INT64 if low is None else low, 2 * _INT64 - 1 if high is None else high


def signed_limits(field: Field) -> tuple[int, int]:
    """The limits as far as msgspec takes them."""
    low, high = limits(field)
    return max(low, -_INT64), min(high, _INT64 - 1)


def _json_check(fields: Mapping[str, Field]) -> Callable[[Any], None]:
    """No type says that a string holds JSON, so the struct looks at those attributes itself."""

    def check(self: Any) -> None:
        for attribute, field in fields.items():
            if type(value := getattr(self, attribute)) is str and forms.lack(field, value):
                raise ValueError(attribute)

    return check


class Shapes:
    """The types of one set of classes, each made when first needed."""

    def __init__(self, classes: Mapping[str, Mapping[str, Field]]) -> None:
        self._classes = {**classes, NULL: {}}
        self._structs: dict[tuple[str, bool], Any] = {}
        self._open: set[str] = set()

    def of(self, field: Field) -> Any:
        """The type of one place."""
        if field.unread or field.type == "any":
            return Raw
        if field.type == "int":
            low, high = signed_limits(field)
            return Annotated[int, Meta(ge=low, le=high)]
        if field.type == "list":
            return list[self.of(field.item)] if field.item else tuple[()]  # type: ignore[misc]
        if field.type == "object":
            return self.struct(field.fields)
        if field.type == "pointer":
            # A class inside itself is left out, as a struct cannot name itself.
            names = [n for n in field.classes if n in self._classes and n not in self._open]
            options = tuple(self._class(name, len(names) > 1) for name in names)
            return Union[options] if options else NOTHING  # noqa: UP007
        if field.form == "key:value":
            return Annotated[str, Meta(pattern=r"\A\Z|:" if field.blank else ":")]
        return _SCALARS[field.type]

    def _class(self, name: str, in_union: bool) -> Any:
        if (name, in_union) not in self._structs:
            self._open.add(name)
            self._structs[name, in_union] = self.struct(self._classes[name], name, in_union)
            self._open.remove(name)
        return self._structs[name, in_union]

    def struct(
        self,
        fields: Mapping[str, Field],
        name: str | None = None,
        in_union: bool = False,
        loose: Collection[str] = (),
    ) -> Any:
        """An object's type. The `loose` keys may be absent, and stay text in `f0`, `f1`, ..."""
        members: dict[str, Any] = dict.fromkeys(loose, (Raw, None))
        if name is not None and not in_union:
            # Outside a union msgspec does not insist on a tag.
            members[CLASS] = (Literal[name],)
        for key, field in fields.items():
            if key not in members:
                members[key] = (self.of(field), None) if field.optional else (self.of(field),)
        if not all(map(is_nameable, members)):
            return NOTHING
        keys = {f"f{number}": key for number, key in enumerate(members)}
        parsed = {a: fields[k] for a, k in keys.items() if k in fields and fields[k].form == "json"}
        return msgspec.defstruct(
            "Shape",
            [(attribute,) + members[key] for attribute, key in keys.items()],
            rename=keys,
            namespace={"__post_init__": _json_check(parsed)} if parsed else None,
            tag_field=CLASS if in_union else None,
            tag=name if in_union else None,
            kw_only=True,
            forbid_unknown_fields=True,
            gc=False,
        )
