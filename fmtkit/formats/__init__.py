"""The registry: every format, and how a file is recognised as one of them."""

from __future__ import annotations

import os
import stat
from collections.abc import Collection, Sequence
from pathlib import Path
from types import ModuleType

from fmtkit.core.errors import FmtkitError, FormatError, reading, suggest
from fmtkit.core.model.format import Format as Format
from fmtkit.core.model.format import Probe, SetRule
from fmtkit.formats import sfeirvd, stride, table
from fmtkit.formats.emod import dtk
from fmtkit.formats.emod.inputs import climate, migration
from fmtkit.formats.emod.reports import channels, csv_report, malaria_summary, spatial
from fmtkit.formats.emod.reports.csv_report.recognise import may_be_report

FORMATS: dict[str, Format] = {}
"""The formats that every command knows, in the order in which they are tried."""
KINDS = {kind.name: kind for kind in (table.PARQUET, table.CSV, table.TABLE)}
"""Those, and the tables, which only conversions know."""

_PROBE_BYTES = 8192
_LFS_POINTER = b"version https://git-lfs"
_ARCHIVES = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard"}


def register(package: ModuleType) -> None:
    """Make the `FORMATS` of a package known."""
    for format in package.FORMATS:
        FORMATS[format.name] = KINDS[format.name] = format


# Those with a magic number come first.
_PACKAGES = (
    dtk,
    stride,
    channels,
    malaria_summary,
    sfeirvd,
    csv_report,
    migration,
    climate,
    spatial,
)
for _package in _PACKAGES:
    register(_package)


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


def identify(path: Path, name: str | None = None, *, guess: bool = True) -> Format:
    """The format of a file: the one named, else by its content, else by its file name.

    With `guess`, a CSV file that only may be one of EMOD's reports is taken for one.
    """
    chosen = by_name(name) if name else None
    seen = probe(path)
    is_folder = path.is_dir()
    if not is_folder:
        _refuse_stand_in(seen)
    found = chosen or next((format for format in FORMATS.values() if format.matches(seen)), None)
    if found := found or (None if is_folder else claimant(path)):
        return found
    if guess and may_be_report(seen):
        return csv_report.REPORT
    if is_folder:
        raise FormatError("file.unknown", "this is a folder. Name a file in it.", path)
    archive = next((kind for magic, kind in _ARCHIVES.items() if seen.head.startswith(magic)), "")
    advice = (
        f"It is a {archive} archive: unpack it first." if archive else "If it is, pass --format."
    )
    for suffix in {format.sidecar for format in FORMATS.values() if format.sidecar}:
        if path.suffix == suffix and os.path.isfile(path.with_suffix("")):
            advice += f" If it describes {path.stem}, name that file."
    if table.TABLE.matches(seen):
        advice += " A table of channels is read only by `fmtkit convert`."
    raise FormatError("file.unknown", f"this is not a file that fmtkit knows. {advice}", path)


def identify_source(path: Path, name: str | None, fields: Collection[str] | None = None) -> Format:
    """As `identify`, for a conversion of these fields, which takes a long table too."""
    if name and name.lower() in KINDS.keys() - FORMATS.keys():
        return table.TABLE
    try:
        found = identify(path, name)
    except FormatError as failure:
        if failure.code == "file.unknown" and path.is_file() and table.TABLE.matches(probe(path)):
            return table.TABLE
        raise
    if found is csv_report.REPORT and not name:
        with reading(path):
            if table.TABLE.load("is_long:is_long")(path, fields):
                return table.TABLE
    return found


def by_suffix(path: Path) -> Format | None:
    """The format that the ending of a target's name stands for."""
    return next((kind for kind in KINDS.values() if path.suffix.lower() in kind.suffixes), None)


def set_rules() -> list[SetRule]:
    """The rules by which several files are one whole."""
    return [format.load(format.sets) for format in FORMATS.values() if format.sets]


def group_sets(paths: Sequence[Path]) -> list[list[Path]]:
    """The files of each set together, and every other file alone."""
    sets = [group for rule in set_rules() for group in rule.group_sets(paths) if group[1:]]
    set_of = {path: group for group in sets for path in group}
    groups = (set_of.get(path, [path]) for path in paths)
    return list({group[0]: group for group in groups}.values())


def whole_name(paths: Sequence[Path]) -> Path:
    """The name of the whole that these files are all or a part of."""
    names = (rule.whole_name(paths) for rule in set_rules())
    return next((name for name in names if name != paths[0]), paths[0])


def name_of(paths: Sequence[Path]) -> Path:
    """The name of a set, or of a file by itself."""
    return whole_name(paths) if paths[1:] else paths[0]


def warn_if_partial(paths: Sequence[Path]) -> None:
    """Say so if these files are only a part of a whole."""
    for rule in set_rules():
        rule.warn_if_partial(paths)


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
