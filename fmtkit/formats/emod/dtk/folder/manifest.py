"""The manifest: which files make up a folder, and what else packing needs to know."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error, from_error, warning
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk import MANIFEST, is_part
from fmtkit.formats.emod.dtk.container.codecs import Buffer
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.folder import parts

FORMAT_VERSION = 1
HEADER = "header.json"
SIMULATION = "simulation.json"

_LONGEST_NAME = 240
"""In bytes. File systems take 255, and the name of a part's companion is a little longer."""
_PLAIN_NAME = re.compile(r"[^./\\:][^/\\:]*")
_CONTENT = re.compile(r"simulation\.json|(node-[\w-]+)(\.people-[\w-]+)?\.json", re.ASCII)


class Entry(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What is known of the simulation's file, a node's, or one of people."""

    codec: Literal["auto", "lz4", "snappy", "none"] = "auto"
    random: bool = False
    """Its cached draws are in a file beside it."""
    suid: int | None = None
    """The suid under which the source listed a node, where that is not the node's own."""
    original: str | None = None
    """The digest of the chunk as packed and of the `.original` file, which then stands for it."""


class Manifest(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """One file's parts or, for a multi-core set, only `cores`."""

    format: Literal["dtk-json"]
    format_version: Annotated[int, Meta(ge=1)]
    cores: list[str] = []
    name: str = "state.dtk"
    dtk_version: int | None = None
    files: dict[str, Entry] = {}
    original_header: str | None = None
    original_header_digest: str | None = None

    def names(self) -> list[str]:
        """Every file of the folder but the manifest."""
        names = [] if self.cores else [HEADER]
        for name, entry in self.files.items():
            names += [name, *[draws_of(name)] * entry.random]
            names += [original_of(name)] * bool(entry.original)
        return names


def is_plain(name: str) -> bool:
    """Whether a name can only be that of a visible entry of a folder."""
    fits = name.isprintable() and len(name.encode()) <= _LONGEST_NAME
    return fits and bool(_PLAIN_NAME.fullmatch(name))


def draws_of(name: str) -> str:
    """The file that holds another's cached draws."""
    return name.removesuffix(".json") + ".random.json"


def original_of(name: str) -> str:
    """The file that holds a chunk as it was stored."""
    return name.removesuffix(".json") + ".original"


def node_of(name: str) -> str | None:
    """For a file of people, the file of their node."""
    return name.partition(".")[0] + ".json" if ".people-" in name else None


def digest(*texts: Buffer) -> str:
    """What tells whether these bytes have changed."""
    state = hashlib.sha256()
    for text in texts:
        state.update(text)
    return state.hexdigest()


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Write it with one line a file, so that adding or removing one is an edit of one line."""
    lines = []
    for key, value in msgspec.to_builtins(manifest).items():
        text = json.dumps(value)
        if key == "files":
            rows = (f"    {json.dumps(name)}: {json.dumps(row)}" for name, row in value.items())
            text = "{\n" + ",\n".join(rows) + "\n  }"
        lines.append(f'  "{key}": {text}')
    (folder / MANIFEST).write_bytes(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def read_manifest(folder: Path) -> Manifest:
    """Parse a manifest. Every name in the result is that of an entry of the folder itself."""
    if not os.path.lexists(folder / MANIFEST):
        message = "the manifest is missing. Restore it, or name the folder that holds it."
        raise FormatError("dtk-json.missing", message, folder, MANIFEST)
    text = parts.load(folder, MANIFEST)
    version = bytes(parts.members(text, folder, MANIFEST).get("format_version", b""))
    if version.isdigit() and float(version) > FORMAT_VERSION:
        message = (
            f"the folder has format version {version[:20].decode()}, but this fmtkit reads up to "
            f"{FORMAT_VERSION}. A newer fmtkit wrote it; upgrade."
        )
        raise FormatError("dtk-json.version", message, folder, MANIFEST)
    try:
        manifest = msgspec.json.decode(text, type=Manifest)
        fault = next(_faults(manifest), None)
    except msgspec.DecodeError as failure:
        fault = str(failure)
    if fault:
        raise FormatError("dtk-json.manifest", f"{fault}. Correct it.", folder, MANIFEST)
    return manifest


def _faults(manifest: Manifest) -> Iterator[str]:
    for name in (manifest.name, *manifest.cores):
        if not is_plain(name):
            yield f"{brief(name)} must be a plain name, not a path"
    if manifest.cores:
        if manifest.files or len(set(manifest.cores)) < len(manifest.cores):
            yield "a set must list each of its cores once, and no files"
        return
    if manifest.dtk_version not in VERSIONS:
        yield f"dtk_version is {brief(manifest.dtk_version)}, but must be 1 to {max(VERSIONS)}"
    if SIMULATION not in manifest.files:
        yield f"{SIMULATION} is not among its files"
    for name in manifest.files:
        if not (_CONTENT.fullmatch(name) and is_plain(name)):
            yield f"{brief(name, 80)} must be named as node-1.json or node-1.people-0001.json is"
        if (node := node_of(name)) and node not in manifest.files:
            yield f"it lists {name}, but not their node, {node}"


def core_manifest(core: Path) -> Manifest:
    """The manifest of one core of a set."""
    if (manifest := read_manifest(core)).cores:
        message = "a core of a set cannot be a set itself. Restore its manifest."
        raise FormatError("dtk-json.manifest", message, core, MANIFEST)
    return manifest


def cores_of(folder: Path) -> list[tuple[Path, Manifest]]:
    """The folder of each `.dtk` file, with its manifest: this one, or those of a set."""
    manifest = read_manifest(folder)
    cores = [parts.inside(folder, name) for name in manifest.cores]
    return [(core, core_manifest(core)) for core in cores] or [(folder, manifest)]


def own_files(folder: Path) -> list[Path]:
    """Every file that the manifests account for, and the manifests."""
    paths = [core / name for core, m in cores_of(folder) for name in (*m.names(), MANIFEST)]
    return list(dict.fromkeys([*paths, folder / MANIFEST]))


def compare(folder: Path, manifest: Manifest) -> Iterator[Finding]:
    """Where the folder and its manifest disagree. Hidden entries, such as `.git`, do not count."""
    names = manifest.names()
    for name in names:
        try:
            parts.existing(folder, name)
        except FormatError as failure:
            yield from_error(failure)
    for name in sorted(set(os.listdir(folder)) - {MANIFEST, *names, *manifest.cores}):
        if is_part(folder / name):
            how = f'"{name}" to cores' if (folder / name).is_dir() else f'"{name}": {{}} to files'
            message = f"the manifest does not list it. Add {how} in {MANIFEST}, or move it away."
            yield error("dtk-json.unlisted", name, message)
        elif not name.startswith("."):
            message = "this is no part of the population, and is not packed. Keep it elsewhere."
            yield warning("dtk-json.foreign", name, message)
