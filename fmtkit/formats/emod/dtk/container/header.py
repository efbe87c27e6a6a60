"""The header of a `.dtk` file, parsed into a list of chunks and built from one."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from construct import ConstError, StreamError, ValidationError

from fmtkit.core import limits
from fmtkit.core.errors import FmtkitError, FormatError
from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief, counted
from fmtkit.formats.emod.dtk import MAGIC
from fmtkit.formats.emod.dtk.container import codecs, schema
from fmtkit.formats.emod.dtk.container.chunks import RESTORE, Chunk
from fmtkit.formats.emod.dtk.container.schema import VERSIONS

_DESCRIPTIVE = {"author", "tool", "date", "emod_info"}
_LAYOUT_KEYS = {
    member.name for version in VERSIONS.values() for member in version.header.subcons
} - _DESCRIPTIVE


@dataclass(frozen=True)
class Header:
    """A parsed header. Its chunks may still lie past the end of the file: see `damage`."""

    path: Path
    file_size: int
    text: bytes
    version: int
    document: dict[str, Any]
    """The keys as they are in the file, taken out of `metadata`."""
    chunks: tuple[Chunk, ...]
    findings: tuple[Finding, ...]
    """Faults in the keys that do not keep the file from being read."""

    @property
    def about(self) -> dict[str, Any]:
        """The keys that say something of the content, and so outlive a change of layout."""
        return {key: value for key, value in self.document.items() if key not in _LAYOUT_KEYS}

    @property
    def readable(self) -> list[Chunk]:
        """The chunks that lie inside the file."""
        return [chunk for chunk in self.chunks if chunk.offset + chunk.size <= self.file_size]

    def damage(self) -> Iterator[FormatError]:
        """Where the chunks and the file, or the chunks and each other, do not fit."""
        end = self.chunks[-1].offset + self.chunks[-1].size
        if end > self.file_size:
            yield self.chunks[len(self.readable)].cut_short(end - self.file_size)
        elif end < self.file_size:
            message = (
                f"{counted(self.file_size - end, 'byte')} follow the last chunk, and EMOD would "
                "ignore whatever they hold. The header is not this content's, or the file was "
                "written over a longer one; write or copy it again."
            )
            yield FormatError("dtk.trailing-bytes", message, self.path, f"byte {end:,}")
        suids = set()
        for chunk in self.chunks:
            if chunk.role == "node" and chunk.suid is not None:
                if chunk.suid in suids:
                    message = "an earlier node has the same suid. Correct node_suids."
                    yield chunk.fault("dtk.repeated-node", message)
                suids.add(chunk.suid)
            elif chunk.role == "people" and chunk.suid not in suids:
                message = (
                    f"no node has suid {chunk.suid}, so EMOD crashes on loading these people. "
                    "Correct human_node_suids in the header."
                )
                yield chunk.fault("dtk.orphan-people", message)


class UnusableHeader(FormatError):
    """A header with which the chunks cannot be found. `findings` has every fault of its keys."""

    findings: Sequence[Finding] = ()


def read_header(path: Path) -> Header:
    """Parse a file's header, and read nothing else."""
    file_size = path.stat().st_size
    with open(path, "rb") as handle:
        text = _read_preamble(handle, path, file_size)
        document, repeats = _parse_json(text, path)
        version = _version(document, path)
        fields, findings = _parse_keys(document, version, path)
        chunks = _locate(_rows(fields, version, path), handle, path, version)
    if len(repeats) > 1:
        chunks, finding = _settle_codec(chunks, repeats, file_size)
        findings.append(finding)
    return Header(path, file_size, text, version, document, tuple(chunks), tuple(findings))


def _read_preamble(handle: IO[bytes], path: Path, file_size: int) -> bytes:
    cut = "It was cut short while being written or copied; copy it again."
    try:
        size = schema.LEAD.parse_stream(handle).header_size
    except ConstError:
        handle.seek(0)
        message = (
            f"it starts with {handle.read(4).decode('latin-1')!a}, not {MAGIC.decode()!a}, so it "
            "is not an EMOD population. Check that this is the right file."
        )
        raise FormatError("dtk.magic", message, path, "byte 0") from None
    except StreamError:
        message = f"the file ends before its header. {cut}"
        raise FormatError("dtk.truncated", message, path, f"byte {file_size}") from None
    except ValidationError:
        message = f"the header's size is not a decimal number. {RESTORE}"
        raise FormatError("dtk.header-size", message, path, "byte 4") from None
    if size <= 0:
        message = f"the header's size is {size}, but must be positive. {RESTORE}"
        raise FormatError("dtk.header-size", message, path, "byte 4")
    if (missing := schema.LEAD.sizeof() + size - file_size) > 0:
        message = f"the file ends inside its header, at least {missing:,} bytes early. {cut}"
        raise FormatError("dtk.truncated", message, path, f"byte {file_size:,}")
    if size > limits.HEADER_BYTES:
        raise limits.past(f"a header of {size:,} bytes", limits.HEADER_BYTES, path, "byte 4")
    handle.seek(0)
    return schema.PREAMBLE.parse_stream(handle).header


