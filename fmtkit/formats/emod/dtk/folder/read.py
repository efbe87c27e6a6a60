"""A folder, opened, checked, summarised and saved as the checkpoint that it packs to."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fmtkit.core.errors import FormatError, reading, warn
from fmtkit.core.findings import Finding, from_error
from fmtkit.core.model.summary import Detail, Summary, Table
from fmtkit.formats.emod.dtk import summary as dtk_summary
from fmtkit.formats.emod.dtk.check.cores import CoreDigest
from fmtkit.formats.emod.dtk.check.file import check_content
from fmtkit.formats.emod.dtk.check.inventory import within
from fmtkit.formats.emod.dtk.folder.chunks import folder_header
from fmtkit.formats.emod.dtk.folder.manifest import (
    Manifest,
    compare,
    core_manifest,
    cores_of,
    own_files,
    read_manifest,
)
from fmtkit.formats.emod.dtk.folder.parts import inside
from fmtkit.formats.emod.dtk.read import Checkpoint


def whole_cores(folder: Path) -> list[tuple[Path, Manifest]]:
    """As `cores_of`, but stop where files and manifest disagree, and warn of foreign files."""
    with reading(folder):
        cores = cores_of(folder)
        for each, manifest in {folder: read_manifest(folder), **dict(cores)}.items():
            for found in compare(each, manifest):
                if found.severity == "error":
                    raise FormatError(found.code, found.message, each, found.where)
                warn(found.message, each / found.where)
    return cores


class Folder(Checkpoint):
    """An unpacked population. Its files are read when they are asked for."""

    format = "dtk-json"

    def __init__(self, path: Path) -> None:
        self.headers = [folder_header(core, manifest) for core, manifest in whole_cores(path)]
        self.path = path
        self.paths = tuple(header.path for header in self.headers)
        self.version = self.headers[0].version


def save(folder: Folder, scratch: Path) -> None:
    """Copy the population's files."""
    for path in own_files(folder.path):
        copy = scratch / path.relative_to(folder.path)
        copy.parent.mkdir(exist_ok=True)
        shutil.copyfile(path, copy)


def summarise(folder: Folder, detail: Detail) -> Summary:
    """What `inspect` shows of a `.dtk` file, with files in the place of chunks."""
    summary = dtk_summary.summarise(folder, detail)
    summary.title = summary.title.replace("uncompressed", "JSON").replace(" files", " folders")
    if detail.chunks:
        rows = [
            (path.relative_to(folder.path).as_posix(), path.stat().st_size)
            for path in own_files(folder.path)
        ]
        summary.data["chunks"] = [{"file": name, "size": size} for name, size in rows]
        summary.tables[-1] = Table(("File", "Bytes"), list(rows))
    return summary


def _check_core(folder: Path, manifest: Manifest) -> Iterator[Finding | CoreDigest]:
    findings = list(compare(folder, manifest))
    yield from findings
    if {"dtk-json.missing", "dtk-json.link"} & {finding.code for finding in findings}:
        return
    yield from check_content(folder_header(folder, manifest))


def check(path: Path) -> Iterator[Finding | CoreDigest]:
    """Every fault that can be reached. Each place starts with a file's name in the folder."""
    manifest = read_manifest(path)
    if not manifest.cores:
        yield from _check_core(path, manifest)
        return
    yield from compare(path, manifest)
    for name in manifest.cores:
        core = inside(path, name)
        try:
            for found in _check_core(core, core_manifest(core)):
                if isinstance(found, CoreDigest):
                    yield replace(found, prefix=f"{name}/")
                else:
                    yield within(f"{name}/", found)
        except FormatError as failure:
            yield within(f"{name}/", from_error(failure))
