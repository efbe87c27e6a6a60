"""The checks of a `.dtk` file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from fmtkit.core.findings import Finding, error, from_error, warning
from fmtkit.formats.dtk.audit.base import run_audits
from fmtkit.formats.dtk.audit.conformance import Conformance
from fmtkit.formats.dtk.audit.container import Container
from fmtkit.formats.dtk.audit.meaning import Meaning
from fmtkit.formats.dtk.audit.roster import Roster
from fmtkit.formats.dtk.audit.snappy import Snappy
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


def check_content(header: Header) -> Iterator[Finding | Roster]:
    """The faults in what the readable chunks hold, and last the file's roster."""
    meaning = Meaning(header)
    audits = [Container(), Snappy(header), meaning, Conformance(header)]
    yield from run_audits(audits, header.readable, len(header.readable) == len(header.chunks))
    yield meaning.roster


def check(path: Path) -> Iterator[Finding | Roster]:
    """Every fault that can be reached."""
    try:
        header = read_header(path)
    except UnusableHeader as failure:
        yield from failure.findings
        return
    yield from header.findings
    yield from map(from_error, header.damage())
    for rule in HEADER_CHECKS:
        yield from rule(header)
    yield from check_content(header)
