"""From a `.dtk` file to a folder."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.check.container import HEADER_CHECKS
from fmtkit.formats.emod.dtk.container import codecs
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header, build_header
from fmtkit.formats.emod.dtk.content.pieces import Node, People, collection_text, pieces
from fmtkit.formats.emod.dtk.content.scan import map_batches
from fmtkit.formats.emod.dtk.convert.repack import families
from fmtkit.formats.emod.dtk.folder.chunks import folder_chunks
from fmtkit.formats.emod.dtk.folder.draws import split_draws
from fmtkit.formats.emod.dtk.folder.manifest import (
    FORMAT_VERSION,
    HEADER,
    SIMULATION,
    Entry,
    Manifest,
    digest,
    draws_of,
    is_plain,
    node_of,
    original_of,
    write_manifest,
)
from fmtkit.formats.emod.dtk.folder.spacing import compact, indented
from fmtkit.formats.emod.dtk.read import require_whole
from fmtkit.formats.emod.dtk.write import PEOPLE_PER_CHUNK

_SMALL_BLOCK = 65547
"""Below this size, the LZ4 encoders of EMOD and of Python give different bytes."""


@dataclass
class _Written:
    """One chunk's files, under names that hold no node's id yet: a worker cannot know them all."""

    folder: Path
    chunk: Chunk
    files: dict[str, Entry] = field(default_factory=dict)
    ids: dict[str, int | None] = field(default_factory=dict)
    resized: bool = False
    """Another encoder made the chunk, so it will not come back at its size."""

    def add(self, name: str, text: bytes, **facts: Any) -> None:
        draws = None
        if not node_of(name):
            text, draws = split_draws(compact(text))
        if draws:
            (self.folder / draws_of(name)).write_bytes(draws)
        (self.folder / name).write_bytes(jsontext.unmask(indented(text)))
        self.files[name] = Entry(random=bool(draws), **facts)


def _collections(batches: Iterable[People]) -> Iterator[bytes]:
    people = (record for batch in batches for record in batch.records())
    while some := list(islice(people, PEOPLE_PER_CHUNK)):
        yield collection_text(some)


def _write_files(written: _Written) -> None:
    chunk = written.chunk
    if chunk.role == "people":
        with chunk.text() as text:
            People(chunk, chunk.suid, text).records()
            written.add(f"node-at{chunk.suid}.people-at{chunk.index}.json", bytes(text))
        return
    for nth, (head, batches) in enumerate(families(pieces([chunk]))):
        if not isinstance(head, Node):
            written.add(SIMULATION, jsontext.dumps(head.fields))
            continue
        stem = f"node-at{chunk.index + nth if chunk.suid is None else chunk.suid}"
        suid = None if head.suid == head.own_suid else head.suid
        written.add(f"{stem}.json", jsontext.dumps(head.fields), suid=suid)
        written.ids[f"{stem}.json"] = head.id
        for number, people in enumerate(_collections(batches)):
            written.add(f"{stem}.people-at{number}.json", people)


def _unpack_chunk(folder: Path, chunk: Chunk) -> _Written:
    """Write a chunk's files and read them back. If that gives other bytes, keep the chunk too."""
    written = _Written(folder, chunk)
    _write_files(written)
    (again,) = folder_chunks(folder, chunk.version, written.files)
    original = None
    with again.text() as packed, chunk.text() as text:
        if len(packed) != len(text) or not bytes(packed).startswith(text):
            stored = chunk.stored()
            (folder / original_of(again.name)).write_bytes(stored)
            original = digest(packed, chunk.codec.encode(), stored)
        elif len(text) < _SMALL_BLOCK:
            written.resized = len(codecs.compress(text, chunk.codec)) != chunk.size
    written.files[again.name] = replace(again.entry, codec=chunk.codec, original=original)
    return written


def _unpack_chunks(folder: Path, chunks: Sequence[Chunk]) -> list[_Written]:
    return [_unpack_chunk(folder, chunk) for chunk in chunks]


def _rename(folder: Path, chunks: Sequence[_Written]) -> dict[str, Entry]:
    """Name each node's files for its external id, and number those of its people."""
    stems: dict[str | None, str] = {}
    seen: Counter[str] = Counter()
    files = {}
    for written in chunks:
        for old, entry in written.files.items():
            new = old
            if old in written.ids:
                id = written.ids[old]
                stem = "node-unnamed" if id is None or id.bit_length() > 64 else f"node-{id}"
                seen[stem] += 1
                stems[old] = stem if seen[stem] == 1 else f"{stem}_{seen[stem]}"
                new = f"{stems[old]}.json"
            elif node := node_of(old):
                seen[node] += 1
                new = f"{stems[node]}.people-{seen[node]:04}.json"
            (folder / old).rename(folder / new)
            for beside, there in ((draws_of, entry.random), (original_of, entry.original)):
                if there:
                    (folder / beside(old)).rename(folder / beside(new))
            files[new] = entry
    return files


def _is_sound(header: Header) -> bool:
    faults = (finding for rule in HEADER_CHECKS for finding in rule(header))
    return not header.findings and all(finding.severity != "error" for finding in faults)


def unpack(header: Header, folder: Path) -> None:
    """Write a file's content into an empty scratch folder."""
    require_whole(header)
    results = map_batches(partial(_unpack_chunks, folder), header.chunks, "Unpacking")
    chunks = [written for result in results for written in result]
    manifest = Manifest(
        format="dtk-json",
        format_version=FORMAT_VERSION,
        dtk_version=header.version,
        files=_rename(folder, chunks),
    )
    if is_plain(header.path.name):
        manifest.name = header.path.name
    built = build_header(header.version, header.about, header.chunks)
    if built != header.text and _is_sound(header) and not any(w.resized for w in chunks):
        manifest.original_header = header.text.decode("latin-1")
        manifest.original_header_digest = digest(built, header.text)
    (folder / HEADER).write_bytes(json.dumps(header.about, indent=2).encode() + b"\n")
    write_manifest(folder, manifest)
