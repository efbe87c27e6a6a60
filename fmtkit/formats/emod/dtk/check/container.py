"""The header against itself, and against the chunks."""

from __future__ import annotations

import json
from collections.abc import Iterator

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk.container import builds
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.container.safe_snappy import is_misread
from fmtkit.formats.emod.dtk.container.schema import HEX_DIGITS

_MISREAD_SNAPPY = ("2.34.", "2.35.", "2.36.", "2.37.")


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


def people_are_as_counted(chunk: Chunk, count: int) -> Iterator[Finding]:
    """The header's count of a collection, against that of whoever has decoded it."""
    if chunk.count not in (count, None):
        message = (
            f"the header counts {chunk.count:,} people, but the chunk holds {count:,}. "
            "EMOD ignores the count, but other tools trust it."
        )
        yield warning("dtk.people-count", chunk, message)


def misreads_snappy(header: Header) -> bool:
    """Whether the build that would load a file decodes some sound Snappy wrongly."""
    return header.version == 6 and (builds.release(header) or "").startswith(_MISREAD_SNAPPY)


def snappy_is_safe(chunk: Chunk) -> Iterator[Finding]:
    """For a build that `misreads_snappy`."""
    if chunk.codec == "snappy" and is_misread(chunk.stored()):
        message = (
            "the Snappy is sound, but has copies that this EMOD decodes wrongly, so it "
            "stops or loads other values. Write it again with `fmtkit repair`."
        )
        yield error("dtk.snappy-overlap", chunk, message)
