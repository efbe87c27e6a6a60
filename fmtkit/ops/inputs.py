"""From what a user names to the files that are meant."""

from __future__ import annotations

import glob
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FormatError, nearest
from fmtkit.core.model.document import StrPath
from fmtkit.core.output.targets import Targets

Paths = StrPath | Iterable[StrPath]


def locate(named: Paths) -> list[Path]:
    """The paths that exist under these names, each once.

    A name that does not exist may be a pattern, or that of a multi-core set: `state-00100.dtk`
    stands for `state-00100-000.dtk`, `-001` and so on.
    """
    found: dict[str, Path] = {}
    for name in [named] if isinstance(named, str | os.PathLike) else named:
        for path in _meant_by(os.fspath(name)):
            found.setdefault(os.path.abspath(path), path)
    if not found:
        raise FmtkitError("no file was given. Name at least one.")
    return list(found.values())


def destination(name: StrPath) -> Path:
    """Where an output is to go."""
    if not os.fspath(name):
        raise FmtkitError("the target's name is empty. Check the variable that holds it.")
    if name == "-":
        raise FmtkitError("fmtkit does not write files to standard output. Name a file.")
    return Path(os.path.expanduser(name))


def targets_for(
    sources: Collection[Path], name: StrPath, force: bool, *, into_folder: bool = False
) -> Targets:
    """The planner for outputs under this name."""
    target = destination(name)
    into_folder |= target.is_dir() or os.fspath(name).endswith(("/", os.sep))
    return Targets(sources, target, force, into_folder, bool(formats.claimant(target)))


def _meant_by(name: str) -> list[Path]:
    if not name:
        raise FmtkitError("a file's name is empty. Check the variable that holds it.")
    path = Path(os.path.expanduser(name))
    if os.path.exists(path):
        return [path]
    if os.path.lexists(path):
        raise FmtkitError("this is a link to a file that is not there. Restore its target.", path)
    neighbours: list[str] = []
    with suppress(OSError, ValueError):
        parts = [part for rule in formats.set_rules() for part in rule.set_on_disk(path)]
        if paths := parts or sorted(map(Path, glob.glob(str(path), recursive=True))):
            return paths
        neighbours = os.listdir(path.parent)
    close = nearest(path.name, neighbours, 1)
    advice = f"Did you mean {path.with_name(close[0])}?" if close else "Check the name."
    raise FmtkitError(f"there is no such file or folder. {advice}", path)


def expand(named: Paths) -> list[Path]:
    """As `expand_all`, for a conversion: `only_alone` formats count where there is no other."""
    return _expand(named, every=False)


def expand_all(named: Paths) -> list[Path]:
    """As `locate`, with each folder replaced by the files under it that fmtkit knows."""
    return _expand(named, every=True)


def _expand(named: Paths, every: bool) -> list[Path]:
    found: dict[str, Path] = {}
    for path in locate(named):
        files = _files_in(path, every) if path.is_dir() else [path]
        if not files:
            raise FmtkitError("the folder holds no file that fmtkit knows. Check its name.", path)
        for file in files:
            found.setdefault(os.path.abspath(file), file)
    return list(found.values())


def _files_in(folder: Path, every: bool) -> list[Path]:
    known = dict(_walk(folder, set()))
    first = [path for path, format in known.items() if not (format and format.only_alone)]
    if every and first:
        return [path for path, format in known.items() if not _is_stray(path, format)]
    return first or list(known)


def _is_stray(path: Path, format: formats.Format | None) -> bool:
    """Whether only its name speaks for a file that should have another to describe it."""
    if not (format and format.only_alone and format.sidecar):
        return False
    return not os.path.lexists(f"{path}{format.sidecar}")


def _walk(folder: Path, visited: set[str]) -> Iterator[tuple[Path, formats.Format | None]]:
    """Known files, by content or by name. One that cannot be looked at is yielded, not skipped."""
    if (real := os.path.realpath(folder)) in visited:
        return
    visited.add(real)
    try:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        yield folder, None
        return
    whole = _format_of(folder)
    if whole:
        yield folder, whole
    for path in entries:
        if whole and whole.owns(path):
            continue
        if os.path.isdir(path):
            yield from _walk(path, visited)
        elif (claimant := formats.claimant(path)) and not claimant.only_alone:
            yield path, claimant
        elif format := _format_of(path) or claimant:
            yield path, format


def _format_of(path: Path) -> formats.Format | None:
    try:
        return formats.identify(path, guess=False)
    except FormatError:
        return None
