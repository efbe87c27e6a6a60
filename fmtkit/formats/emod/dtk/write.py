"""Writing `.dtk` files.

The header comes first but lists every chunk's size. So new chunks go to scratch files, from any
process, and `assemble` then joins them with the untouched chunks of the source.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain, islice
from operator import iadd
from pathlib import Path
from typing import Any

from msgspec import Raw

from fmtkit.core.errors import FmtkitError, warn
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text
from fmtkit.formats.emod.dtk.container import codecs, schema
from fmtkit.formats.emod.dtk.container.chunks import Chunk, Role
from fmtkit.formats.emod.dtk.container.header import Header, build_header
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import HOMES, INLINE_PEOPLE, collection_text
from fmtkit.formats.emod.dtk.read import Checkpoint

PEOPLE_PER_CHUNK = 2000
"""EMOD's default for `Serialization_Max_Humans_Per_Collection`."""

HOLE = Raw(b"\0")
"""Marks where a long list goes in an object's text. JSON never holds this byte."""


@dataclass(frozen=True)
class Spool:
    """Makes the chunks of one version, as files in a scratch folder."""

    folder: Path
    version: int
    codec: str = "auto"
    """A codec for every chunk, `auto` for EMOD's choice, or `keep` for the one it had."""
    people_per_chunk: int = PEOPLE_PER_CHUNK

    def choose(self, size: int, had: str = "auto") -> str:
        """The codec for a chunk of `size` bytes of JSON."""
        chosen = codecs.pick(size, had if self.codec == "keep" else self.codec)
        if self.codec in codecs.CAPACITY and chosen != self.codec:
            raise FmtkitError(
                f"a chunk has {size:,} bytes of JSON, but {codecs.TITLES[self.codec]} takes at "
                f"most {codecs.CAPACITY[self.codec]:,}. Use --codec auto, or version 6."
            )
        return chosen

    def put(
        self,
        role: Role,
        text: codecs.Buffer,
        had: str = "auto",
        suid: int | None = None,
        count: int | None = None,
    ) -> Chunk:
        """Store JSON as a chunk."""
        if not isinstance(text, memoryview):
            text = jsontext.unmask(text)
        codec = self.choose(len(text), had)
        path = self.folder / f"{os.urandom(8).hex()}.chunk"
        size = path.write_bytes(codecs.compress(text, codec))
        return Chunk(path, self.version, 0, role, codec, 0, size, suid, count)

    def recode(self, chunk: Chunk) -> Chunk:
        """A chunk with the same JSON, in this spool's codec."""
        if self.choose(chunk.raw_size(), chunk.codec) == chunk.codec:
            return chunk
        with chunk.text() as text:
            return self.put(chunk.role, text, chunk.codec, chunk.suid, chunk.count)

    def simulation(self, fields: Mapping[str, Any], had: str = "auto") -> Chunk:
        """The chunk of a simulation object. Its members are plain values or `Raw` text."""
        value = {"simulation": fields} if VERSIONS[self.version].wrapped else fields
        return self.put("simulation", jsontext.dumps(value), had)

    def node(
        self, fields: Mapping[str, Any], suid: int, people: Iterable[Text], had: str = "auto"
    ) -> list[Chunk]:
        """The chunks of a node and its people. Each person's text is copied as it comes."""
        layout = VERSIONS[self.version]
        if layout.people_apart:
            return [self.bare_node(fields, suid, had), *self.collections(suid, people)]
        value: Any = with_people(fields)
        if layout.wrapped:
            value = {"suid": {"id": suid}, "node": value}
        return [self.put("node", _to_store(value, people), had)]

    def bare_node(
        self,
        fields: Mapping[str, Any],
        suid: int,
        had: str = "auto",
        items: Iterable[Text] | None = None,
    ) -> Chunk:
        """The version 6 chunk of a node, which is without its people. `items` fill its hole."""
        bare = {key: value for key, value in fields.items() if key != INLINE_PEOPLE}
        text = jsontext.dumps(bare) if items is None else _to_store(bare, items)
        return self.put("node", text, had, suid)

    def collections(self, suid: int, people: Iterable[Text]) -> Iterator[Chunk]:
        """A node's people in version 6 chunks. As in EMOD, a node without any gets one."""
        remaining = map(bytes, people)
        batch = list(islice(remaining, self.people_per_chunk))
        while True:
            yield self.put("people", collection_text(batch), suid=suid, count=len(batch))
            if not (batch := list(islice(remaining, self.people_per_chunk))):
                return


