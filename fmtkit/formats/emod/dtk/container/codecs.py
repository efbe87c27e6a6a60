"""The three ways in which a chunk's JSON is stored."""

from __future__ import annotations

import mmap
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import cramjam
import lz4.block
from construct import ConstructError

from fmtkit.formats.emod.dtk.container.safe_snappy import safe_snappy
from fmtkit.formats.emod.dtk.container.schema import RAW_SIZE

Buffer = bytes | bytearray | memoryview

TITLES = {"lz4": "LZ4", "snappy": "Snappy", "none": "uncompressed"}
CAPACITY = {"lz4": 0x7E000000, "snappy": 0xFFFFFFFF, "none": 1 << 63}
"""The most JSON that each codec takes, in EMOD's order of preference."""

_BEST_RATIO = {"lz4": 255, "snappy": 22}
_LARGEST_SPARE = 128 << 20
_HUGE = 8 << 20
_spare: list[bytearray | mmap.mmap] = []


class CodecError(Exception):
    """Bytes that the codec cannot have written."""


def pick(size: int, preferred: str = "auto") -> str:
    """The preferred codec if it can hold this much JSON, else the one that EMOD would pick."""
    if size <= CAPACITY.get(preferred, -1):
        return preferred
    return next(codec for codec, most in CAPACITY.items() if size <= most)


def compress(text: Buffer, codec: str) -> Buffer:
    """A chunk's bytes, from its JSON."""
    if codec == "lz4":
        return lz4.block.compress(text)
    return safe_snappy(memoryview(text)) if codec == "snappy" else text


def raw_size(start: Buffer, size: int, codec: str) -> int:
    """The size of the JSON in a chunk of `size` bytes, from its first few."""
    if codec == "none":
        return size
    try:
        declared = RAW_SIZE[codec].parse(bytes(start[:5]))
    except ConstructError:
        raise CodecError("it does not start with a size") from None
    if declared > min(size * _BEST_RATIO[codec], CAPACITY[codec]):
        raise CodecError(f"it declares {declared:,} bytes of JSON, more than it could hold")
    return declared


def _fresh(size: int) -> bytearray | mmap.mmap:
    """Memory of this size. On Linux much of it comes in huge pages, and only as it is filled."""
    if sys.platform == "linux" and size >= _HUGE:
        with suppress(OSError):
            buffer = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
            buffer.madvise(mmap.MADV_HUGEPAGE)
            return buffer
    return bytearray(size)


def joined(parts: Iterable[Buffer]) -> memoryview:
    """Parts in one buffer, which grows without being copied."""
    text: bytearray | mmap.mmap = bytearray()
    size = 0
    for part in parts:
        start, size = size, size + len(part)
        if isinstance(text, mmap.mmap) and size > len(text):
            try:
                text.resize(size + _HUGE - size % _HUGE)
            except OSError:
                raise MemoryError from None
        elif start < _HUGE <= size:
            early, text = text, _fresh(size)
            text[:start] = early
        text[start:size] = part
    return memoryview(text)[:size]


@contextmanager
def borrowed(size: int, recurs: bool = True) -> Iterator[memoryview]:
    """A buffer that is used again after the block: fresh memory costs more than LZ4 itself.

    A large one is given up instead, unless such a size `recurs`.
    """
    try:
        buffer = _spare.pop()
    except IndexError:
        buffer = bytearray()
    if len(buffer) < size:
        del buffer
        buffer = _fresh(size + size // 8 if size < _LARGEST_SPARE // 2 else size)
    try:
        yield memoryview(buffer)[:size]
    finally:
        if len(buffer) <= _LARGEST_SPARE and (recurs or size < _LARGEST_SPARE // 4):
            _spare.append(buffer)


def decompress_into(stored: Buffer, codec: str, text: memoryview) -> None:
    """Fill `text`, whose size came from `raw_size`, with the JSON of a compressed chunk.

    Neither lz4 nor python-snappy can fill a given buffer; cramjam, which the latter wraps, can.
    """
    try:
        if codec == "lz4":
            written = cramjam.lz4.decompress_block_into(stored, text)
        else:
            written = cramjam.snappy.decompress_raw_into(stored, text)
    except cramjam.DecompressionError:
        raise CodecError("its bytes do not decompress") from None
    if written != len(text):
        raise CodecError(f"it holds {written:,} bytes of JSON but declares {len(text):,}")


def recognise(stored: Buffer, but: str = "") -> str | None:
    """The codec under which these bytes give what looks like a JSON object, if any."""
    for codec in (codec for codec in RAW_SIZE if codec != but):
        try:
            with borrowed(raw_size(stored, len(stored), codec)) as text:
                decompress_into(stored, codec, text)
                if bytes(text[:1]) == b"{":
                    return codec
        except CodecError:
            continue
    return "none" if bytes(stored[:2]) in (b'{"', b"{\n", b"{\r", b"{ ") else None
