"""What chunks hold, in the same three pieces for every version: simulation, node and people."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Generic, Literal, TypeVar

import msgspec
from msgspec import Raw, Struct

from fmtkit.core import limits
from fmtkit.core.errors import FormatError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text
from fmtkit.formats.emod.dtk.container.chunks import RESTORE, Chunk
from fmtkit.formats.emod.dtk.container.schema import VERSIONS

Shape = TypeVar("Shape")

INLINE_PEOPLE = "individualHumans"
HOMES = "home_individual_ids"
NO_ITEMS = Raw(b"[]")
_BATCH_BYTES = 4 << 20


class Suid(Struct, frozen=True, gc=False):
    """EMOD's wrapper around an id."""

    id: int


def id_of(fields: Members, key: str = "suid") -> int | None:
    """The id in one of EMOD's wrappers."""
    suid = jsontext.lookup(fields, key, Suid)
    return None if suid is None else suid.id


class AnyObject(Struct, gc=False):
    """An object whose members are passed over. A dict would take hundreds of bytes."""


class Collection(Struct, Generic[Shape], gc=False, forbid_unknown_fields=True):
    """A chunk of people."""

    human_collection: list[Shape]


@contextmanager
def parsing(chunk: Chunk, expected: str) -> Iterator[None]:
    """Turn the JSON library's errors into ours, and place ours at the chunk."""
    try:
        yield
    except RecursionError:
        raise limits.too_deep(chunk.path, str(chunk)) from None
    except FormatError as failure:
        if not failure.path:
            failure.path, failure.where = str(chunk.path), str(chunk)
        raise
    except msgspec.ValidationError as failure:
        message = f"the chunk should hold {expected}, but does not ({failure}). {RESTORE}"
        raise chunk.fault("dtk.structure", message) from None
    except jsontext.REFUSED as failure:
        cause = re.sub(r"\(byte (\d+)\)", r"at byte \1 of its text", str(failure))
        cause = cause.removeprefix("JSON is malformed: ")
        raise chunk.fault("dtk.json", f"the chunk is not valid JSON: {cause}. {RESTORE}") from None


@dataclass
class Simulation:
    """The simulation object, with an empty list of nodes."""

    role: ClassVar[Literal["simulation"]] = "simulation"
    chunk: Chunk
    fields: Members


@dataclass
class Node:
    """A node. Where its people were inside it, an empty list keeps their place."""

    role: ClassVar[Literal["node"]] = "node"
    chunk: Chunk
    fields: Members
    listed_suid: int | None
    """The suid that the container gives it, in versions 1, 2 and 6."""

    @property
    def own_suid(self) -> int | None:
        """The suid in the node itself."""
        return id_of(self.fields)

    @property
    def suid(self) -> int | None:
        """The id by which its people are tied to it."""
        return self.own_suid if self.listed_suid is None else self.listed_suid

    @property
    def id(self) -> int | None:
        """The external id, which users know. A node that lacks one goes by its suid."""
        return jsontext.lookup(self.fields, "externalId", int, self.suid)


@dataclass
class People:
    """Some of a node's people, as the text of a collection. Valid until the next piece is taken."""

    role: ClassVar[Literal["person"]] = "person"
    chunk: Chunk
    suid: int | None
    text: Text

    def decode(self, shape: Any) -> list[Any] | None:
        """Each person decoded into a type, or None if any does not fit it."""
        with parsing(self.chunk, "a collection of people"):
            try:
                return jsontext.decode(self.text, _collection(shape)).human_collection
            except (msgspec.ValidationError, UnicodeDecodeError):
                return None

    def records(self) -> list[Raw]:
        """The text of each person."""
        with parsing(self.chunk, "a collection of people"):
            records = jsontext.decode(self.text, _collection(Raw)).human_collection
        if bytes([memoryview(record)[0] for record in records]).strip(b"{"):
            raise self.chunk.fault("dtk.structure", f"a person is not a JSON object. {RESTORE}")
        return records

    def values(self) -> Iterator[dict[str, Any]]:
        """Each person as a dict, made one at a time."""
        for record in self.records():
            with parsing(self.chunk, "a collection of people"):
                person = jsontext.loads(record)
            yield person


