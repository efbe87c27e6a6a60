"""Reading and replacing a few members of an object, without taking the others apart."""

from __future__ import annotations

from collections.abc import Iterable

import msgspec
from msgspec import Raw

from fmtkit.formats.dtk import jsontext
from fmtkit.formats.dtk.jsontext import Members, Text
from fmtkit.formats.dtk.survey import is_nameable


class Splicer:
    """Reads some keys, and writes back those of them that may have changed."""

    def __init__(self, read: Iterable[str], written: Iterable[str]) -> None:
        self._written = {key: jsontext.dumps(key) for key in written}
        self._keys = sorted({*read, *self._written})
        names = {f"f{n}": key for n, key in enumerate(self._keys) if is_nameable(key)}
        fields = [(name, Raw, None) for name in names]
        shape = msgspec.defstruct("Some", fields, rename=names, gc=False)
        self._decode = msgspec.json.Decoder(shape).decode if len(names) == len(self._keys) else None

    def members(self, record: Text) -> Members:
        """Those of the keys that an object has, and perhaps others."""
        if self._decode is None:
            return jsontext.members(record)
        values = msgspec.structs.astuple(self._decode(record))
        return {key: text for key, text in zip(self._keys, values, strict=True) if text is not None}

    def text(self, record: Text, old: Members, new: Members) -> bytes:
        """The object with the new members. Unless a key is plainly there once, it is rebuilt."""
        text = bytes(record)
        for key, quoted in self._written.items():
            if new.get(key) is not old.get(key):
                before, found, after = text.partition(quoted + b":" + old[key])
                if not found or quoted in before or quoted in after:
                    return jsontext.dumps(jsontext.members(record) | new)
                text = b"".join((before, quoted, b":", new[key], after))
        return text
