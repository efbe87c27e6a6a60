"""Where in a file something is."""

from __future__ import annotations

from typing import Any, NamedTuple


class Parts(NamedTuple):
    """What is known of a place, from the outside in."""

    file: str = ""
    """The file, where what was named is a folder or several files."""
    words: str = ""
    """A place that the other parts cannot give, such as a byte or a chunk."""
    line: int | None = None
    column: int | None = None
    node: str = ""
    person: str = ""
    field: str = ""


class Place(str):
    """Words for a place, with the `parts` that they were made from.

    `where` is promised to be a string, so this is one. Code asks `parts`, and never the words.
    """

    parts: Parts

    def __new__(cls, words: str = "", **known: Any) -> Place:
        parts = Parts(words=words, **known)
        line, column = (
            "" if number is None else f"{name} {number:,}"
            for name, number in (("line", parts.line), ("column", parts.column))
        )
        named = (parts.file, words, line, column, parts.node, parts.person, parts.field)
        place = super().__new__(cls, ", ".join(filter(None, named)))
        place.parts = parts
        return place

    @staticmethod
    def of(where: object) -> Place:
        """A place as it is, or anything else as its words."""
        return where if isinstance(where, Place) else Place(str(where))

    def but(self, **known: Any) -> Place:
        """The same place, with more known of it."""
        return Place(**self.parts._asdict() | known)
