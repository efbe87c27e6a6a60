"""Opening a file of any format, and writing it again."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning, reading
from fmtkit.core.model.document import Document, StrPath
from fmtkit.core.model.opened import Opened
from fmtkit.core.output import atomic
from fmtkit.core.wording import listed
from fmtkit.formats.emod.dtk.container.core_set import group_sets, parse_name
from fmtkit.ops.inputs import Paths, destination, locate


def open_paths(paths: list[Path], format: str | None = None) -> Document:
    """One file, or the files of one multi-core set."""
    found = [formats.identify(path, format) for path in paths]
    with reading(paths[0]):
        if len(paths) == 1:
            return found[0].read(paths[0])
        if {format.name for format in found} != {"dtk"} or len(group_sets(paths)) > 1:
            raise FmtkitError(
                f"{listed(paths, 3)} are not the core files of one checkpoint, such as "
                "state-00100-000.dtk and state-00100-001.dtk. Open them one at a time."
            )
        from fmtkit.formats.emod.dtk.read import Checkpoint

        return Checkpoint(sorted(paths))


def warn_if_partial(paths: list[Path]) -> None:
    """Say so if files with core numbers are only some of their run's."""
    if parse_name(paths[0]).core is not None:
        from fmtkit.formats.emod.dtk.container.core_set import core_of

        if (cores := core_of(paths[0])) and len(paths) < cores.numtasks:
            message = (
                f"{paths[0]}: this is only a part of the population, from {len(paths):,} of the "
                f"run's {cores.numtasks:,} core files. For everyone, give them all."
            )
            warnings.warn(message, FmtkitWarning, stacklevel=3)


def open(path: Paths, *, format: str | None = None) -> Any:
    """Open a file of any format. Its content is read when it is asked for.

    The files of a multi-core run open as one population: give them as a list, or give the name
    without the core number. `format` overrides recognition by content.
    """
    paths = locate(path)
    if isinstance(path, str | os.PathLike) and not os.path.exists(path):
        warn_if_partial(paths)
    return Opened(open_paths(paths, format))


def save(document: Opened, target: StrPath, *, force: bool = False) -> None:
    """Write an open file under another name, with the same content."""
    path = destination(target)
    atomic.refuse_source(path, [document.path])
    format = formats.by_name(document.format)
    place = atomic.new_files if document.path.is_dir() else atomic.new_file
    with place(path, force=force) as scratch:
        format.save(document.__wrapped__, scratch)
