"""What `fmtkit-sim` keeps in a checkpoint to resume it."""

from __future__ import annotations

from pathlib import Path

import msgspec
from msgspec import Raw, Struct

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.run_settings import Count, Day, Positive
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.content.pieces import People
from fmtkit.formats.sfeirvd.saved.record import (
    DAMAGED,
    Record,
    check_record,
    decode_record,
    unpack_inputs,
)
from fmtkit.formats.sfeirvd.saved.state import LETTERS
from fmtkit.formats.sfeirvd.saved.world import World


class _Suid(Struct, gc=False):
    id: Positive


class _Infection(Struct, gc=False):
    duration: Day


class Person(Struct, gc=False):
    """The fields that the model reads back."""

    suid: _Suid
    infections: list[_Infection]
    cumulativeInfs: Count
    sfeirvd_state: str


class _Recorded(Struct):
    record: Raw


class Own(_Recorded):
    """The record, and the compressed inputs."""

    inputs: list[bytes]


def decode(member: Raw, path: Path) -> tuple[Record, list[bytes]]:
    """The record and the compressed inputs in the simulation's member."""
    try:
        # The record gives the version, and a newer one may store its inputs otherwise.
        record = decode_record(bytes(jsontext.decode(member, _Recorded).record), path)
        return record, jsontext.decode(member, Own).inputs
    except (msgspec.DecodeError, UnicodeDecodeError) as failure:
        raise FmtkitError(f"its saved state cannot be read ({failure}). {DAMAGED}") from None


def checked(member: Raw, path: Path) -> tuple[Record, World]:
    """The member's record, and the world that it is known to fit."""
    record, packed = decode(member, path)
    world = World(record.model, unpack_inputs(packed, record, path).scenarios())
    check_record(record, world, path)
    return record, world


def people(piece: People) -> list[Person] | None:
    """Some people, or None if any lacks the model's fields."""
    found, letters = piece.decode(Person), {*LETTERS}
    return found if all(person.sfeirvd_state in letters for person in found or ()) else None
