"""A large node of version 5 or earlier, cut into the node and chunks of people as in version 6.

Parsing the node to find its people would keep one process busy while the others wait. So the
cuts are guessed from how the first person starts, and then all workers prove them: if the rest of
the node and every slice parse, each cut lies between two people. If not, the node stays whole.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from fmtkit.core.errors import FormatError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text
from fmtkit.core.workers.parallel import TASK_BYTES
from fmtkit.formats.emod.dtk.container import codecs
from fmtkit.formats.emod.dtk.container.chunks import Chunk, Role
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import (
    INLINE_PEOPLE,
    AnyObject,
    People,
    collection_text,
    people_in,
)
from fmtkit.formats.emod.dtk.content.scan import map_chunks

LARGE_NODE = TASK_BYTES
SLICE_BYTES = 3 << 20

_FIRST = re.compile(rb'"%b"\s*:\s*\[\s*(\{\s*"\w+"\s*:\s*(?:"\w*")?)' % INLINE_PEOPLE.encode())
_OPEN, _CLOSE = collection_text([b"\0"]).split(b"\0")


@dataclass(frozen=True)
class Part(Chunk):
    """A chunk in a scratch file that goes by the name of the chunk it was cut from."""

    name: str = ""

    def __str__(self) -> str:
        return self.name


def _last_end(data: Any, start: int, size: int) -> int:
    """Where the object ends that begins at `start`."""
    return start + json.JSONDecoder().raw_decode(data[start:size].decode("latin-1"))[1]


def _holds_people(chunk: Chunk, before: Text, after: Text) -> bool:
    """Whether the gap between two texts is the whole of the node's own list of people."""
    fields = jsontext.members(b"".join([before, mark := b'"the people"', after]))
    if VERSIONS[chunk.version].wrapped:
        fields = jsontext.members(jsontext.required(fields, "node"))
    return jsontext.loads(jsontext.required(fields, INLINE_PEOPLE)) == [json.loads(mark)]


def _texts(chunk: Chunk, text: memoryview) -> Iterator[tuple[Role, bytes]]:
    data: Any = text.obj
    if not (first := _FIRST.search(text)):
        return
    start, opening = first.start(1), bytes(first[1])
    try:
        end = _last_end(data, data.rfind(opening, start, len(text)), len(text))
        if not _holds_people(chunk, text[:start], text[end:]):
            return
    except (ValueError, RecursionError, FormatError, *jsontext.REFUSED):
        return
    yield "node", b"".join([text[:start], text[end:]])
    between = re.compile(rb"\}(\s*,\s*)" + re.escape(opening))
    while cut := between.search(text, start + SLICE_BYTES, end):
        yield "people", collection_text([text[start : cut.start(1)]])
        start = cut.end(1)
    yield "people", collection_text([text[start:end]])


def _cut(stem: Path, chunk: Chunk) -> list[Chunk]:
    path, parts = stem.with_name(f"{stem.name}-{chunk.index}"), list[Chunk]()
    with chunk.text() as text, open(path, "wb") as handle:
        for role, part in _texts(chunk, text):
            version, codec = (chunk.version, chunk.codec) if role == "node" else (6, "lz4")
            offset, size = handle.tell(), handle.write(codecs.compress(part, codec))
            parts.append(
                Part(path, version, chunk.index, role, codec, offset, size, name=str(chunk))
            )
    return parts


def _count(chunk: Chunk) -> int:
    """How many people a slice holds, or 0 if it holds anything else."""
    try:
        with chunk.text() as text:
            return len(People(chunk, None, text).decode(AnyObject) or ())
    except FormatError:
        return 0


def _cut_if_sound(stem: Path, chunk: Chunk) -> list[Chunk]:
    try:
        return _cut(stem, chunk)
    except FormatError:
        return []  # Whoever reads the chunk names the damage.


def cut_nodes(chunks: Sequence[Chunk], stem: Path) -> dict[Chunk, list[Chunk]]:
    """For each large node, the node without people and then their slices, in files by `stem`."""
    inline = (c for c in chunks if c.role == "node" and not VERSIONS[c.version].people_apart)
    large = [chunk for chunk in inline if chunk.raw_size() > LARGE_NODE]
    cuts = list(map_chunks(partial(_cut_if_sound, stem), large, "Sharing out nodes"))
    slices = [part for parts in cuts for part in parts[1:]]
    counts = dict(zip(slices, map_chunks(_count, slices, "Sharing out people"), strict=True))
    return {
        chunk: [parts[0], *(replace(part, count=counts[part]) for part in parts[1:])]
        for chunk, parts in zip(large, cuts, strict=True)
        if parts and all(counts[part] for part in parts[1:])
    }


def runs_of_people(chunks: Sequence[Chunk]) -> Iterator[Text]:
    """People's text, many with their commas where that saves a parse. Valid until the next."""
    for piece in people_in(chunks):
        text = memoryview(piece.text)
        people = text[len(_OPEN) : -len(_CLOSE)]
        is_ours = piece.chunk.role == "people" and piece.chunk.count
        if is_ours and text[: len(_OPEN)] == _OPEN and text[-len(_CLOSE) :] == _CLOSE:
            yield people
        else:
            yield from piece.records()