def _parse_json(text: bytes, path: Path) -> tuple[dict[str, Any], list[Any]]:
    """The header's keys, and every value that it gives for `compression`."""
    compressions: list[Any] = []

    def as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        compressions[:] = [value for key, value in pairs if key == "compression"]
        return dict(pairs)

    if sum(map(text.count, (b",", b"[", b"{"))) > limits.HEADER_VALUES:
        raise limits.past("the number of its values", limits.HEADER_VALUES, path, "header")
    try:
        document = json.loads(text.decode("utf-8", "replace"), object_pairs_hook=as_dict)
    except RecursionError:
        raise limits.too_deep(path, "header") from None
    except ValueError as failure:
        where = f"header, byte {schema.LEAD.sizeof() + getattr(failure, 'pos', 0):,}"
        message = f"the header is not JSON ({getattr(failure, 'msg', 'bad number')}). {RESTORE}"
        raise FormatError("dtk.header-json", message, path, where) from None
    if isinstance(document, dict):
        document = document.get("metadata", document) if "version" not in document else document
    for value in (document, *compressions):
        limits.refuse_deep(value, path, "header")
    if not isinstance(document, dict):
        message = f"the header is {brief(document)}, not a JSON object. {RESTORE}"
        raise FormatError("dtk.header-json", message, path, "header")
    if b"\\ud" in text.lower():
        # Half of a surrogate pair is no more text than a byte that is not UTF-8.
        spelt = json.dumps(document, ensure_ascii=False).encode("utf-16", "surrogatepass")
        document = json.loads(spelt.decode("utf-16", "replace"))
    return document, compressions


def _version(document: dict[str, Any], path: Path) -> int:
    if "version" not in document and {"chunksizes", "sim_chunk_size"} & document.keys():
        message = f"the key is missing, which only version 1 allows. {RESTORE}"
        raise FormatError("dtk.version", message, path, "header.version")
    version = document.get("version", 1)
    if type(version) is int and version in VERSIONS:
        return version
    newer = type(version) is int and version > max(VERSIONS)
    advice = "The file is from a newer EMOD; upgrade fmtkit." if newer else RESTORE
    message = f"the version is {brief(version)}, but fmtkit reads 1 to {max(VERSIONS)}. {advice}"
    raise FormatError("dtk.version", message, path, "header.version")


def _parse_keys(document: dict[str, Any], version: int, path: Path) -> tuple[Any, list[Finding]]:
    sizes = (document.get(key) for key in ("chunksizes", "node_chunk_sizes", "human_chunk_sizes"))
    if (count := sum(len(each) for each in sizes if type(each) is list)) > limits.CHUNKS:
        raise limits.past(f"a list of {count:,} chunks", limits.CHUNKS, path, "header")
    faults: list[schema.Key] = []
    fields = VERSIONS[version].header.parse(b"", document=document, faults=faults)
    findings = []
    for key in sorted(faults, key=lambda key: key.need is not schema.Need.ESSENTIAL):
        found = brief(document[key.key]) if key.key in document else "missing"
        message = f"it is {found}, but version {version} needs {key.value.expected}. Correct it."
        report = warning if key.need is schema.Need.IGNORED else error
        finding = report("dtk.header-field", f"header.{key.key}", message, kind=key.key)
        is_derived = key.need is schema.Need.EXPECTED and key.key in _LAYOUT_KEYS
        findings.append(replace(finding, repairable=is_derived))
    if any(key.need is schema.Need.ESSENTIAL for key in faults):
        failure = UnusableHeader(findings[0].code, findings[0].message, path, findings[0].where)
        failure.findings = findings
        raise failure
    return fields, findings


