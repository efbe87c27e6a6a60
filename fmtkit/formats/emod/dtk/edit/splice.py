"""Replacing a few members of an object, without taking the others apart."""

from __future__ import annotations

from collections.abc import Iterable

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text


class Splicer:
    """Writes back those of some keys that have changed."""

    def __init__(self, written: Iterable[str]) -> None:
        self._written = [(key, jsontext.dumps(key)) for key in written]

    def text(self, record: Text, old: Members, new: Members) -> bytes:
        """The object with the new members. Unless a key is plainly there once, it is rebuilt."""
        text = bytes(record)
        for key, quoted in self._written:
            if new.get(key) is not old.get(key):
                before, _, after = text.partition(quoted)
                was = b":" + old[key]
                if not after.startswith(was) or quoted in after:
                    return jsontext.dumps(jsontext.members(record) | new)
                text = b"".join((before, quoted, b":", new[key], after[len(was) :]))
        return text
