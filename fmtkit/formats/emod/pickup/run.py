"""A run as EMOD would see it if started in the folder of its configuration."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from fmtkit.core.errors import FmtkitError
from fmtkit.formats.emod.inputs.campaign import Campaign, read_campaign
from fmtkit.formats.emod.inputs.config import Config
from fmtkit.formats.emod.inputs.demographics import Demographics, read_demographics

Read = TypeVar("Read")

READING = "Serialized_Population_Reading_Type"
WRITING = "Serialized_Population_Writing_Type"
FROM_FILE = "Enable_Random_Generator_From_Serialized_Population"
FOLDER, FILENAMES = "Serialized_Population_Path", "Serialized_Population_Filenames"
DEMOGRAPHICS, CAMPAIGN = "Demographics_Filenames", "Campaign_Filename"
_KEPT = 32
"""Inputs held for later runs. Those that runs share stay, and each run's own pass through."""


def _identity(argument: Hashable) -> Hashable:
    if isinstance(argument, tuple):
        return tuple(map(_identity, argument))
    return os.path.realpath(argument) if isinstance(argument, Path) else argument


@dataclass
class Run:
    """A rule may let a reader's `FmtkitError` pass: it becomes a finding, once."""

    config: Config
    given_paths: Sequence[Path] = ()
    """`--input-path`."""
    stand_ins: Sequence[Path] = ()
    """Checkpoints that take the place of those in the configuration."""
    cache: dict[Hashable, Any] = field(default_factory=dict)
    """Shared by the runs that are checked together."""

    @property
    def folder(self) -> Path:
        """Where EMOD is started."""
        return self.config.path.parent

    @property
    def input_paths(self) -> Sequence[Path]:
        """The folders that are searched, by default in emodpy's order."""
        return self.given_paths or (self.folder / "Assets", self.folder)

    def find(self, name: str) -> Path | None:
        """The first file of this name on the input path."""
        return next(filter(os.path.isfile, (path / name for path in self.input_paths)), None)

    def read(self, reader: Callable[..., Read], *arguments: Hashable) -> Read:
        """What a reader makes of some paths, or its error, worked out once for all runs."""
        key = (reader, _identity(arguments))
        try:
            result = self.cache.pop(key) if key in self.cache else reader(*arguments)
        except FmtkitError as failure:
            result = failure
        self.cache[key] = result
        if len(self.cache) > _KEPT:
            del self.cache[next(iter(self.cache))]
        if isinstance(result, FmtkitError):
            raise copy.copy(result)
        return result

    @property
    def is_pickup(self) -> bool:
        """Whether EMOD loads a checkpoint. Builds without a reading type go by the names."""
        if READING in self.config or WRITING in self.config:
            return self.config.get(READING) == "READ"
        return bool(self.config.names(FILENAMES))

    @cached_property
    def named_checkpoints(self) -> list[Path]:
        """The files in the configuration, one for each core. The input path plays no part."""
        folder = self.folder.joinpath(*self.config.names(FOLDER)[:1])
        return [folder / name for name in self.config.names(FILENAMES)]

    @property
    def checkpoints(self) -> Sequence[Path]:
        """The files that the run is checked against."""
        return self.stand_ins or (self.named_checkpoints if self.is_pickup else ())

    @property
    def demographics_names(self) -> list[str]:
        """The base file and its overlays, if the run reads any."""
        built_in = self.config.get("Enable_Demographics_Builtin")
        return [] if built_in else self.config.names(DEMOGRAPHICS)

    @cached_property
    def demographics(self) -> Demographics | None:
        """None if the run has none, or a file is missing, which has its own finding."""
        found = [self.find(name) for name in self.demographics_names]
        return self.read(read_demographics, tuple(found)) if found and all(found) else None

    @property
    def campaign_name(self) -> str | None:
        """The campaign's file, if the run reads one."""
        names = self.config.names(CAMPAIGN) if self.config.get("Enable_Interventions", 1) else []
        return names[0] if names else None

    @cached_property
    def campaign(self) -> Campaign | None:
        """None if the run has none, or the file is missing. It is not on the input path."""
        path = self.folder / (self.campaign_name or "")
        return self.read(read_campaign, path) if os.path.isfile(path) else None
