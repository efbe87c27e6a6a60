"""Replacing a few members of an object, or of everyone in a batch, without taking them apart."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from mmap import mmap
from operator import is_not, itemgetter

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text
from fmtkit.formats.emod.dtk.edit.table import Path, Unsuited

_Searchable = bytes | bytearray | mmap
_LOOSE = re.compile(rb" (?:(?<=[,:\[{] )|[,:\]}])")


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


def _searchable(text: Text) -> _Searchable:
    """Something that starts with the text. A view has no `find`, and a copy takes fresh memory."""
    whole = text.obj if isinstance(text, memoryview) else text
    if isinstance(whole, mmap) and sys.version_info < (3, 11):
        return bytes(text)  # Its `find` goes a byte at a time.
    if isinstance(whole, bytes | bytearray | mmap) and Raw(memoryview(whole)[: len(text)]) == Raw(
        text
    ):
        return whole
    return bytes(text)


def _cuts(
    data: _Searchable, size: int, key: bytes, olds: list[Raw], news: list[Raw]
) -> Iterator[tuple[int, int, Raw]]:
    """Each person who has the key spells it once, so one more anywhere shows as one left over."""
    if b"\\" in jsontext.dumps(olds):
        raise Unsuited  # A masked NaN is longer than it is in the chunk.
    find, width, at = data.find, len(key), 0
    for old, new in zip(olds, news, strict=True):
        if old is not None:
            at = find(key, at, size) + width
            if new is not old:
                yield at, at + len(old), new
    if find(key, at, size) >= 0:
        raise Unsuited


def spliced(text: Text, columns: Mapping[Path, tuple[list[Raw], list[Raw]]]) -> bytes:
    """A collection with new texts for old, given for everyone at each path, in one join.

    Only text as EMOD writes it suits: with no escapes or blanks, a key has one spelling.
    """
    data, size = _searchable(text), len(text)
    if any(data.find(byte, 0, size) >= 0 for byte in (b"\\", b"\n", b"\r", b"\t")) or (
        data.find(b" ", 0, size) >= 0 and _LOOSE.search(text)
    ):
        raise Unsuited
    cuts: list[tuple[int, int, Raw]] = []
    for path, (olds, news) in columns.items():
        if any(map(is_not, olds, news)):
            cuts += _cuts(data, size, jsontext.dumps(path[-1]) + b":", olds, news)
    cuts.sort(key=itemgetter(0))
    view, at = memoryview(text), 0
    parts: list[Text] = []
    for start, stop, new in cuts:
        parts += view[at:start], new
        at = stop
    parts.append(view[at:])
    return b"".join(parts)
