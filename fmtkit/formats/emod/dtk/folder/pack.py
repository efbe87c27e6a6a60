"""From a folder to a `.dtk` file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from fmtkit.core.errors import reading
from fmtkit.formats.emod.dtk.container import codecs
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import build_header
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import People
from fmtkit.formats.emod.dtk.content.scan import map_batches
from fmtkit.formats.emod.dtk.folder.chunks import FolderChunk, folder_header
from fmtkit.formats.emod.dtk.folder.manifest import SIMULATION, Manifest, digest, original_of
from fmtkit.formats.emod.dtk.folder.parts import existing
from fmtkit.formats.emod.dtk.write import Spool, assemble


def _pack_chunk(spool: Spool, source: FolderChunk) -> Chunk:
    codec = source.entry.codec
    with source.text() as text:
        count = len(People(source, None, text).records()) if source.role == "people" else None
        if source.entry.original:
            path = existing(source.path, original_of(source.name))
            with reading(source.path):
                stored = path.read_bytes()
            if digest(text, codec.encode(), stored) == source.entry.original:
                size = len(stored)
                return Chunk(
                    path, spool.version, 0, source.role, codec, 0, size, source.suid, count
                )
        return spool.put(source.role, text, codec, source.suid, count)


def _pack_chunks(spool: Spool, chunks: Sequence[Chunk]) -> list[Chunk]:
    return [_pack_chunk(spool, c) for c in chunks if isinstance(c, FolderChunk)]


def pack(folder: Path, manifest: Manifest, path: Path) -> None:
    """Write the file at a scratch path, in the version and codecs that it had."""
    with reading(folder):
        header = folder_header(folder, manifest)
    common = manifest.files[SIMULATION].codec
    spool = Spool(path.parent, header.version, "keep")
    task = partial(_pack_chunks, spool)
    chunks = [c for done in map_batches(task, header.chunks, "Packing") for c in done]
    if VERSIONS[header.version].codec_key and common != "auto":
        fitting = codecs.pick(max(chunk.raw_size() for chunk in chunks), common)
        chunks = [replace(spool, codec=fitting).recode(chunk) for chunk in chunks]
    text = (manifest.original_header or "").encode("latin-1", "replace")
    built = build_header(header.version, header.about, chunks)
    unchanged = digest(built, text) == manifest.original_header_digest
    kept = replace(header, text=text, chunks=tuple(chunks)) if unchanged else None
    assemble(path, spool, header.about, chunks, kept)
