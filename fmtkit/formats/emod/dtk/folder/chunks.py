"""The files of a folder as the chunks that they pack to, so that all `.dtk` code reads them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from fmtkit.core import limits
from fmtkit.core.errors import FmtkitError, FormatError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text
from fmtkit.formats.emod.dtk import MANIFEST
from fmtkit.formats.emod.dtk.container.chunks import Chunk, Role
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import INLINE_PEOPLE, NO_ITEMS, People, id_of, parsing
from fmtkit.formats.emod.dtk.folder import parts
from fmtkit.formats.emod.dtk.folder.draws import join_draws
from fmtkit.formats.emod.dtk.folder.manifest import (
    HEADER,
    SIMULATION,
    Entry,
    Manifest,
    draws_of,
    node_of,
)
from fmtkit.formats.emod.dtk.write import HOLE, filled, with_people


@dataclass(frozen=True)
class FolderChunk(Chunk):
    """An uncompressed chunk made from files. `path` is their folder and `size` their size."""

    name: str = ""
    entry: Entry = Entry()  # noqa: RUF009 (it is frozen)
    inner: tuple[FolderChunk, ...] = ()
    """What this version keeps inside it: a node's people, or the simulation's nodes."""

    def __str__(self) -> str:
        return self.name

    def raw_size(self) -> int:
        """More than the size of its JSON, which has no indentation."""
        return self.size

    def stored(self, most: int | None = None) -> bytes:
        """Its JSON, or the first few bytes."""
        return bytes(jsontext.unmask(self.joined())[:most])

    def copy_to(self, stream: IO[bytes]) -> None:
        """Refuse: a header that was built from `size` would be wrong."""
        raise FmtkitError("this is a JSON folder. Convert it to a .dtk file first.", self.path)

    @contextmanager
    def text(self) -> Iterator[memoryview]:
        """Its JSON, compact."""
        yield memoryview(jsontext.unmask(self.joined()))

    def listed_suid(self) -> int:
        """The suid under which the container lists this node."""
        suid = self.entry.suid
        if suid is None:
            suid = id_of(self._members(parts.load(self.path, self.name)))
        if suid is None or not 0 <= suid < 1 << 64:
            raise self.fault("dtk-json.content", 'the node needs a "suid": {"id": N}. Give it one.')
        return suid

    def _members(self, text: Text) -> Members:
        return parts.members(text, self.path, self.name)

    def joined(self) -> bytes | bytearray:
        version = VERSIONS[self.version]
        text = parts.load(self.path, self.name)
        if self.role == "people":
            return text
        text = join_draws(text, self.path, draws_of(self.name), self.entry.random)
        if self.role == "simulation":
            fields = self._without("nodes", text) if version.one_chunk else {}
            if self.inner:
                nodes = (node.joined() for node in self.inner)
                return filled({"simulation": {**fields, "nodes": HOLE}}, nodes)
            return b'{"simulation":%b}' % text if version.wrapped else text
        fields = self._without(INLINE_PEOPLE, text)
        if self.inner:
            people = (person for file in self.inner for person in file.records())
            return filled(self._wrapped(with_people(fields)), people)
        return jsontext.dumps(self._wrapped(fields)) if version.wrapped else text

    def _without(self, key: str, text: bytes) -> Members:
        """The members, of which `key` only keeps the place of what is in other files."""
        fields = self._members(text)
        if fields.get(key, NO_ITEMS) != NO_ITEMS:
            message = f"{key} must stay empty here. Move its content to files of its own."
            raise self.fault("dtk-json.content", message)
        return fields

    def _wrapped(self, node: Mapping[str, Any]) -> Mapping[str, Any]:
        if VERSIONS[self.version].wrapped:
            return {"suid": {"id": self.listed_suid()}, "node": node}
        return node

    def records(self) -> list[Any]:
        return People(self, None, self.joined()).records()


def folder_chunks(folder: Path, version: int, files: Mapping[str, Entry]) -> list[FolderChunk]:
    """The simulation, nodes and people among these files, nested as the version has them."""

    def chunk(role: Role, name: str, inner: list[FolderChunk]) -> FolderChunk:
        names = [name, *[draws_of(name)] * files[name].random]
        size = sum(parts.existing(folder, each).stat().st_size for each in names)
        size += sum(each.size for each in inner)
        return FolderChunk(
            folder, version, 0, role, "none", 0, size, None, None, name, files[name], tuple(inner)
        )

    people = [chunk("people", name, []) for name in files if node_of(name)]
    inside: dict[str | None, list[FolderChunk]] = {}
    if not VERSIONS[version].people_apart:
        for file in people:
            inside.setdefault(node_of(file.name), []).append(file)
        people = []
    names = [name for name in files if name != SIMULATION and not node_of(name)]
    nodes = [chunk("node", name, inside.get(name, [])) for name in names]
    if SIMULATION not in files:
        return [*nodes, *people]
    if VERSIONS[version].one_chunk:
        return [chunk("simulation", SIMULATION, nodes)]
    return [chunk("simulation", SIMULATION, []), *nodes, *people]


def _with_suids(chunks: list[FolderChunk]) -> list[FolderChunk]:
    """Version 6 ties people to their node by its suid."""
    owners: dict[int, str] = {}
    for node in (chunk for chunk in chunks if chunk.role == "node"):
        if (first := owners.setdefault(node.listed_suid(), node.name)) != node.name:
            raise node.fault("dtk.repeated-node", f"{first} has the same suid. Change one of them.")
    suids = {name: suid for suid, name in owners.items()}
    return [replace(c, suid=suids.get(node_of(c.name) or c.name)) for c in chunks]


def folder_header(folder: Path, manifest: Manifest) -> Header:
    """A header whose chunks are the folder's files. Its keys hold no sizes, counts or codecs."""
    version = manifest.dtk_version or 0
    chunks = folder_chunks(folder, version, manifest.files)
    if VERSIONS[version].people_apart:
        chunks = _with_suids(chunks)
    text = parts.load(folder, HEADER)
    with parsing(replace(chunks[0], name=HEADER), "an object"):
        about = jsontext.plain(jsontext.members(text))
    limits.refuse_deep(about, folder, HEADER)
    end = sum((folder / name).stat().st_size for name in (MANIFEST, HEADER))
    for index, chunk in enumerate(chunks):
        chunks[index] = replace(chunk, index=index, offset=end)
        end += chunk.size
    header = Header(folder, end, text, version, about, tuple(chunks), ())
    if derived := sorted(about.keys() - header.about.keys()):
        message = (
            f"{derived[0]} is worked out on packing. Remove it, and see --version and --codec."
        )
        raise FormatError("dtk-json.content", message, folder, HEADER)
    return replace(header, document={"version": version, **about})
