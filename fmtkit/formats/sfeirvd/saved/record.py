"""What a resume needs, in the form that both kinds of checkpoint store."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.run_settings import INPUTS, Count, Day, Model, Positive
from fmtkit.formats.sfeirvd.saved.state import JOURNEY, LETTERS, State
from fmtkit.formats.sfeirvd.saved.world import Array, World
from fmtkit.formats.sfeirvd.scenario import Scenario, load_scenario

VERSION = 1
DAMAGED = "The checkpoint is damaged; resume from another."
_MOST_RATIO, _ANY_RATIO_BYTES = 100, 64 << 20
"""How far the stored inputs may expand, against the whole file. A graph expands 3 to 10 times."""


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
    version: Positive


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
        if (version := msgspec.json.decode(text, type=_Versioned).version) > VERSION:
            raise FmtkitError(
                f"its saved state has version {version}, and this fmtkit reads {VERSION}. "
                "Upgrade fmtkit.",
                path,
            )
        return msgspec.json.decode(text, type=Record)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as failure:
        raise FmtkitError(f"its saved state cannot be read ({failure}). {DAMAGED}", path) from None


def _expanded(packed: Sequence[bytes], path: Path) -> Iterator[bytes]:
    room = _ANY_RATIO_BYTES + _MOST_RATIO * path.stat().st_size
    for file in packed:
        content = zlib.decompressobj().decompress(file, room + 1)
        if (room := room - len(content)) < 0:
            message = f"its stored inputs expand past the limit of {_MOST_RATIO} times its size."
            raise FmtkitError(f"{message} {DAMAGED}", path)
        yield content


def unpack_inputs(packed: Sequence[bytes], record: Record, path: Path) -> Inputs:
    """The inputs that a record was made from."""
    try:
        inputs = Inputs(list(_expanded(packed, path)))
    except zlib.error:
        inputs = Inputs([])
    if inputs.digest != record.inputs or len(packed) != len(INPUTS) * len(record.model.regions):
        raise FmtkitError(f"its stored inputs do not match their checksum. {DAMAGED}", path)
    return inputs


def _are_possible(journeys: Array, departures: int, world: World) -> bool:
    """Each is of another worker, to a worker of another region, and has a number of its own."""
    people, hosts, numbers = journeys["person"], journeys["host"], journeys["number"]
    return not len(journeys) or bool(
        np.isin([people, hosts], np.concatenate(world.workers)).all()
        and (world.region_of(people) != world.region_of(hosts)).all()
        and len(np.unique(people)) == len(np.unique(numbers)) == len(journeys)
        and numbers.max() < departures
    )


def _misfit(what: str, path: Path) -> FmtkitError:
    return FmtkitError(f"its saved state does not fit its stored inputs: {what}. {DAMAGED}", path)


def check_record(record: Record, world: World, path: Path) -> None:
    """Refuse a record that no run of this world can reach."""
    orders = [len(scenario.vaccination_order) for scenario in world.scenarios]
    if len(record.cursors) != len(orders) or np.greater(record.cursors, orders).any():
        raise _misfit("the cursors are no places in the vaccination orders", path)
    if not _are_possible(np.array(record.journeys, JOURNEY), record.departures, world):
        raise _misfit("a journey is impossible", path)


def check_people(people: Mapping[str, Array], count: int, day: int, path: Path) -> None:
    """Refuse arrays that cannot be the state of `count` people on a day."""
    for name, array in people.items():
        if len(array) != count:
            raise _misfit(f"{name} has {len(array):,} entries for {count:,} people", path)
    for name, most in (("health", len(LETTERS) - 1), ("since", day)):
        if (value := people[name].max()) > most:
            raise _misfit(f"{name} holds {value:,}, but the most is {most:,}", path)


def restore(record: Record, world: World, people: Mapping[str, Array], path: Path) -> State:
    """The state that a record and the people's arrays describe."""
    check_record(record, world, path)
    check_people(people, len(world.graph.age), record.day, path)
    arrays = people["health"], people["infections"], people["since"]
    journeys = np.array(record.journeys, JOURNEY)
    return State(record.day, *arrays, record.cursors, journeys, record.doses, record.departures)
