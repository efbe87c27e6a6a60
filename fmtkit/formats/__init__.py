"""The registry: every format, and how a file is recognised as one of them."""

from __future__ import annotations

import os
import stat
from pathlib import Path

from fmtkit.core.errors import FmtkitError, FormatError, reading, suggest
from fmtkit.core.model.format import Format as Format
from fmtkit.core.model.format import Probe
from fmtkit.formats import sfeirvd, stride
from fmtkit.formats.emod import dtk
from fmtkit.formats.emod.reports import channels, spatial

FORMATS: dict[str, Format] = {
    format.name: format
    for package in (dtk, stride, channels, sfeirvd, spatial)
    for format in package.FORMATS
}
"""In the order in which they are tried: those with a magic number first."""

TABLE_ENDINGS = (".csv", ".tsv", ".parquet")

_PROBE_BYTES = 8192
_LFS_POINTER = b"version https://git-lfs"
_ARCHIVES = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard"}


def by_name(name: str) -> Format:
    """The format with this name."""
    if name.lower() not in FORMATS:
        raise FmtkitError(f"there is no format {name!r}. {suggest(name, FORMATS)}")
    return FORMATS[name.lower()]


def probe(path: Path) -> Probe:
    """Look at the start of a file."""
    with reading(path):
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            return Probe(path, 0, b"", tuple(sorted(os.listdir(path))))
        if not stat.S_ISREG(status.st_mode):
            message = "this is a pipe or a device. Save its content to a file first."
            raise FormatError("file.unreadable", message, path)
        with open(path, "rb") as handle:
            return Probe(path, status.st_size, handle.read(_PROBE_BYTES))


def claimant(path: Path) -> Format | None:
    """The format that a file's name claims, if any."""
    return next((format for format in FORMATS.values() if format.claims(path)), None)


def identify(path: Path, name: str | None = None) -> Format:
    """The format of a file: the one named, else by its content, else by its file name."""
    chosen = by_name(name) if name else None
    seen = probe(path)
    is_folder = path.is_dir()
    if not is_folder:
        _refuse_stand_in(seen)
    found = chosen or next((format for format in FORMATS.values() if format.matches(seen)), None)
    if found := found or (None if is_folder else claimant(path)):
        return found
    if is_folder:
        raise FormatError("file.unknown", "this is a folder. Name a file in it.", path)
    archive = next((kind for magic, kind in _ARCHIVES.items() if seen.head.startswith(magic)), "")
    advice = (
        f"It is a {archive} archive: unpack it first." if archive else "If it is, pass --format."
    )
    if path.suffix.lower() in TABLE_ENDINGS:
        advice += " A table of channels is read only by `fmtkit convert`."
    raise FormatError("file.unknown", f"this is not a file that fmtkit knows. {advice}", path)


def _refuse_stand_in(seen: Probe) -> None:
    if not seen.size:
        message = (
            "the file is empty. The run that writes it is still going or was killed, "
            "or a copy failed; wait for it, or copy it again."
        )
        raise FormatError("file.empty", message, seen.path)
    if seen.head.startswith(_LFS_POINTER):
        message = (
            "this is a Git LFS pointer, not the file itself. Run `git lfs pull`, "
            "or set `lfs: true` in the CI job's checkout step."
        )
        raise FormatError("file.lfs-pointer", message, seen.path)
