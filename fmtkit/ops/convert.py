"""Writing a file in another version or codec."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from fmtkit import formats
from fmtkit.core import atomic
from fmtkit.core.document import StrPath
from fmtkit.core.errors import FmtkitError, FmtkitWarning, reading, suggest
from fmtkit.core.parallel import working
from fmtkit.formats.dtk import builds
from fmtkit.formats.dtk.header import read_header
from fmtkit.formats.dtk.repack import repack
from fmtkit.ops.inputs import Paths, locate

CODECS = ("auto", "lz4", "snappy", "none")


def convert(
    src: Paths,
    dst: StrPath,
    *,
    version: int | None = None,
    codec: str | None = None,
    people_per_chunk: int | None = None,
    format: str | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> list[Path]:
    """Write `src` again as `dst`, and return the files written.

    With several sources, `dst` is a folder. By default each chunk keeps its codec.
    """
    if version is not None and version not in range(2, 7):
        raise FmtkitError(f"cannot write version {version}. Choose from 2 to 6.")
    if codec is not None and codec not in CODECS:
        raise FmtkitError(f"there is no codec {codec!r}. {suggest(codec, CODECS)}")
    if people_per_chunk is not None and people_per_chunk < 1:
        raise FmtkitError(f"people per chunk is {people_per_chunk}, but must be at least 1.")
    sources, target = locate(src), Path(dst)

    def write(source: Path, scratch: Path) -> None:
        formats.identify(source, format)
        with reading(source):
            header = read_header(source)
        wanted = version or max(header.version, 2)
        if people_per_chunk and wanted < 6:
            message = "only version 6 keeps people in chunks of their own. Add --version 6."
            raise FmtkitError(message, source)
        repack(header, scratch, wanted, codec or "keep", people_per_chunk)
        if caveat := builds.loading_caveat(header, wanted):
            warnings.warn(f"{source}: {caveat}", FmtkitWarning, stacklevel=3)

    with working(jobs):
        if len(sources) == 1 and not target.is_dir() and not os.fspath(dst).endswith(("/", os.sep)):
            atomic.refuse_source(target, sources)
            with atomic.new_file(target, force=force) as scratch:
                write(sources[0], scratch)
            return [target]
        if formats.claimant(target) and not target.is_dir():
            raise FmtkitError("with several sources the target is a folder. Name one.", target)
        targets = [target / source.name for source in sources]
        if len(set(targets)) < len(targets):
            raise FmtkitError("two sources have the same name. Convert them one by one.", target)
        for path in targets:
            atomic.refuse_source(path, sources)
            atomic.refuse_existing(path, force)
        with atomic.new_files(target, force=force) as folder:
            for source in sources:
                write(source, folder / source.name)
        return targets
