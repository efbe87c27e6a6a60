"""The same population in another version, codec or collection size. Values move as bytes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

from fmtkit.core.errors import reading, warn
from fmtkit.core.model.conversion import Options
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text
from fmtkit.formats.emod.dtk.container import builds
from fmtkit.formats.emod.dtk.container.chunks import RESTORE, Chunk
from fmtkit.formats.emod.dtk.container.header import Header, read_header
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import Node, People, Piece, Simulation, parsing, pieces
from fmtkit.formats.emod.dtk.content.scan import map_batches, map_jobs
from fmtkit.formats.emod.dtk.read import node_groups, require_whole
from fmtkit.formats.emod.dtk.write import PEOPLE_PER_CHUNK, Spool, assemble


def repack_file(source: Path, scratch: Path, options: Options, name: Path | None = None) -> None:
    """Write a `.dtk` file in another version, codec or collection size. Warnings call it `name`."""
    with reading(source):
        header = read_header(source)
    version = options.dtk_version(max(header.version, 2))
    repack(header, scratch, version, options.codec or "keep", options.people_per_chunk)
    if caveat := builds.loading_caveat(header, version):
        warn(caveat, name or source)


def repack(
    header: Header, path: Path, version: int, codec: str, people_per_chunk: int | None
) -> None:
    """Write a file again at a scratch path. Every chunk is checked on its way."""
    require_whole(header)
    spool = Spool(path.parent, version, codec, people_per_chunk or PEOPLE_PER_CHUNK)
    old, new = VERSIONS[header.version], VERSIONS[version]
    alike = all(
        getattr(old, a) == getattr(new, a) for a in ("wrapped", "one_chunk", "people_apart")
    )
    if new.codec_key and codec == "keep" and len({chunk.codec for chunk in header.chunks}) > 1:
        spool = replace(spool, codec="auto")
    if alike and not people_per_chunk:
        results = map_batches(partial(_recode, spool), header.chunks, "Converting")
    else:
        groups = [[header.chunks[0]], *node_groups(header)]
        task = partial(rebuild, spool)
        results = map_jobs(
            task, groups, "Converting", lambda group: group, joins=not new.people_apart
        )
    chunks = [chunk for result in results for chunk in result]
    repeats = any(finding.code == "dtk.header-repeat" for finding in header.findings)
    assemble(path, spool, header.about, chunks, None if repeats else header)


def _recode(spool: Spool, chunks: Sequence[Chunk]) -> list[Chunk]:
    done = []
    for chunk in chunks:
        with chunk.text() as text:
            with parsing(chunk, "an object"):
                jsontext.members(text)
            if spool.choose(len(text), chunk.codec) != chunk.codec:
                chunk = spool.put(chunk.role, text, chunk.codec, chunk.suid, chunk.count)
        done.append(chunk)
    return done


def families(stream: Iterator[Piece]) -> Iterator[tuple[Simulation | Node, Iterator[People]]]:
    """The simulation, and each node with the stream of its people."""
    heads = 0

    def family(piece: Piece) -> int:
        nonlocal heads
        heads += not isinstance(piece, People)
        return heads

    for _, members in groupby(stream, family):
        head = next(members)
        assert not isinstance(head, People)
        yield head, (piece for piece in members if isinstance(piece, People))  # noqa: B031


def required_suid(node: Node) -> int:
    """A node's suid, without which it cannot be written."""
    if node.suid is None or not 0 <= node.suid < 1 << 64:
        raise node.chunk.fault("dtk.structure", f"the node has no usable suid. {RESTORE}")
    return node.suid


def rebuild(spool: Spool, chunks: Sequence[Chunk]) -> list[Chunk]:
    """Take chunks apart and store their content in the spool's version."""
    return store(spool, pieces(chunks))


def store(spool: Spool, stream: Iterator[Piece]) -> list[Chunk]:
    """Store pieces in the spool's version."""
    done = []
    for head, batches in families(stream):
        if isinstance(head, Simulation):
            done.append(spool.simulation(head.fields, head.chunk.codec))
        else:
            people: Iterator[Text] = (record for batch in batches for record in batch.records())
            done += spool.node(head.fields, required_suid(head), people, head.chunk.codec)
    return done
