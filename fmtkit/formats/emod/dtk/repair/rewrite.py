"""Passing a chunk through a change, and storing it again only if that altered something."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk.catalogue.places import Steps
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import (
    INLINE_PEOPLE,
    Node,
    People,
    Piece,
    Simulation,
    pieces,
)
from fmtkit.formats.emod.dtk.convert.repack import store
from fmtkit.formats.emod.dtk.repair.codes import Unmendable
from fmtkit.formats.emod.dtk.write import Spool

Change = Callable[[Piece], Piece]
"""It returns the very piece if it has nothing to change, and it pickles."""


def patched(text: Text, values: Mapping[Steps, Any]) -> Raw:
    """An object or list with new values at these paths. Each level is taken apart once."""
    is_list = memoryview(text)[0] == ord("[")
    parts = jsontext.decode(text, list[Raw] if is_list else Members)
    inner: dict[str | int, dict[Steps, Any]] = {}
    for steps, value in values.items():
        inner.setdefault(steps[0], {})[steps[1:]] = value
    for step, below in inner.items():
        parts[step] = below[()] if () in below else patched(parts[step], below)
    return Raw(jsontext.dumps(parts))


def with_values(head: Simulation | Node, values: Mapping[Steps, Any]) -> Simulation | Node:
    """As `patched`, for a piece."""
    if not values:
        return head
    return replace(head, fields=jsontext.members(patched(jsontext.dumps(head.fields), values)))


def _refuse_repeated_keys(chunk: Chunk) -> None:
    """EMOD reads the first of two equal keys, and a rewrite would keep the last."""

    def look(pairs: list[tuple[str, Any]]) -> None:
        if len(dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise Unmendable(f"an object in {chunk} has the key {brief(key)} twice. Remove one.")

    with chunk.text() as text:
        jsontext.tolerant(jsontext.mask(text) or text, object_pairs_hook=look)


def rewrite(spool: Spool, job: tuple[Chunk, Change]) -> list[Chunk]:
    """The chunks that take this one's place."""
    chunk, change = job
    done, changed = [], False
    for piece in pieces([chunk]):
        done.append(change(piece))
        changed |= done[-1] is not piece
    if not changed:
        return [chunk]
    _refuse_repeated_keys(chunk)
    first = done[0]
    if isinstance(first, People):
        return [spool.put("people", bytes(first.text), chunk.codec, chunk.suid, chunk.count)]
    if isinstance(first, Node) and chunk.suid is not None:
        return [spool.bare_node(first.fields, chunk.suid, chunk.codec)]
    if any(isinstance(each, Node) and INLINE_PEOPLE not in each.fields for each in done):
        raise Unmendable(f"a node in {chunk} lacks {INLINE_PEOPLE}, so its people are unknown.")
    return store(spool, iter(done))