Piece = Simulation | Node | People


@cache
def _collection(shape: Any) -> Any:
    return Collection[shape]


def collection_text(records: Iterable[Text]) -> bytes:
    """The text of a collection of these people."""
    parts = [part for record in records for part in (b",", record)]
    return b"".join([b'{"human_collection":[', *parts[1:], b"]}"])


def pieces(chunks: Iterable[Chunk]) -> Iterator[Piece]:
    """Take chunks apart. Up to version 5 a node's people follow it, a few megabytes at a time."""
    for chunk in chunks:
        if chunk.role != "people" and VERSIONS[chunk.version].people_apart:
            # The piece is a copy, so the chunk's text need not be held while it is used.
            yield from list(_pieces(chunk))
        else:
            yield from _pieces(chunk)


def _pieces(chunk: Chunk) -> Iterator[Piece]:
    with chunk.text() as text:
        if chunk.role == "people":
            yield People(chunk, chunk.suid, text)
        elif chunk.role == "node":
            yield from _node_pieces(chunk, text)
        else:
            yield from _simulation_pieces(chunk, text)


def people_in(chunks: Iterable[Chunk]) -> Iterator[People]:
    """The people in chunks. A batch is valid until the next is taken."""
    return (piece for piece in pieces(chunks) if isinstance(piece, People))


def records_in(chunks: Iterable[Chunk]) -> Iterator[Raw]:
    """The text of each person. It is valid until the next is taken."""
    return (record for batch in people_in(chunks) for record in batch.records())


def head(chunk: Chunk) -> Simulation | Node:
    """The simulation or the node that a chunk starts with."""
    return next(piece for piece in pieces([chunk]) if not isinstance(piece, People))


def _detached(fields: Members) -> Members:
    """Members that outlive the chunk's buffer."""
    return {key: text.copy() for key, text in fields.items()}


def _simulation_pieces(chunk: Chunk, text: Text) -> Iterator[Piece]:
    layout = VERSIONS[chunk.version]
    nodes: list[Raw] = []
    with parsing(chunk, "the simulation"):
        fields = jsontext.members(text)
        if layout.wrapped:
            fields = jsontext.members(jsontext.required(fields, "simulation"))
        if layout.one_chunk and "nodes" in fields:
            nodes = jsontext.decode(fields["nodes"], list[Raw])
            fields["nodes"] = NO_ITEMS
    yield Simulation(chunk, _detached(fields))
    for node in nodes:
        yield from _node_pieces(chunk, node)


def _node_pieces(chunk: Chunk, text: Text) -> Iterator[Piece]:
    layout = VERSIONS[chunk.version]
    suid = chunk.suid
    records: list[Raw] = []
    with parsing(chunk, "a node"):
        fields = jsontext.members(text)
        if layout.wrapped:
            suid = jsontext.decode(jsontext.required(fields, "suid"), Suid).id
            fields = jsontext.members(jsontext.required(fields, "node"))
        if INLINE_PEOPLE in fields:
            records = jsontext.decode(fields[INLINE_PEOPLE], list[Raw])
            fields[INLINE_PEOPLE] = NO_ITEMS
    if records and layout.people_apart:
        message = f"the node holds people, which version 6 keeps in chunks of their own. {RESTORE}"
        raise chunk.fault("dtk.structure", message)
    node = Node(chunk, _detached(fields), suid)
    yield node
    start = size = 0
    for stop, record in enumerate(records, 1):
        size += len(record)
        if size >= _BATCH_BYTES or stop == len(records):
            yield People(chunk, node.suid, collection_text(records[start:stop]))
            start, size = stop, 0
