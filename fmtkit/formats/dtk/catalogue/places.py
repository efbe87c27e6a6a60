"""Finding the catalogue's entry for a place in a simulation, a node or a person."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

from fmtkit.formats.dtk.catalogue.schema import Build, Field
from fmtkit.formats.dtk.content import INLINE_PEOPLE
from fmtkit.formats.dtk.jsontext import Members

Role = Literal["simulation", "node", "person"]
Steps = tuple[str | int, ...]

CLASS = "__class__"
NULL = "nullptr"


def classes_of(build: Build, role: Role) -> list[str]:
    """The classes that an object in this role may have."""
    return {"simulation": build.simulations, "node": build.nodes, "person": build.people}[role]


def root(build: Build, role: Role) -> Field:
    """The entry for a whole simulation, node or person."""
    return Field("pointer", classes=classes_of(build, role), followed=True)


def own_members(members: Members) -> Members:
    """An object's members, without the list that holds a node's people."""
    return {key: text for key, text in members.items() if key != INLINE_PEOPLE}


def field_at(build: Build, owner: Any, steps: Iterable[str | int]) -> Field | None:
    """The entry for a path inside a decoded object that has a `__class__`, if there is one.

    The object tells the class of each pointer on the way. The last step need not exist in it.
    """
    field: Field | None = Field("pointer")
    for step in steps:
        if field is None:
            return None
        if isinstance(step, int):
            field = field.item
            inside = isinstance(owner, list) and -len(owner) <= step < len(owner)
            owner = owner[step] if inside else None
            continue
        members = owner if isinstance(owner, Mapping) else {}
        is_pointer = field.type == "pointer"
        fields = build.classes.get(str(members.get(CLASS)), {}) if is_pointer else field.fields
        field, owner = fields.get(step), members.get(step)
    return field


def members_of(build: Build, field: Field) -> Iterator[tuple[str, Field]]:
    """Every member that the object at a place may have, whichever its class."""
    yield from field.fields.items()
    for name in field.classes:
        yield from build.classes.get(name, {}).items()
