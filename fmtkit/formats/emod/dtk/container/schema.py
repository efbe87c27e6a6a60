"""The IDTK layout. The same schemas parse and build.

A file is `PREAMBLE`, then `CHUNKS`. The preamble carries the header as JSON. Each version's header
schema runs over that JSON object, given as the `document` parameter, and not over bytes.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum
from typing import Any

from construct import (
    Adapter,
    Array,
    Bytes,
    Computed,
    Const,
    Construct,
    Int32ul,
    Pass,
    Rebuild,
    Struct,
    Tell,
    ValidationError,
    VarInt,
    len_,
    this,
)

from fmtkit.formats.emod.dtk import MAGIC

HEX_DIGITS = re.compile("(?:0x)?[0-9a-f]{1,16}(?![0-9a-fx])", re.IGNORECASE | re.ASCII)


class Need(Enum):
    """What becomes of a file whose header lacks a key, or holds a wrong value for it."""

    ESSENTIAL = "its chunks cannot be found"
    EXPECTED = "it can be read, but breaks the format"
    OPTIONAL = "nothing, if the key is absent"
    IGNORED = "nothing: EMOD never looks at it"


class Decimal(Adapter):
    """A number as decimal characters, padded on the left with spaces."""

    def _decode(self, text: bytes, context: Any, path: str) -> int:
        if not re.fullmatch(rb" *-?\d+", text):
            raise ValidationError("a decimal number")
        return int(text)

    def _encode(self, number: int, context: Any, path: str) -> bytes:
        return str(number).rjust(self.subcon.length).encode()


class Value(Adapter):
    """A JSON value of one type. A `ValidationError` says what was expected."""

    def __init__(self, kind: type, expected: str) -> None:
        super().__init__(Pass)
        self.kind, self.expected = kind, expected

    def _decode(self, value: Any, context: Any, path: str) -> Any:
        if type(value) is not self.kind:
            raise ValidationError(self.expected)
        return value

    def _encode(self, value: Any, context: Any, path: str) -> Any:
        return value


class Hex(Value):
    """A number as a string of hex digits, of any width and case. EMOD writes 16 in lower case.

    Like EMOD, it stops reading at the first character that is no digit.
    """

    def _decode(self, value: Any, context: Any, path: str) -> int:
        if not (digits := HEX_DIGITS.match(super()._decode(value, context, path))):
            raise ValidationError(self.expected)
        return int(digits[0], 16)

    def _encode(self, value: int, context: Any, path: str) -> str:
        return f"{value:016x}"


class Codec(Value):
    """A codec's name. Any letter case is read, so that a check can name that fault."""

    def __init__(self, **spellings: str) -> None:
        super().__init__(str, f"one of {', '.join(spellings.values())}")
        self.spellings = spellings
        self.codecs = {spelling: codec for codec, spelling in spellings.items()}

    def _decode(self, value: Any, context: Any, path: str) -> str:
        if super()._decode(value, context, path).upper() not in self.codecs:
            raise ValidationError(self.expected)
        return self.codecs[value.upper()]

    def _encode(self, value: str, context: Any, path: str) -> str:
        return self.spellings[value]


class ListOf(Value):
    """A JSON list of values of one type."""

    def __init__(self, item: Value) -> None:
        super().__init__(list, f"a list in which each entry is {item.expected}")
        self.item = item

    def _decode(self, value: Any, context: Any, path: str) -> list[Any]:
        entries = super()._decode(value, context, path)
        try:
            return [self.item._decode(entry, context, path) for entry in entries]
        except ValidationError:
            raise ValidationError(self.expected) from None

    def _encode(self, value: list[Any], context: Any, path: str) -> list[Any]:
        return [self.item._encode(entry, context, path) for entry in value]


