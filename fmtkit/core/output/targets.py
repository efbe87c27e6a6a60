"""The one planner of outputs: what each is called, and which names are refused."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from fmtkit.core.errors import FmtkitError
from fmtkit.core.output import atomic


def _identity(path: Path) -> object:
    """Equal for two names of one file."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


@dataclass(frozen=True)
class Targets:
    """Sources that exist, and the destination that the user named."""

    sources: Collection[Path]
    target: Path
    force: bool
    into_folder: bool = False
    """The target is a folder that exists, or was spelt with a closing slash."""
    named_as_file: bool = False
    """A format claims the target's name, as `new.dtk`."""
    way_out: str = field(default="Choose another name.", kw_only=True)
    """For a target that is a source."""

    @cached_property
    def _identities(self) -> set[object]:
        return set(map(_identity, self.sources))

    def refuse_source(self, path: Path) -> None:
        """Stop if writing under this name would replace a source."""
        if _identity(path) in self._identities:
            raise FmtkitError(f"the output would replace the source. {self.way_out}", path)

    def checked(self, paths: Iterable[Path]) -> list[Path]:
        """The same names, if a file may be written under each."""
        seen: dict[Path, None] = {}
        for path in paths:
            if path in seen:
                raise FmtkitError("two sources have the same name. Take them one by one.", path)
            seen[path] = None
            self.refuse_source(path)
        for path in seen:
            atomic.refuse_existing(path, self.force)
        return list(seen)

    def as_folder(self, why: str = "the output is several files") -> Path:
        """The target, unless it is or is named as a file."""
        if not self.into_folder and (self.named_as_file or self.target.is_file()):
            raise FmtkitError(f"{why}, so the target is a folder. Name a folder.", self.target)
        return self.target

    def named(self, *names: str) -> list[Path]:
        """Checked paths for outputs. One takes the target's name, unless that is a folder."""
        if len(names) == 1 and not self.into_folder:
            return self.checked([self.target])
        return self.checked(self.as_folder() / name for name in names)

    def one_file(self, write: Callable[[Path], object], name: str) -> list[Path]:
        """Write the target through a scratch path. In a folder, it is called `name`."""
        (target,) = self.named(name)
        with atomic.new_file(target, force=self.force) as scratch:
            write(scratch)
        return [target]

    def folder(self, write: Callable[[Path], object]) -> list[Path]:
        """Write files into the target folder, through a scratch folder."""
        with atomic.new_files(self.as_folder(), force=self.force) as scratch:
            write(scratch)
            files = sorted(path for path in scratch.rglob("*") if path.is_file())
            return self.checked(self.target / path.relative_to(scratch) for path in files)

    def files(self, writers: Iterable[tuple[str, Callable[[Path], object]]]) -> list[Path]:
        """Outputs by their names. Each writer may use the folder of its path as scratch."""
        names, writes = zip(*writers, strict=True)
        targets = self.named(*names)
        with atomic.new_set(targets, force=self.force) as scratches:
            for write, scratch in zip(writes, scratches, strict=True):
                write(scratch)
        return targets
