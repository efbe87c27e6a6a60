"""The checks of a `.dtk` file."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from fmtkit.core.findings import Finding, error, from_error, warning
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk.check.base import run_audits
from fmtkit.formats.emod.dtk.check.container import Container
from fmtkit.formats.emod.dtk.check.fields import Conformance
from fmtkit.formats.emod.dtk.check.inventory import Roster
from fmtkit.formats.emod.dtk.check.meaning import Meaning
from fmtkit.formats.emod.dtk.check.snappy import Snappy
from fmtkit.formats.emod.dtk.container.header import Header, UnusableHeader, read_header
from fmtkit.formats.emod.dtk.container.schema import HEX_DIGITS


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


def numbers_end_cleanly(header: Header) -> Iterator[Finding]:
    """EMOD reads a version 6 number up to the first character that is no hex digit."""
    for key, value in header.document.items() if header.version == 6 else ():
        if key.startswith(("sim_chunk", "node_", "human_")) and "compression" not in key:
            for text in value if isinstance(value, list) else [value]:
                if (digits := HEX_DIGITS.match(str(text))) and digits[0] != str(text):
                    message = f"EMOD reads {brief(text)} as {digits[0]}. Remove the rest."
                    yield warning("dtk.header-field", f"header.{key}", message, kind=key)


def numbers_are_finite(header: Header) -> Iterator[Finding]:
    """Python's parser takes NaN and Infinity, and EMOD's does not."""
    for key, value in header.document.items():
        try:
            json.dumps(value, allow_nan=False)
        except ValueError:
            message = "it holds NaN or Infinity, which is not JSON. Write a finite number."
            yield error("dtk.non-finite", f"header.{key}", message, kind=key)


HEADER_CHECKS = (
    counts_match_the_chunks,
    codecs_are_upper_case,
    numbers_end_cleanly,
    numbers_are_finite,
)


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
