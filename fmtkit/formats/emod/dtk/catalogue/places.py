"""Finding the catalogue's entry for a place in a simulation, a node or a person."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from fmtkit.core.text.jsontext import Members
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field
from fmtkit.formats.emod.dtk.content.pieces import INLINE_PEOPLE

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


def members_of(build: Build, field: Field) -> Iterator[tuple[str, Field]]:
    """Every member that the object at a place may have, whichever its class."""
    yield from field.fields.items()
    for name in field.classes:
        yield from build.classes.get(name, {}).items()
