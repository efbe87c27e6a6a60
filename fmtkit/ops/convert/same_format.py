"""Conversions within one format, which lose nothing."""

from __future__ import annotations

import warnings
from pathlib import Path

from fmtkit.core.errors import FmtkitWarning, reading
from fmtkit.core.model.conversion import Options, Request
from fmtkit.formats.emod.dtk.container import builds
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.convert.repack import repack


def repack_file(source: Path, scratch: Path, options: Options, name: Path | None = None) -> None:
    """Write a `.dtk` file in another version, codec or collection size. Warnings call it `name`."""
    with reading(source):
        header = read_header(source)
    version = options.dtk_version(max(header.version, 2))
    repack(header, scratch, version, options.codec or "keep", options.people_per_chunk)
    if caveat := builds.loading_caveat(header, version):
        warnings.warn(f"{name or source}: {caveat}", FmtkitWarning, stacklevel=2)


def repack_dtk(request: Request) -> list[Path]:
    """`.dtk` to `.dtk`."""
    return request.each(lambda source, scratch: repack_file(source, scratch, request.options))


def rewrite_stride(request: Request) -> list[Path]:
    """A Stride checkpoint of either layout to the real one."""
    from fmtkit.formats.stride.read import Checkpoint
    from fmtkit.formats.stride.write import save

    def write(source: Path, scratch: Path) -> None:
        with Checkpoint(source) as checkpoint:
            save(checkpoint, scratch, request.options.step)

    return request.each(write)
