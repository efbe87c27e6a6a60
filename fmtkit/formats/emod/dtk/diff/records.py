"""The nodes and people in chunks: listed by id and digest, and fetched by position."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from fmtkit.core.compare.matching import Array
from fmtkit.core.compare.trees import canonical
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.container.chunks import Chunk, Role
from fmtkit.formats.emod.dtk.content.pieces import INLINE_PEOPLE, Node, People, parsing, pieces
from fmtkit.formats.emod.dtk.people.columns import Fields

NO_ID = -(2**63)
ROW = np.dtype([("id", "i8"), ("digest", "u8"), ("node", "i8"), ("chunk", "i4"), ("nth", "i4")])
"""A node or a person, the `nth` of its kind in a chunk. Up to the time that nodes are matched,
`node` is a node's suid, and for a person the position of their node in the chunk."""

_IDS = Fields({"suid.id": Any})


def _as_id(value: Any) -> int:
    whole = type(value) is int or (type(value) is float and value.is_integer())
    return int(value) if whole and abs(value) < -NO_ID else NO_ID


def _digest(text: Raw | bytes) -> int:
    return int.from_bytes(hashlib.sha256(text).digest()[:8], "little")


def _node_text(node: Node) -> Raw:
    return Raw(jsontext.dumps({k: v for k, v in node.fields.items() if k != INLINE_PEOPLE}))


def _compact(people: People) -> People:
    """People without spacing, which would make every object's bytes differ."""
    if not set(bytes(memoryview(people.text)[:64])) & set(b" \n"):
        return people
    with parsing(people.chunk, "a collection of people"):
        text = jsontext.mask(people.text) or people.text
        return People(people.chunk, people.suid, msgspec.json.format(text, indent=-1))


@contextmanager
def people_in(chunk: Chunk) -> Iterator[People]:
    """A version 6 chunk of people, valid inside the block."""
    with chunk.text() as text:
        yield _compact(People(chunk, chunk.suid, text))


def list_records(chunk: Chunk, ambiguous: frozenset[int]) -> tuple[Array, Array]:
    """A chunk's nodes and its people.

    People with an `ambiguous` id can only be told apart by content, so their digest is of their
    meaning. For the rest it is of their text, which is much quicker.
    """
    nodes: list[tuple[int, ...]] = []
    people, count = [np.zeros(0, ROW)], 0
    for piece in pieces([chunk]):
        if isinstance(piece, Node):
            external = _as_id(jsontext.lookup(piece.fields, "externalId", Any, piece.suid))
            nodes.append((external, _digest(_node_text(piece)), _as_id(piece.suid), 0, len(nodes)))
        elif isinstance(piece, People):
            piece = _compact(piece)
            texts = piece.records()
            ids = [_as_id(id) for id in _IDS.read(piece).values("suid.id")]
            rows = np.zeros(len(ids), ROW)
            rows["id"], rows["node"] = ids, len(nodes) - 1
            rows["nth"] = np.arange(count, count := count + len(ids))
            with parsing(chunk, "a collection of people"):
                rows["digest"] = [
                    _digest(canonical(text).encode() if id in ambiguous else text)
                    for id, text in zip(ids, texts, strict=True)
                ]
            people.append(rows)
    return np.array(nodes, ROW), np.concatenate(people)


def fetch(chunk: Chunk, role: Role, positions: Array) -> Iterator[dict[int, Raw]]:
    """Some nodes or people of a chunk by position. A batch is valid until the next is taken."""
    wanted, start = set(positions.tolist()), 0
    for piece in pieces([chunk]):
        texts = []
        if role == "node" and isinstance(piece, Node):
            texts = [_node_text(piece)]
        elif role == "people" and isinstance(piece, People):
            texts = _compact(piece).records()
        yield {nth: text for nth, text in enumerate(texts, start) if nth in wanted}
        start += len(texts)
