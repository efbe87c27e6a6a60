"""Carrying the text of a simulation, a node or some people from one build to a later one.

People are searched as bytes and never decoded. That is sound because a key in quotes before a colon
cannot stand inside a string, and no other object of the catalogue has the keys that the steps name.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache

from fmtkit.core.errors import FmtkitError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, NULL, Role
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.convert.upgrade import steps
from fmtkit.formats.emod.dtk.convert.upgrade.steps import Added, Dropped, Renamed

_CLASS = re.compile(rb'"%b"\s*:\s*"([^"]*)"' % CLASS.encode())


@dataclass
class Notes:
    """What an upgrade did. Each counts objects, by a text that ends with what they are."""

    changes: Counter[str] = field(default_factory=Counter)
    """Such as `m_variation_modifier added, in people`."""
    losses: Counter[str] = field(default_factory=Counter)
    """Dropped fields that were in use, and new ones that cannot be worked out."""

    def add(self, other: Notes) -> None:
        """Take in the notes of another part of the file."""
        self.changes.update(other.changes)
        self.losses.update(other.losses)

    def lines(self) -> list[str]:
        """Each change in words, with its count."""
        return [f"{words}: {count:,}" for words, count in self.changes.items()]

    def loss_lines(self) -> list[str]:
        """Each loss in words, with its count."""
        return [f"{words}: {count:,}" for words, count in self.losses.items()]


@cache
def _key(name: str) -> re.Pattern[bytes]:
    return re.compile(rb'"%b"(?=\s*:)' % name.encode())


class Upgrade:
    """The steps from one build to a later one of the same package."""

    def __init__(self, source: Build, target: Build) -> None:
        self._changes = steps.between(source, target)
        self._wheel = source.wheels[-1]
        self._known = {name.encode() for name in (NULL, *source.classes)}

    def text(self, role: Role, text: Text, notes: Notes) -> bytes:
        """The simulation, a node's own fields or a batch of people, as the target holds them."""
        data = bytes(text)
        self._refuse_strangers(data)
        for change in self._changes:
            if change.role != role:
                continue
            if isinstance(change, Dropped):
                data = _drop(change, data, notes)
            elif isinstance(change, Added):
                data = _add(change, data, notes)
            else:
                data = _rename(change, data, notes)
        return data

    def _refuse_strangers(self, data: bytes) -> None:
        if strangers := set(_CLASS.findall(data)) - self._known:
            names = ", ".join(sorted(name.decode(errors="replace")[:60] for name in strangers)[:5])
            raise FmtkitError(
                f"it holds {names}, which the catalogue of {self._wheel} lacks, so nothing says "
                "what a later build needs there. Remove those objects with `fmtkit edit`, or "
                "repeat the burn-in."
            )


def _add(change: Added, data: bytes, notes: Notes) -> bytes:
    if present := len(_key(change.key).findall(data)):
        # A script has been here before.
        if present == len(_key(change.before).findall(data)):
            return data
        raise FmtkitError(
            f"only some {change.owners} have {change.key}, which no build writes. "
            "Upgrade the file as EMOD saved it."
        )
    member = f'"{change.key}":{change.value},"{change.before}"'
    data, count = _key(change.before).subn(member.encode(), data)
    if count:
        notes.changes[f"{change.key} added, in {change.owners}"] += count
    return data


def _rename(change: Renamed, data: bytes, notes: Notes) -> bytes:
    data, count = _key(change.key).subn(f'"{change.to}"'.encode(), data)
    if count:
        notes.changes[f"{change.key} renamed {change.to}, in {change.owners}"] += count
    return data


def _drop(change: Dropped, data: bytes, notes: Notes) -> bytes:
    members = jsontext.members(data)
    if change.key not in members:
        return data
    held = {key: jsontext.lookup(members, key, bool) for key in change.when}
    if change.loss and held == change.when:
        notes.losses[f"{change.loss}, in {change.owners}"] += 1
    notes.changes[f"{change.key} dropped, in {change.owners}"] += 1
    del members[change.key]
    return bytes(jsontext.unmask(jsontext.dumps(members)))
