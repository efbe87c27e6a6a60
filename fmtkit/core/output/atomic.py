"""Outputs that appear whole or not at all.

Everything is written in a hidden folder beside the target and renamed into place at the end, so
a failure, a full disk or a kill never leaves a partial file under the target's name. Files that
belong together are renamed together: only a kill that cannot be caught gets between them.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from fmtkit.core.errors import FmtkitError, warn
from fmtkit.core.workers.interrupts import uninterrupted


def refuse_existing(target: Path, force: bool) -> None:
    """Stop unless a file may be written under this name."""
    if target.is_dir():
        raise FmtkitError("this is a folder. Give the name of a file.", target)
    if target.exists() and not target.is_file():
        raise FmtkitError("this is not a regular file. Give the name of a file.", target)
    if os.path.lexists(target) and not force:
        raise FmtkitError("the file exists. Pass --force to replace it.", target)


def remove_stale(stale: set[Path], target: Path) -> None:
    """Remove older files, and the folders under `target` that this leaves empty."""
    for path in stale:
        try:
            path.unlink(missing_ok=True)
        except OSError as failure:
            message = f"could not remove this older file: {failure.strerror}. Remove it."
            warn(message, path)
    for folder in {path.parent for path in stale} - {target}:
        with suppress(OSError):
            folder.rmdir()


def discard(scratch: Path) -> None:
    """Remove a scratch folder, to the end."""
    with uninterrupted():
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def workspace(folder: Path, target: Path) -> Iterator[Path]:
    """A hidden scratch folder inside `folder`, which is made if missing and unmade on failure."""
    made = list(takewhile(lambda parent: not parent.exists(), (folder, *folder.parents)))
    scratch = folder / f".fmtkit-{os.urandom(6).hex()}.partial"
    try:
        scratch.mkdir(parents=True)
        yield scratch
        made = []
    except OSError as failure:
        cause = os.strerror(failure.errno) if failure.errno else str(failure)
        message = f"could not write it: {cause}. Check the folder and its free space."
        raise FmtkitError(message, target) from failure
    finally:
        with uninterrupted():
            discard(scratch)
            for parent in made:
                with suppress(OSError):
                    parent.rmdir()


def publish_all(moves: Mapping[Path, Path]) -> None:
    """Flush finished files to disk, and only then give each its target's name."""
    for finished, target in moves.items():
        # A network file system may not tell of a full disk before this.
        with open(finished, "r+b") as handle:
            os.fsync(handle.fileno())
        if target.exists():
            shutil.copymode(target, finished)
    with uninterrupted():
        for target in moves.values():
            target.parent.mkdir(parents=True, exist_ok=True)
        for finished, target in moves.items():
            os.replace(finished, target)


@contextmanager
def new_set(targets: Sequence[Path], *, force: bool = False) -> Iterator[list[Path]]:
    """Scratch paths that become `targets` if the block succeeds. Their folders are scratch too."""
    for target in targets:
        refuse_existing(target, force)
    with ExitStack() as stack:
        moves = {}
        for target in targets:
            real = Path(os.path.realpath(target))
            moves[stack.enter_context(workspace(real.parent, target)) / "output"] = real
        yield list(moves)
        for target in targets:
            refuse_existing(target, force)
        publish_all(moves)


@contextmanager
def new_file(target: Path, *, force: bool = False) -> Iterator[Path]:
    """As `new_set`, for one file."""
    with new_set([target], force=force) as (scratch,):
        yield scratch


@contextmanager
def new_files(folder: Path, *, force: bool = False) -> Iterator[Path]:
    """A scratch folder whose files all move into `folder` if the block succeeds.

    Other files in `folder` stay. A new folder appears in one step.
    """
    if folder.exists() and not folder.is_dir():
        raise FmtkitError("this is a file, but the output is a folder. Choose another.", folder)
    with workspace(folder if folder.exists() else folder.parent, folder) as scratch:
        staged = scratch / "output"
        staged.mkdir()
        yield staged
        names = sorted(path.relative_to(staged) for path in staged.rglob("*") if path.is_file())
        destination = folder if folder.exists() else scratch / "whole"
        destination.mkdir(exist_ok=True)
        for name in names:
            refuse_existing(destination / name, force)
        publish_all({staged / name: destination / name for name in names})
        if destination != folder:
            os.replace(destination, folder)
