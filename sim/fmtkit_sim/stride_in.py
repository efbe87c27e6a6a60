"""Reading a saved run back from its Stride checkpoints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fmtkit import FmtkitError
from fmtkit.for_simulator import StrideCheckpoint, listed, reading, stride_schema
from fmtkit_sim import configuration
from fmtkit_sim.saved import DAMAGED, Inputs, Record, decode_record, unpack_inputs
from fmtkit_sim.settings import INPUTS, Outputs
from fmtkit_sim.state import PER_PERSON
from fmtkit_sim.world import Array

_BYTES = np.dtype("u1")


@contextmanager
def _opened(path: Path) -> Iterator[StrideCheckpoint]:
    with reading(path), StrideCheckpoint(path) as checkpoint:
        if not checkpoint.own or not checkpoint.own.names():
            raise FmtkitError(
                "fmtkit-sim did not write this checkpoint, so it lacks the model's state. To run "
                "its people, convert it to an SFEIRVD graph; `fmtkit extract` gives its texts."
            )
        yield checkpoint


def _array(checkpoint: StrideCheckpoint, name: str, dtype: np.dtype[np.generic]) -> Array:
    dataset = checkpoint.root.dataset(f"{stride_schema.OWN_GROUP}/{name}")
    if not dataset.has_type(dtype):
        raise FmtkitError(f"it is not of the type {dtype}. {DAMAGED}", None, dataset.where)
    return dataset.read().ravel()


def _record(path: Path, day: int) -> Record:
    with _opened(path) as checkpoint:
        record = decode_record(_array(checkpoint, f"steps/{day}/record", _BYTES).tobytes(), path)
        if record.day != day:
            raise FmtkitError(f"its step {day} holds the state of day {record.day}. {DAMAGED}")
    return record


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

    def outputs(self) -> Outputs:
        """What the stored configuration says to write."""
        with _opened(self._any_file(self.days[-1])) as checkpoint:
            outputs = configuration.parse(checkpoint.configuration["config_content"]).outputs
            name = outputs.checkpoint_file
            if name and (Path(name).name != name or name == ".."):
                raise FmtkitError(f"its stored configuration names the path {name}. {DAMAGED}")
        return outputs

    def inputs(self, record: Record) -> Inputs:
        """Every region's inputs, which each file holds."""
        path = self._any_file(record.day)
        with _opened(path) as checkpoint:
            numbers = range(len(INPUTS) * len(record.model.regions))
            packed = [
                _array(checkpoint, f"inputs/{number}", _BYTES).tobytes() for number in numbers
            ]
        return unpack_inputs(packed, record, path)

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
        parts: dict[str, list[Array]] = {name: [] for name in PER_PERSON}
        for steps in self.history(record):
            with _opened(steps[record.day]) as checkpoint:
                for name, dtype in PER_PERSON.items():
                    parts[name].append(_array(checkpoint, f"steps/{record.day}/{name}", dtype))
        return {name: np.concatenate(arrays) for name, arrays in parts.items()}
