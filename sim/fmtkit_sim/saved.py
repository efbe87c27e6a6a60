"""What a resume needs, in the form that both kinds of checkpoint store."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct

from fmtkit.core.errors import FmtkitError
from fmtkit.formats.sfeirvd.scenario import Scenario, load_scenario
from fmtkit_sim.settings import INPUTS, Count, Day, Model
from fmtkit_sim.state import JOURNEY, LETTERS, State
from fmtkit_sim.world import Array, World

VERSION = 1
DAMAGED = "The checkpoint is damaged; resume from another."


@dataclass(frozen=True)
class Inputs:
    """The bytes of each region's four files, region after region."""

    files: Sequence[bytes]

    @cached_property
    def packed(self) -> list[bytes]:
        """Each file, compressed."""
        return [zlib.compress(file, 1) for file in self.files]

    @cached_property
    def digest(self) -> str:
        """Tells one run's inputs from another's."""
        each = b"".join(hashlib.sha256(file).digest() for file in self.files)
        return hashlib.sha256(each).hexdigest()

    def scenarios(self) -> list[Scenario]:
        """The files, parsed and checked."""
        starts = range(0, len(self.files), len(INPUTS))
        return [load_scenario(*self.files[start : start + len(INPUTS)]) for start in starts]


class _Versioned(Struct):
    version: int


class Record(Struct, forbid_unknown_fields=True):
    """The part of a saved state that is not about one person. Every file of a step has the same."""

    version: int
    day: Day
    model: Model
    inputs: str
    cursors: list[Count]
    doses: Count
    departures: Count
    journeys: list[tuple[Count, Count, Count, Count]]


def encode_record(world: World, state: State, inputs: Inputs) -> bytes:
    """The record of a state, as JSON."""
    counters = state.cursors, state.doses, state.departures, state.journeys.tolist()
    return msgspec.json.encode(Record(VERSION, state.day, world.model, inputs.digest, *counters))


def decode_record(text: bytes, path: Path) -> Record:
    """A record from its JSON."""
    try:
        if (version := msgspec.json.decode(text, type=_Versioned).version) != VERSION:
            raise FmtkitError(
                f"its saved state has version {version}, and this fmtkit reads {VERSION}. "
                "Upgrade fmtkit.",
                path,
            )
        return msgspec.json.decode(text, type=Record)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as failure:
        raise FmtkitError(f"its saved state cannot be read ({failure}). {DAMAGED}", path) from None


def unpack_inputs(packed: Sequence[bytes], record: Record, path: Path) -> Inputs:
    """The inputs that a record was made from."""
    try:
        inputs = Inputs([zlib.decompress(file) for file in packed])
    except zlib.error:
        inputs = Inputs([])
    if inputs.digest != record.inputs or len(packed) != len(INPUTS) * len(record.model.regions):
        raise FmtkitError(f"its stored inputs do not match their checksum. {DAMAGED}", path)
    return inputs


def restore(record: Record, world: World, people: Mapping[str, Array], path: Path) -> State:
    """The state that a record and the people's arrays describe."""
    journeys, count = np.array(record.journeys, JOURNEY), len(world.graph.age)
    if (
        any(len(array) != count for array in people.values())
        or people["health"].max() >= len(LETTERS)
        or people["since"].max() > record.day
        or len(record.cursors) != len(world.scenarios)
        or max(journeys[name].max(initial=0) for name in ("person", "host")) >= count
    ):
        raise FmtkitError(f"its saved state does not fit its stored inputs. {DAMAGED}", path)
    arrays = people["health"], people["infections"], people["since"]
    return State(record.day, *arrays, record.cursors, journeys, record.doses, record.departures)
