"""Opening a file of any format, and writing it again."""

from __future__ import annotations

import numbers
import os
import shutil
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, Notice, reading, warn
from fmtkit.core.model.document import Document, StrPath
from fmtkit.core.model.opened import Opened
from fmtkit.core.output import atomic
from fmtkit.core.wording import listed
from fmtkit.ops.inputs import Paths, locate, targets_for
from fmtkit.ops.open_file import OpenFile


def open_paths(paths: list[Path], format: str | None = None) -> Document:
    """One file, or the files of one multi-core set."""
    found = [formats.identify(path, format) for path in paths]
    with reading(paths[0]):
        if len(paths) == 1:
            return found[0].read(paths[0])
        if len(set(found)) > 1 or not found[0].set_reader or formats.group_sets(paths)[1:]:
            raise FmtkitError(
                f"{listed(paths, 3)} are not the core files of one checkpoint, such as "
                "state-00100-000.dtk and state-00100-001.dtk. Take them one by one."
            )
        return found[0].load(found[0].set_reader)(sorted(paths))


def checked_day(day: object) -> float | None:
    """A `start_day`, if it can be a day."""
    if day is None:
        return None
    if isinstance(day, bool) or not isinstance(day, numbers.Real) or not -1e9 < float(day) < 1e9:
        raise FmtkitError(f"the start day is {day!r}. Give a number between -10^9 and 10^9.")
    return float(day)


def open_dated(paths: list[Path], format: str | None, start_day: float | None) -> Document:
    """As `open_paths`, for a job that shows times. It warns of a first day that is in doubt."""
    day = checked_day(start_day)
    with ExitStack() as stack:
        document = stack.enter_context(open_paths(paths, format))
        document.start_on(day)
        stack.pop_all()
    return document


def tell_start(document: Document) -> None:
    """Say where a first day came from, if from another file."""
    if note := document.start_note():
        notice = Notice(f"{document.path}: {note}")
        notice.path = str(document.path)
        warnings.warn(notice, stacklevel=2)


def open(path: Paths, *, format: str | None = None, start_day: float | None = None) -> Any:
    """Open a file of any format. Its content is read when it is asked for.

    The files of a multi-core run open as one population: give them as a list, or give the name
    without the core number. `format` overrides recognition by content. `start_day` is the first day
    of a report that does not hold it, in place of the one in its run's input files.
    """
    paths = locate(path)
    if isinstance(path, str | os.PathLike) and not os.path.exists(path):
        formats.warn_if_partial(paths)
    return OpenFile(open_dated(paths, format, start_day))


def save(document: Opened, target: StrPath, *, force: bool = False) -> None:
    """Write an open file under another name, with the same content."""
    targets = targets_for([document.path], target, force)
    targets.refuse_source(targets.target)
    format = formats.by_name(document.format)
    # Without a writer, or as a folder, the file is copied.
    writes_own = bool(format.writer) and not document.path.is_dir()
    if changed := document.__loans__.unsaved(writes_own):
        way_out = " To change the file, use fmtkit.edit." if format.editor else ""
        message = f"it is saved as it was read, without the changes to {listed(changed)}."
        warn(message + way_out, document.path, stacklevel=3)
    if format.sidecar:
        originals = [document.path, Path(f"{document.path}{format.sidecar}")]
        pair = [targets.target, Path(f"{targets.target}{format.sidecar}")]
        targets_for(originals, target, force).checked(pair)
        with atomic.new_set(pair, force=force) as new:
            format.save(document.__wrapped__, new[0])
            shutil.copyfile(originals[1], new[1])
        return
    place = atomic.new_files if document.path.is_dir() else atomic.new_file
    with place(targets.target, force=force) as scratch:
        format.save(document.__wrapped__, scratch)
