"""The checks of a `.dtk` file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error, fold, from_error, warning
from fmtkit.formats.dtk.chunks import Chunk, batched, map_chunks
from fmtkit.formats.dtk.content import Node, People, pieces
from fmtkit.formats.dtk.header import Header, UnusableHeader, read_header


def counts_match_the_chunks(header: Header) -> Iterator[Finding]:
    """Up to version 5 the header repeats what its list of sizes already says."""
    count, size = header.document.get("chunkcount"), header.document.get("bytecount")
    total = sum(chunk.size for chunk in header.chunks)
    if header.version in (1, 6):
        return
    if type(count) is int and count != len(header.chunks):
        message = f"it is {count:,}, but chunksizes lists {len(header.chunks):,}. Correct it."
        yield error("dtk.chunkcount", "header.chunkcount", message)
    if type(size) is int and size != total:
        what = "the size of the file" if size == header.file_size else f"{size:,}"
        message = f"it is {what}, but EMOD writes the sum of the chunk sizes, {total:,}."
        yield warning("dtk.bytecount", "header.bytecount", message)


def codecs_are_upper_case(header: Header) -> Iterator[Finding]:
    """EMOD compares the names letter for letter, and stops."""
    for key, value in header.document.items():
        if key == "engine" or key.endswith(("compression", "compressions")):
            for name in value if isinstance(value, list) else [value]:
                if isinstance(name, str) and name != name.upper():
                    message = f"EMOD stops at the codec {name!r}. Write {name.upper()!r}."
                    yield error("dtk.codec-name", f"header.{key}", message)


HEADER_CHECKS = (counts_match_the_chunks, codecs_are_upper_case)


@dataclass
class _Seen:
    findings: list[Finding] = field(default_factory=list)
    nodes: list[tuple[str, int | None]] = field(default_factory=list)


def _check_chunks(chunks: Sequence[Chunk]) -> _Seen:
    seen = _Seen()
    for chunk in chunks:
        try:
            for piece in pieces([chunk]):
                if isinstance(piece, People):
                    count = len(piece.records())
                    if chunk.count not in (None, count):
                        message = (
                            f"the header counts {chunk.count:,} people, but the chunk holds "
                            f"{count:,}. EMOD ignores the count, but other tools trust it."
                        )
                        seen.findings.append(warning("dtk.people-count", chunk, message))
                elif isinstance(piece, Node):
                    seen.nodes.append((str(chunk), piece.own_suid))
                    if piece.own_suid != piece.suid or piece.suid is None:
                        message = (
                            f"the node's own suid is {piece.own_suid}, but it is listed as "
                            f"{piece.listed_suid}. Make the two agree."
                        )
                        seen.findings.append(error("dtk.node-suid", chunk, message))
        except FormatError as failure:
            seen.findings.append(from_error(failure))
    seen.findings = fold(seen.findings)
    return seen


def check(path: Path) -> Iterator[Finding]:
    """Every fault of the container that can be reached."""
    try:
        header = read_header(path)
    except UnusableHeader as failure:
        yield from failure.findings
        return
    yield from header.findings
    yield from map(from_error, header.damage())
    for rule in HEADER_CHECKS:
        yield from rule(header)
    suids = set()
    for seen in map_chunks(_check_chunks, batched(header.readable), "Checking"):
        yield from seen.findings
        for where, suid in seen.nodes:
            if suid in suids and header.version < 6:
                yield error("dtk.repeated-node", where, f"an earlier node has suid {suid} too.")
            suids.add(suid)