def _rows(fields: Any, version: int, path: Path) -> list[dict[str, Any]]:
    """The attributes of each chunk, in file order."""
    layout = VERSIONS[version]
    if layout.one_chunk:
        codec = "snappy" if fields.compressed else "none"
        return [{"role": "simulation", "codec": codec, "size": fields.bytecount}]
    if layout.codec_key:
        return [
            {
                "role": "node" if index else "simulation",
                "codec": fields[layout.codec_key],
                "size": n,
            }
            for index, n in enumerate(fields.chunksizes)
        ]
    rows = [{"role": "simulation", "codec": fields.sim_compression, "size": fields.sim_chunk_size}]
    for role, columns in schema.COLUMNS_6.items():
        if len({len(fields[key]) for key in columns.values()}) > 1:
            lengths = ", ".join(f"{key} has {len(fields[key]):,}" for key in columns.values())
            message = f"its lists differ in length: {lengths}. Give each one entry a chunk."
            raise FormatError("dtk.header-field", message, path, "header")
        for values in zip(*(fields[key] for key in columns.values()), strict=True):
            rows.append({"role": role, **dict(zip(columns, values, strict=True))})
    return rows


def _locate(rows: list[dict[str, Any]], handle: IO[bytes], path: Path, version: int) -> list[Chunk]:
    sizes = [row["size"] for row in rows]
    if VERSIONS[version].people_apart and not any(sizes):
        message = (
            "every chunk size is zero. EMOD fills them in last, so it was stopped while writing "
            "this file; use an earlier checkpoint, or run the burn-in again."
        )
        raise FormatError("dtk.interrupted", message, path, "header")
    if min(sizes, default=0) <= 0:
        where = f"header, chunk {sizes.index(min(sizes))}" if sizes else "header"
        cause = f"its size is {min(sizes)}, but must be positive" if sizes else "it lists no chunks"
        raise FormatError("dtk.chunk-size", f"{cause}. {RESTORE}", path, where)
    if max(sizes) > limits.CHUNK_BYTES:
        where = f"header, chunk {sizes.index(max(sizes))}"
        raise limits.past(f"a size of {brief(max(sizes))} bytes", limits.CHUNK_BYTES, path, where)
    extents = schema.CHUNKS.parse_stream(handle, sizes=sizes).extents
    return [
        Chunk(path, version, index, offset=offset, **row)
        for index, (row, (offset, _)) in enumerate(zip(rows, extents, strict=True))
    ]


def _settle_codec(
    chunks: list[Chunk], spellings: list[Any], file_size: int
) -> tuple[list[Chunk], Finding]:
    """emod-api writes `compression` twice. Where the two disagree, the first chunk decides."""
    first = chunks[0]
    if spellings[0] != spellings[-1] and first.offset + first.size <= file_size:
        actual = codecs.recognise(first.stored())
        if actual and schema.LONG_CODEC.spellings[actual] in spellings:
            chunks = [replace(chunk, codec=actual) for chunk in chunks]
    message = (
        f"the key is there twice ({' and '.join(map(brief, spellings[:2]))}), as emod-api writes "
        f"it; the chunks are read as {codecs.TITLES[chunks[0].codec]}. "
        "`fmtkit repair` writes a clean header."
    )
    return chunks, warning("dtk.header-repeat", "header.compression", message)


def build_header(version: int, about: Mapping[str, Any], chunks: Sequence[Chunk]) -> bytes:
    """The header for these chunks, with sizes and counts worked out from them."""
    layout = VERSIONS[version]
    if len(chunks) > limits.CHUNKS:
        raise FmtkitError(
            f"the file would have {len(chunks):,} chunks, past the limit of {limits.CHUNKS:,}. "
            "Put more people in each, with --people-per-chunk."
        )
    first = chunks[0]
    fields = {"emod_info": {}, **about, "version": version}
    if layout.one_chunk:
        fields.update(compressed=first.codec != "none", bytecount=first.size)
    elif layout.codec_key:
        fields.update({layout.codec_key: first.codec, "chunksizes": [c.size for c in chunks]})
    else:
        fields.update(sim_compression=first.codec, sim_chunk_size=first.size)
        for role, columns in schema.COLUMNS_6.items():
            for attribute, key in columns.items():
                fields[key] = [getattr(chunk, attribute) for chunk in chunks if chunk.role == role]
    document: dict[str, Any] = {}
    layout.header.build(fields, document=document)
    document.update({key: value for key, value in about.items() if key not in document})
    wrapped = {"metadata": document} if layout.in_metadata else document
    return json.dumps(wrapped, separators=(",", ":")).encode()
