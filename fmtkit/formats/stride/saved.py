"""Reading what `fmtkit-sim` keeps in a checkpoint to resume it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.run_settings import INPUTS, Outputs
from fmtkit.formats.sfeirvd.saved.record import (
    DAMAGED,
    Inputs,
    Record,
    decode_record,
    unpack_inputs,
)
from fmtkit.formats.sfeirvd.saved.state import PER_PERSON
from fmtkit.formats.stride import run_configuration
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import OWN_GROUP, Array

_BYTES = np.dtype("u1")


def _array(checkpoint: Checkpoint, name: str, dtype: np.dtype[np.generic]) -> Array:
    dataset = checkpoint.root.dataset(f"{OWN_GROUP}/{name}")
    if not dataset.has_type(dtype):
        raise FmtkitError(f"it is not of the type {dtype}. {DAMAGED}", None, dataset.where)
    return dataset.read().ravel()


def record(checkpoint: Checkpoint, day: int) -> Record:
    """The record of a step."""
    text = _array(checkpoint, f"steps/{day}/record", _BYTES).tobytes()
    found = decode_record(text, checkpoint.path)
    if found.day != day:
        raise FmtkitError(f"its step {day} holds the state of day {found.day}. {DAMAGED}")
    return found


def inputs(checkpoint: Checkpoint, of: Record) -> Inputs:
    """Every region's inputs, which each file holds."""
    numbers = range(len(INPUTS) * len(of.model.regions))
    packed = [_array(checkpoint, f"inputs/{number}", _BYTES).tobytes() for number in numbers]
    return unpack_inputs(packed, of, checkpoint.path)


def residents(checkpoint: Checkpoint, day: int) -> dict[str, Array]:
    """The state of the region's own people at a step."""
    return {
        name: _array(checkpoint, f"steps/{day}/{name}", dtype) for name, dtype in PER_PERSON.items()
    }


def outputs(checkpoint: Checkpoint) -> Outputs:
    """What the stored configuration says to write."""
    found = run_configuration.parse(checkpoint.configuration["config_content"]).outputs
    name = found.checkpoint_file
    if name and (Path(name).name != name or name == ".."):
        raise FmtkitError(f"its stored configuration names the path {name}. {DAMAGED}")
    return found
