"""The outline of a tree of values: which fields occur, of what types, with an example of each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from fmtkit.core import limits
from fmtkit.core.model import fieldpath

_KINDS = {bool: "bool", int: "int", float: "float", str: "string", type(None): "null"}


@dataclass(frozen=True)
class Field:
    """A field path, with `[]` for every item of a list, its type and one of its values."""

    path: str
    type: str
    example: Any


@dataclass
class Outline:
    """All that was seen at one place of a tree."""

    kinds: set[str] = field(default_factory=set)
    members: dict[str, Outline] = field(default_factory=dict)
    item: Outline | None = None
    example: Any = None

    def learn(self, value: Any, depth: int = 0) -> None:
        """Take in one more value."""
        if depth > limits.NESTING:
            raise limits.too_deep()
        if kind := _KINDS.get(type(value)):
            self._saw("uint64" if kind == "int" and value >= 1 << 63 else kind, value)
        elif fieldpath.is_list(value):
            self.kinds.add("list")
            # The items of an array all have one type.
            for item in value[:1] if hasattr(value, "dtype") else value:
                self.item = self.item or Outline()
                self.item.learn(item, depth + 1)
        elif isinstance(value, Mapping) or fieldpath.keys_of(value):
            self.kinds.add("object")
            for key in fieldpath.keys_of(value):
                self.member(key).learn(value[key], depth + 1)
        else:
            text = isinstance(value, bytes | str)
            self._saw("string" if text else value.dtype.name, fieldpath.plain(value))

    def _saw(self, kind: str, value: Any) -> None:
        self.kinds.add(kind)
        if not self.example and value is not None:
            self.example = value

    def member(self, key: str) -> Outline:
        """The outline under a key, new if need be."""
        if key not in self.members:
            self.members[key] = Outline()
        return self.members[key]

    def merge(self, other: Outline) -> None:
        """Take in all that another outline has seen."""
        for kind in other.kinds:
            self._saw(kind, other.example)
        for key, member in other.members.items():
            self.member(key).merge(member)
        if other.item:
            self.item = self.item or Outline()
            self.item.merge(other.item)

    def scalar_kinds(self) -> list[str]:
        """The kinds of plain value seen here. Whole numbers among floats count as floats."""
        kinds = self.kinds - {"object", "list"}
        if "float" in kinds:
            kinds -= {"int", "uint64"}
        return sorted(kinds - {"int"} if "uint64" in kinds else kinds)

    def fields(self, path: str = "") -> Iterator[Field]:
        """Every field at or under this place, in the order first seen."""
        if kinds := self.scalar_kinds():
            yield Field(path, " or ".join(kinds), self.example)
        if self.item:
            yield from self.item.fields(fieldpath.extend(path, None))
        elif "list" in self.kinds:
            yield Field(path, "list", [])
        if "object" in self.kinds and not self.members:
            yield Field(path, "object", {})
        for key, member in self.members.items():
            yield from member.fields(fieldpath.extend(path, key))
