"""Reading a saved run back from its Stride checkpoints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from fmtkit import FmtkitError
from fmtkit.for_simulator import (
    PER_PERSON,
    Array,
    Inputs,
    Outputs,
    Record,
    StrideCheckpoint,
    listed,
    reading,
    stride_saved,
)

_CHANGEABLE = ("seed", "vaccine", "original_timing")


@contextmanager
def _opened(path: Path) -> Iterator[StrideCheckpoint]:
    with reading(path), StrideCheckpoint(path) as checkpoint:
        if not checkpoint.own or not checkpoint.own.names():
            raise FmtkitError(
                "fmtkit-sim did not write this checkpoint, so it lacks the model's state. To run "
                "its people, convert it to an SFEIRVD graph; `fmtkit extract` gives its texts."
            )
        yield checkpoint


def _record(path: Path, day: int) -> Record:
    with _opened(path) as checkpoint:
        return stride_saved.record(checkpoint, day)


class SavedRun:
    """The steps in some checkpoints: a file for each region, or the parts of a killed run."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.path = paths[0]
        self._files: dict[str | None, dict[int, Path]] = {}
        for path in paths:
            with _opened(path) as checkpoint:
                steps = self._files.setdefault(checkpoint.region, {})
                for day in (step.number for step in checkpoint.steps):
                    if day in steps and _record(steps[day], day) != _record(path, day):
                        raise FmtkitError(f"{steps[day]} is of another run. Give one run's files.")
                    steps[day] = path
        self.days = sorted(set.intersection(*map(set, self._files.values())))
        if not self.days:
            raise FmtkitError(f"no step is in all of {listed(paths, 3)}. Give one run's files.")

    def _any_file(self, day: int) -> Path:
        if day not in self.days:
            saved = listed(self.days, 12)
            raise FmtkitError(f"step {day} was not saved. Choose from {saved}.", self.path)
        return next(iter(self._files.values()))[day]

    def record(self, day: int) -> Record:
        """The record of a step."""
        return _record(self._any_file(day), day)

    @cached_property
    def changes(self) -> dict[int, dict[str, object]]:
        """The steps from which a resume went on with other settings, and those settings.

        A record has the settings that led up to it, so a change shows in the next one.
        """
        settings = {}
        # Damage in one step must not keep a run from starting at another.
        with suppress(FmtkitError):
            for path, days in groupby(self.days, self._any_file):
                with _opened(path) as checkpoint:
                    for day in days:
                        model = stride_saved.record(checkpoint, day).model
                        settings[day] = {name: getattr(model, name) for name in _CHANGEABLE}
        return {day: new for (day, old), (_, new) in pairwise(settings.items()) if new != old}

    def outputs(self) -> Outputs:
        """What the stored configuration says to write."""
        with _opened(self._any_file(self.days[-1])) as checkpoint:
            return stride_saved.outputs(checkpoint)

    def inputs(self, record: Record) -> Inputs:
        """Every region's inputs, which each file holds."""
        path = self._any_file(record.day)
        with _opened(path) as checkpoint:
            return stride_saved.inputs(checkpoint, record)

    def history(self, record: Record) -> list[dict[int, Path]]:
        """For each region, the file of every step up to a record's."""
        names = [region.name for region in record.model.regions]
        if missing := [name for name in names if name not in self._files]:
            message = f"the run also has the region {listed(missing)}. Give every region's file."
            raise FmtkitError(message, self.path)
        for steps in self._files.values():
            for path, day in {path: day for day, path in sorted(steps.items())}.items():
                if _record(path, day).inputs != record.inputs:
                    raise FmtkitError("this is of another run. Give one run's files.", path)
            if _record(steps[record.day], record.day) != record:
                raise FmtkitError(
                    "this is of another run. Give one run's files.", steps[record.day]
                )
        return [
            {day: path for day, path in self._files[name].items() if day <= record.day}
            for name in names
        ]

    def people(self, record: Record) -> dict[str, Array]:
        """Everyone's state at a record's step."""
        parts = []
        for steps in self.history(record):
            with _opened(steps[record.day]) as checkpoint:
                parts.append(stride_saved.residents(checkpoint, record.day))
        return {name: np.concatenate([part[name] for part in parts]) for name in PER_PERSON}