def with_people(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A node's members with a hole for its people, where they were or where EMOD puts them."""
    keys = list(fields)
    if INLINE_PEOPLE not in fields:
        keys.insert(keys.index(HOMES) if HOMES in fields else len(keys), INLINE_PEOPLE)
    return {key: HOLE if key == INLINE_PEOPLE else fields[key] for key in keys}


def _parts(value: Any, items: Iterable[Text]) -> Iterator[bytes]:
    before, _, after = jsontext.dumps(value).partition(bytes(HOLE))
    yield before + b"["
    for nth, item in enumerate(items):
        yield b"".join([b"," if nth else b"", item])
    yield b"]" + after


def filled(value: Any, items: Iterable[Text]) -> bytearray:
    """The text of a value, with a list of these items in its hole, built in one buffer."""
    return reduce(iadd, _parts(value, items), bytearray())


def _to_store(value: Any, items: Iterable[Text]) -> memoryview:
    """The same text, ready for a codec."""
    return codecs.joined(map(jsontext.unmask, _parts(value, items)))


def _texts(chunks: Iterable[Chunk]) -> Iterator[Text]:
    for chunk in chunks:
        with chunk.text() as text:
            yield text


def _as_one_chunk(spool: Spool, chunks: Sequence[Chunk]) -> Chunk:
    """Version 1: the nodes go inside the simulation, and the only codec is Snappy."""
    codec = "none" if chunks[0].codec == "none" else "snappy"
    spool = replace(spool, codec=codec)
    if len(chunks) == 1:
        return spool.recode(chunks[0])
    with chunks[0].text() as text:
        fields = jsontext.members(jsontext.members(text)["simulation"])
        value = {"simulation": {**fields, "nodes": HOLE}}
        return spool.put("simulation", _to_store(value, _texts(chunks[1:])))


def _arranged(spool: Spool, chunks: Sequence[Chunk]) -> list[Chunk]:
    """The chunks in file order, and in one codec where the version has only one."""
    roles = ("simulation", "node", "people")
    ordered = list(chain(*([chunk for chunk in chunks if chunk.role == role] for role in roles)))
    layout = VERSIONS[spool.version]
    if layout.one_chunk:
        return [_as_one_chunk(spool, ordered)]
    if layout.codec_key and len({chunk.codec for chunk in ordered}) > 1:
        common = replace(spool, codec=codecs.pick(max(chunk.raw_size() for chunk in ordered)))
        return [common.recode(chunk) for chunk in ordered]
    return ordered


def assemble(
    path: Path,
    spool: Spool,
    about: Mapping[str, Any],
    chunks: Sequence[Chunk],
    source: Header | None = None,
) -> None:
    """Write a file from its chunks. If they are just the source's, its header is kept as it is."""
    ordered = _arranged(spool, chunks)
    if source and (source.version, source.chunks) == (spool.version, tuple(ordered)):
        header = source.text
    else:
        header = build_header(spool.version, about, ordered)
    with open(path, "wb") as handle:
        preamble = {"lead": {"header_size": len(header)}, "header": header}
        schema.PREAMBLE.build_stream(preamble, handle)
        schema.CHUNKS.build_stream({"extents": ordered}, handle, sizes=[c.size for c in ordered])
    for chunk in {*chunks, *ordered}:
        if chunk.path.parent == spool.folder and chunk.path.suffix == ".chunk":
            chunk.path.unlink(missing_ok=True)


def write(
    path: Path,
    simulation: Mapping[str, Any],
    nodes: Iterable[tuple[Mapping[str, Any], Iterable[Text]]],
    *,
    version: int = 6,
    codec: str = "auto",
    about: Mapping[str, Any] | None = None,
    people_per_chunk: int = PEOPLE_PER_CHUNK,
) -> None:
    """Write a population at a scratch path, from each node's members and its people's text."""
    spool = Spool(path.parent, version, codec, people_per_chunk)
    chunks = [spool.simulation({**simulation, "nodes": []})]
    for fields, people in nodes:
        chunks += spool.node(fields, fields["suid"]["id"], people)
    assemble(path, spool, about or {}, chunks)


def save(checkpoint: Checkpoint, path: Path) -> None:
    """Write an open file again, byte for byte."""
    header, *others = checkpoint.whole()
    if others:
        message = "a multi-core set is several files. Convert it to a folder instead."
        raise FmtkitError(message, checkpoint.path)
    if checkpoint.lent:
        message = "it is saved as it was read. To change people or nodes, use fmtkit.edit."
        warn(message, checkpoint.path, stacklevel=4)
    assemble(path, Spool(path.parent, header.version, "keep"), header.about, header.chunks, header)
