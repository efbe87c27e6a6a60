"""A node's `home_individual_ids`, changed a block at a time: it may list millions."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from msgspec import Raw, Struct

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import REFUSED, Text, lookup
from fmtkit.formats.emod.dtk.content.residents import blocks


class Movers:
    """Ids in the order in which they came, at 8 bytes each where they fit."""

    def __init__(self) -> None:
        self.batches: list[Sequence[int]] = []

    def __iadd__(self, ids: Sequence[int]) -> Movers:
        try:
            self.batches.append(array("q", ids))
        except OverflowError:
            self.batches.append(ids)
        return self

    def __len__(self) -> int:
        return sum(map(len, self.batches))


class _Entry(Struct, gc=False):
    key: int


def _keys(block: Text, entries: Sequence[Raw]) -> list[int | None]:
    try:
        return [entry.key for entry in jsontext.decode(block, list[_Entry])]
    except REFUSED:
        return [lookup(jsontext.members(entry), "key", int) for entry in entries]


def _bits(ids: Iterable[int]) -> dict[int, int]:
    """A set as masks of 512 ids each. A `set` would take 70 bytes an id."""
    masks: dict[int, int] = defaultdict(int)
    for id in ids:
        masks[id >> 9] |= 1 << (id & 511)
    return masks


def moved(text: Raw, left: Movers, joined: Movers) -> Iterator[bytes]:
    """The entries after the moves, in runs with their commas."""
    mask = _bits(chain(*left.batches)).get

    def stays(id: int | None) -> bool:
        return id is None or not mask(id >> 9, 0) >> (id & 511) & 1

    for block, entries in blocks(text):
        if left.batches:
            pairs = zip(entries, _keys(block, entries), strict=True)
            entries = [entry for entry, key in pairs if stays(key)]
        if entries:
            yield b",".join(entries)
    for ids in joined.batches:
        if new := [b'{"key":%d,"value":{"id":%d}}' % (id, id) for id in ids if stays(id)]:
            yield b",".join(new)
