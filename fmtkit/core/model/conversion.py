"""What a conversion is asked to do."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.output.targets import Targets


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
    for_emod: str | None = None
    start_day: float | None = None

    def dtk_version(self, default: int) -> int:
        """The version to write, if it fits the other options."""
        version = self.version or default
        if self.people_per_chunk and version < 6:
            raise FmtkitError(
                "only version 6 keeps people in chunks of their own. Add --version 6."
            )
        return version


@dataclass(frozen=True, kw_only=True)
class Request(Targets):
    """Sources, each with the name of its format, and a target of the format `to`."""

    sources: dict[Path, str] = field(kw_only=False)
    to: str
    options: Options
    allow_loss: bool
    stem: str
    """What the sources are called together, for outputs that are named after them."""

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

    def for_one_checkpoint(self) -> Request:
        """The request with its target settled. `convert *.dtk` must not replace the last file."""
        if self.into_folder:
            return self
        if len(self.sources) > 1:
            if os.path.lexists(self.target):
                message = (
                    "it exists, and after several sources it may be meant as one of them, so not "
                    "even --force replaces it. Name a folder or a new file."
                )
                raise FmtkitError(message, self.target)
            if not self.target.suffix:
                return replace(self, into_folder=True)
        self.checked([self.target])
        return self

    def each(self, write: Callable[[Path, Path], object]) -> list[Path]:
        """One output for each source. Several go into a folder, under their own names."""
        return self.files((source.name, partial(write, source)) for source in self.sources)
