"""The form of the catalogue's files, and loading them."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Literal

import msgspec
from msgspec import Struct


class Field(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """What EMOD takes at one place."""

    type: Literal["bool", "string", "float", "int", "list", "object", "pointer", "any"]
    """A `pointer` is an object with a `__class__`. `any` is a place whose type is not known."""
    low: int | None = None
    high: int | None = None
    """For an `int`, the range that EMOD loads."""
    item: Field | None = None
    """For a `list`. None if no probed file had an item."""
    fields: dict[str, Field] = {}
    """For an `object`."""
    classes: list[str] = []
    """For a `pointer`, the classes that real files hold there, `nullptr` among them."""
    optional: bool = False
    """Some real files lack the key, or EMOD loads without it."""
    unread: bool = False
    """EMOD writes it, but loads whatever it holds."""
    followed: bool = False
    """For a `pointer`: EMOD fails if it is null, on loading or within a few steps."""
    form: Literal["key:value", "json"] | None = None
    """For a `string` that EMOD parses as it loads."""
    blank: bool = False
    """The empty string is taken too, though it lacks the `form`."""


class Build(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """One or more wheels that load just the same content."""

    wheels: list[str]
    """Such as `emod-malaria==2.37.0`."""
    releases: list[str]
    """As `emod_info` gives them, such as `2.37.0`. Empty if the build writes none."""
    ser_pop: str | None
    version: int
    """The container version that it writes."""
    simulations: list[str]
    nodes: list[str]
    people: list[str]
    """The classes of those three kinds of object."""
    classes: dict[str, dict[str, Field]]
    """The fields of each class that was probed, without `__class__` and a node's people."""
    registered: list[str] = []
    """Every class name that the binary may be able to load, probed or not."""


@cache
def builds() -> list[Build]:
    """Every build in the catalogue."""
    entries = files(__package__).joinpath("builds").iterdir()
    stored = sorted((each for each in entries if each.name.endswith(".json")), key=str)
    return [msgspec.json.decode(each.read_bytes(), type=Build) for each in stored]
