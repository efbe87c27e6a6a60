"""What a conversion is asked to do."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.output import atomic


@dataclass(frozen=True)
class Options:
    """The settings that only some conversions take. None is one that was not given."""

    version: int | None = None
    codec: str | None = None
    people_per_chunk: int | None = None
    table: str | None = None
    fields: Sequence[str] | None = None
    step: int | None = None
    normalise_by: str | None = None

    def dtk_version(self, default: int) -> int:
        """The version to write, if it fits the other options."""
        version = self.version or default
        if self.people_per_chunk and version < 6:
            raise FmtkitError(
                "only version 6 keeps people in chunks of their own. Add --version 6."
            )
        return version


@dataclass(frozen=True)
class Request:
    """Sources that exist, each with its format, and a target of the kind `to`."""

    sources: dict[Path, str]
    target: Path
    to: str
    options: Options
    allow_loss: bool
    force: bool
    into_folder: bool
    """The target is a folder that exists, or was spelt with a closing slash."""

    def only_source(self) -> Path:
        """The source, for a conversion that takes one."""
        first, *others = self.sources
        if others:
            raise FmtkitError(f"this conversion takes one source, not {len(self.sources):,}.")
        return first

    def accept(self, losses: Sequence[str]) -> None:
        """Go on only if nothing is dropped, mapped or filled in, or the user has allowed it."""
        if losses and not self.allow_loss:
            message = "this conversion loses or makes up data. Pass --allow-loss to go on."
            raise FmtkitError(message, next(iter(self.sources)), details=losses)
        for loss in losses:
            warnings.warn(loss, FmtkitWarning, stacklevel=2)

    def one_file(self, write: Callable[[Path], object], name: str) -> list[Path]:
        """Write the target through a scratch path. In a folder, it is called `name`."""
        target = self.target / name if self.into_folder else self.target
        atomic.refuse_source(target, self.sources)
        with atomic.new_file(target, force=self.force) as scratch:
            write(scratch)
        return [target]

    def folder(self, write: Callable[[Path], object]) -> list[Path]:
        """Write files into the target folder, through a scratch folder."""
        if formats.claimant(self.target) and not self.into_folder:
            raise FmtkitError("the output is several files, so name a folder.", self.target)
        with atomic.new_files(self.target, force=self.force) as scratch:
            write(scratch)
            names = sorted(
                path.relative_to(scratch) for path in scratch.rglob("*") if path.is_file()
            )
            for name in names:
                atomic.refuse_source(self.target / name, self.sources)
        return [self.target / name for name in names]

    def each(self, write: Callable[[Path, Path], object]) -> list[Path]:
        """One output for each source. Several go into a folder, under their own names."""
        first, *others = self.sources
        if not others:
            return self.one_file(lambda scratch: write(first, scratch), first.name)
        if len({source.name for source in self.sources}) < len(self.sources):
            raise FmtkitError("two sources have the same name. Convert them one by one.")
        for source in self.sources:
            atomic.refuse_source(self.target / source.name, self.sources)
            atomic.refuse_existing(self.target / source.name, self.force)
        return self.folder(
            lambda folder: [write(path, folder / path.name) for path in self.sources]
        )
