"""A `.dtk` file or a multi-core set to a folder of JSON files, and back."""

from __future__ import annotations

import os
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from fmtkit.core.errors import FmtkitError, FormatError, reading
from fmtkit.core.model.conversion import Options, Request
from fmtkit.core.output import atomic
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import listed
from fmtkit.core.workers.interrupts import uninterrupted
from fmtkit.formats.emod.dtk import MANIFEST
from fmtkit.formats.emod.dtk.container.core_set import group_sets
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.convert.repack import repack_file
from fmtkit.formats.emod.dtk.folder import pack as packing
from fmtkit.formats.emod.dtk.folder import unpack as unpacking
from fmtkit.formats.emod.dtk.folder.manifest import (
    FORMAT_VERSION,
    Manifest,
    own_files,
    read_manifest,
    write_manifest,
)
from fmtkit.formats.emod.dtk.folder.parts import inside
from fmtkit.formats.emod.dtk.folder.read import whole_cores


def older_files(folder: Path, is_core: bool = False) -> list[Path]:
    """What an earlier unpacking left. Without a readable manifest, nothing is known to be ours."""
    try:
        manifest = read_manifest(folder)
    except FormatError as failure:
        if failure.code == "dtk-json.version":
            raise
        return []
    cores = [] if is_core else [inside(folder, name) for name in manifest.cores]
    files = [folder / name for name in (*manifest.names(), MANIFEST)]
    return files + [path for core in cores for path in older_files(core, True)]


def unpack(request: Request) -> list[Path]:
    """`.dtk` to a JSON folder. The cores of a set go into a subfolder each."""
    sources, *others = group_sets(request.sources)
    if others:
        raise FmtkitError(
            f"{listed(request.sources, 3)} are not the core files of one checkpoint. "
            "Unpack each into a folder of its own."
        )
    target = request.target
    if os.path.lexists(target / MANIFEST) and not request.force:
        raise FmtkitError("the folder holds a population. Pass --force to replace it.", target)
    cores = [source.stem for source in sources] if len(sources) > 1 else []
    for core in cores:
        inside(target, core)
    older = older_files(target)

    def write(scratch: Path) -> None:
        for source in sources:
            with reading(source):
                header = read_header(source)
            folder = scratch / source.stem if cores else scratch
            folder.mkdir(exist_ok=True)
            unpacking.unpack(header, folder)
        if cores:
            manifest = Manifest(format="dtk-json", format_version=FORMAT_VERSION, cores=cores)
            write_manifest(scratch, manifest)
        # The older files must go together with the coming of the new.
        ending.enter_context(uninterrupted())

    with ExitStack() as ending:
        atomic.remove_stale(set(older) - set(request.folder(write)), target)
    return [target]


def _pack_core(folder: Path, manifest: Manifest, options: Options, scratch: Path) -> None:
    if options == Options():
        packing.pack(folder, manifest, scratch)
        return
    native = scratch.with_name(".native")
    packing.pack(folder, manifest, native)
    try:
        repack_file(native, scratch, options, folder)
    except FmtkitError as failure:
        failure.path = str(folder)
        raise
    native.unlink()


def pack(request: Request) -> list[Path]:
    """A JSON folder to a `.dtk` file or, for a set, to a folder of them."""
    cores = [core for source in request.sources for core in whole_cores(source)]
    parts = [path for source in request.sources for path in own_files(source)]
    targets = Targets(
        parts, request.target, request.force, request.into_folder, request.named_as_file
    )
    return targets.files(
        (manifest.name, partial(_pack_core, folder, manifest, request.options))
        for folder, manifest in cores
    )