class Key(Construct):
    """One key of the header. Parsing notes a fault in `faults` and goes on, to find them all."""

    def __init__(self, key: str, value: Value, need: Need) -> None:
        super().__init__()
        self.key, self.value, self.need = key, value, need
        self.flagbuildnone = need in (Need.OPTIONAL, Need.IGNORED)

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        document = context._params.document
        if self.key not in document and self.flagbuildnone:
            return None
        try:
            return self.value._decode(document.get(self.key), context, path)
        except ValidationError:
            context._params.faults.append(self)
            return None

    def _build(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        if value is not None:
            context._params.document[self.key] = self.value._encode(value, context, path)
        return value


class Extent(Construct):
    """One chunk's bytes. Parsing notes where they are and skips them; building copies them in."""

    def _parse(self, stream: Any, context: Any, path: str) -> tuple[int, int]:
        offset, size = context.end, context._params.sizes[context._index]
        context.end = offset + size
        return offset, size

    def _build(self, chunk: Any, stream: Any, context: Any, path: str) -> Any:
        chunk.copy_to(stream)
        return chunk


TEXT = Value(str, "a string")
WHOLE = Value(int, "a whole number")
FLAG = Value(bool, "true or false")
OBJECT = Value(dict, "an object")
HEX = Hex(str, "a string of up to 16 hex digits")
LONG_CODEC = Codec(none="NONE", lz4="LZ4", snappy="SNAPPY")
SHORT_CODEC = Codec(none="NON", lz4="LZ4", snappy="SNA")


def key(name: str, value: Value, need: Need = Need.ESSENTIAL, rebuild: Any = None) -> Any:
    """A header key. One with `rebuild` is worked out from the others when building."""
    member = Key(name, value, need)
    return name / (member if rebuild is None else Rebuild(member, rebuild))


VERSION = key("version", WHOLE, Need.OPTIONAL)
DATE = key("date", TEXT, Need.OPTIONAL)
ORIGIN = (key("author", TEXT, Need.IGNORED), key("tool", TEXT, Need.IGNORED), DATE)
EMOD_INFO = key("emod_info", OBJECT, Need.EXPECTED)
COMPRESSION = key("compression", LONG_CODEC)
SIZES = (
    key("bytecount", WHOLE, Need.EXPECTED, rebuild=lambda header: sum(header.chunksizes)),
    key("chunkcount", WHOLE, Need.EXPECTED, rebuild=len_(this.chunksizes)),
    key("chunksizes", ListOf(WHOLE)),
)

HEADER_1 = Struct(VERSION, DATE, key("compressed", FLAG), key("bytecount", WHOLE))
HEADER_2 = Struct(
    VERSION,
    DATE,
    key("compressed", FLAG, Need.EXPECTED, rebuild=this.engine != "none"),
    key("engine", LONG_CODEC),
    *SIZES,
)
HEADER_4 = Struct(VERSION, *ORIGIN, COMPRESSION, *SIZES)
HEADER_5 = Struct(VERSION, *ORIGIN, COMPRESSION, EMOD_INFO, *SIZES)
HEADER_6 = Struct(
    VERSION,
    *ORIGIN,
    EMOD_INFO,
    key("sim_compression", SHORT_CODEC),
    key("sim_chunk_size", HEX),
    key("node_compressions", ListOf(SHORT_CODEC)),
    key("node_suids", ListOf(HEX)),
    key("node_chunk_sizes", ListOf(HEX)),
    key("human_compressions", ListOf(SHORT_CODEC)),
    key("human_node_suids", ListOf(HEX)),
    key("human_num_humans", ListOf(HEX)),
    key("human_chunk_sizes", ListOf(HEX)),
)

COLUMNS_6 = {
    "node": {"codec": "node_compressions", "suid": "node_suids", "size": "node_chunk_sizes"},
    "people": {
        "codec": "human_compressions",
        "suid": "human_node_suids",
        "count": "human_num_humans",
        "size": "human_chunk_sizes",
    },
}
"""Version 6 lists its chunks column by column: for each role, the key of each attribute."""


@dataclass(frozen=True)
class Version:
    """How one version differs from the others."""

    header: Any
    codec_key: str | None = None
    """The key that names the one codec of all chunks."""
    in_metadata: bool = False
    """The header's keys are inside `{"metadata": ...}`."""
    wrapped: bool = False
    """Content is `{"simulation": ...}` and `{"suid": ..., "node": ...}`, not the bare objects."""
    one_chunk: bool = False
    """The nodes are inside the simulation."""
    people_apart: bool = False
    """People are in chunks of their own, and not in their node."""


VERSIONS = {
    1: Version(HEADER_1, in_metadata=True, wrapped=True, one_chunk=True),
    2: Version(HEADER_2, "engine", in_metadata=True, wrapped=True),
    3: Version(HEADER_2, "engine", in_metadata=True),
    4: Version(HEADER_4, "compression"),
    5: Version(HEADER_5, "compression"),
    6: Version(HEADER_6, people_apart=True),
}

LEAD = Struct("magic" / Const(MAGIC), "header_size" / Decimal(Bytes(12)))
PREAMBLE = Struct("lead" / LEAD, "header" / Bytes(this.lead.header_size))
CHUNKS = Struct(
    "start" / Tell,
    "end" / Computed(this.start),
    "extents" / Array(len_(this._params.sizes), Extent()),
)

RAW_SIZE = {"lz4": Int32ul, "snappy": VarInt}
"""How a compressed chunk begins: with the size of its JSON."""
