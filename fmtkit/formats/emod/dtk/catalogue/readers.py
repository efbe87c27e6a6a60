"""Types that check an object against the catalogue and read some of its fields, in one decoding.

Such a type accepts no more than the catalogue's own. What it accepts has the attributes of the
wanted type, with the same values, except that a `Raw` comes decoded. Where the two types disagree
it accepts nothing, and the caller decodes with each in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, Union

import msgspec
from msgspec import Meta
from msgspec import inspect as types

from fmtkit.core.text.jsontext import is_nameable
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, NULL
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field
from fmtkit.formats.emod.dtk.catalogue.shapes import NOTHING, Shapes, signed_limits

_OBJECTS = ("object", "pointer")
_WHOLE = Annotated[int, Meta(ge=-(1 << 62), le=1 << 62)]
_FEW_PARTS = 2
"""To drop so few lists and objects costs more than to keep them."""
_KINDS = {
    "bool": types.BoolType,
    "int": types.IntType,
    "float": types.FloatType,
    "string": types.StrType,
    "list": types.VarTupleType,
    "object": types.StructType,
    "pointer": types.StructType,
}


def reader(build: Build, field: Field, wanted: Any) -> Any:
    """The type of one place that can stand in for the `wanted` one, whose fields have defaults."""
    return _Readers(build).of(field, types.type_info(wanted))


def _dropping(attributes: Sequence[str]) -> Callable[[Any], None]:
    """A chunk's antibodies, all kept at once, would take much memory and time."""

    def drop(self: Any) -> None:
        for attribute in attributes:
            setattr(self, attribute, None)

    return drop


class _Lean(Shapes):
    """Most floats are saved as 0 or 1, and as ints those need no new object."""

    def of(self, field: Field) -> Any:
        shape = super().of(field)
        return shape | _WHOLE if field.type == "float" and not field.unread else shape


class _Readers:
    def __init__(self, build: Build) -> None:
        self._classes = {**build.classes, NULL: {}}
        self._shapes = _Lean(build.classes)

    def of(self, field: Field, wanted: types.Type) -> Any:
        if isinstance(wanted, types.RawType):
            return self._shapes.of(field)
        options = wanted.types if isinstance(wanted, types.UnionType) else (wanted,)
        if field.unread or field.type == "any":
            return Union[tuple(map(_as_wanted, options))]  # noqa: UP007
        like = next((each for each in options if isinstance(each, _KINDS[field.type])), None)
        if isinstance(like, types.IntType):
            low, high = signed_limits(field)
            low, high = max(low, low if like.ge is None else like.ge), min(high, like.le or high)
            return Annotated[int, Meta(ge=low, le=high)]
        if isinstance(like, types.VarTupleType):
            item = self.of(field.item, like.item_type) if field.item else NOTHING
            return tuple[item, ...]  # type: ignore[valid-type]
        if isinstance(like, types.FloatType):
            return Shapes.of(self._shapes, field)
        if not isinstance(like, types.StructType):
            return NOTHING if like is None or field.form == "json" else self._shapes.of(field)
        if like.forbid_unknown_fields:
            return NOTHING
        if field.type == "object":
            return self._struct(field.fields, like)
        names = [name for name in field.classes if name in self._classes]
        classes = [self._struct(self._classes[n], like, n, len(names) > 1) for n in names]
        return Union[tuple(classes)] if classes else NOTHING  # noqa: UP007

    def _struct(
        self,
        fields: Mapping[str, Field],
        like: types.StructType,
        name: str | None = None,
        in_union: bool = False,
    ) -> Any:
        wanted = {each.encode_name: each for each in like.fields}
        if not all(map(is_nameable, fields)) or any(f.form == "json" for f in fields.values()):
            return NOTHING
        members: dict[str, tuple[Any, ...]] = {}
        if name is not None and not in_union:
            members[CLASS] = ("tag", Literal[name])
        unwanted, is_bulky = [], False
        for nth, (key, field) in enumerate(fields.items()):
            if each := wanted.pop(key, None):
                member = each.name, self.of(field, each.type), each.default
            else:
                member = f"other{nth}", self._shapes.of(field), None
                if field.type in ("list", *_OBJECTS):
                    unwanted.append(member[0])
                    is_bulky |= field.item is not None and field.item.type in _OBJECTS
            members[key] = member if field.optional else member[:2]
        is_bulky |= len(unwanted) > _FEW_PARTS
        absent = {each.name: each.default for each in wanted.values()}
        return msgspec.defstruct(
            "Reader",
            list(members.values()),
            rename={member[0]: key for key, member in members.items()},
            namespace=absent | ({"__post_init__": _dropping(unwanted)} if is_bulky else {}),
            tag_field=CLASS if in_union else None,
            tag=name if in_union else None,
            kw_only=True,
            forbid_unknown_fields=True,
            gc=False,
        )


def _as_wanted(wanted: types.Type) -> Any:
    """The type for a place that the catalogue leaves open."""
    if isinstance(wanted, types.StructType):
        return wanted.cls
    if isinstance(wanted, types.IntType):
        return Annotated[int, Meta(ge=wanted.ge, le=wanted.le)]
    if isinstance(wanted, types.VarTupleType):
        return tuple[_as_wanted(wanted.item_type), ...]  # type: ignore[misc]
    plain = {types.BoolType: bool, types.FloatType: float, types.StrType: str}
    return plain.get(type(wanted))
