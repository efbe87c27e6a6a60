"""Mending what names a node that is removed, or that has another external id."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text, lookup
from fmtkit.formats.emod.dtk.content.pieces import NO_ITEMS, Suid, id_of
from fmtkit.formats.emod.dtk.content.references import Target
from fmtkit.formats.emod.dtk.edit.renumber import mentions, put

HOME, _NEXT, _FAMILY = "home_node_id", "migration_destination", "family_migration_destination"
_WAYPOINTS, _TRIP_TYPES = "waypoints", "waypoints_trip_type"
_CANCELLED: dict[str, dict[str, object]] = {
    # EMOD draws a new trip for whoever has no destination.
    _NEXT: {
        "migration_time_until_trip": 0,
        "migration_time_at_destination": 0,
        "migration_is_destination_new_home": False,
    },
    _FAMILY: {"leave_on_family_trip": False, "family_migration_is_destination_new_home": False},
}
_COHORTS_NEXT = re.compile(rb'("%s"\s*:\s*\{\s*"id"\s*:\s*)(\d{1,10})\b' % _NEXT.encode())


def _suid(person: Members, key: str) -> int:
    return id_of(person, key) or 0


def _cancel(person: Members, trip: str) -> None:
    if put(person, [trip, "id"], 0):
        for key, value in _CANCELLED[trip].items():
            put(person, [key], value)


def settle(person: Members, suid: int) -> None:
    """Make someone a resident of a node, who is on no journey."""
    put(person, [HOME, "id"], suid)
    for trip in _CANCELLED:
        _cancel(person, trip)
    person.update({key: NO_ITEMS for key in (_WAYPOINTS, _TRIP_TYPES) if key in person})
    put(person, ["migration_outbound"], True)
    put(person, ["is_on_family_trip"], False)


def _renamed(ids: Mapping[int, int], kind: Target, id: int) -> int:
    return ids.get(id, id) if kind == "external node" else id


@dataclass(frozen=True)
class Gone:
    """What an edit has done to the nodes of a population."""

    removed: Mapping[int, int]
    """External ids by suid."""
    renamed: Mapping[int, int]
    """New external ids by old."""

    def __bool__(self) -> bool:
        return bool(self.removed or self.renamed)

    def mosquitoes(self, text: Text) -> bytes:
        """A node's populations of vectors, mended."""
        text = mentions(text, partial(_renamed, self.renamed)) if self.renamed else bytes(text)
        return _COHORTS_NEXT.sub(lambda m: m[1] + b"0" if int(m[2]) in self.removed else m[0], text)

    def person(self, person: Members, suid: int, node_id: int) -> Members:
        """Someone who is in this node, mended."""
        new = dict(person)
        if _suid(new, HOME) in self.removed:
            settle(new, suid)
        for trip in _CANCELLED:
            if _suid(new, trip) in self.removed:
                _cancel(new, trip)
        self._shorten_way_home(new, suid)
        here = dict.fromkeys(self.removed.values(), self.renamed.get(node_id, node_id))
        for key, ids in (("interventions", here | {**self.renamed}), ("infections", self.renamed)):
            if ids and key in new:
                new[key] = Raw(mentions(new[key], partial(_renamed, ids)))
        return new

    def _shorten_way_home(self, person: Members, here: int) -> None:
        stops = lookup(person, _WAYPOINTS, list[Suid], [])
        kept = [nth for nth, stop in enumerate(stops) if stop.id not in self.removed]
        if len(kept) < len(stops):
            while kept and stops[kept[-1]].id == here and not _suid(person, _NEXT):
                kept.pop()
            for key in person.keys() & {_WAYPOINTS, _TRIP_TYPES}:
                items = lookup(person, key, list[Raw], [])
                person[key] = Raw(jsontext.dumps([items[n] for n in kept if n < len(items)]))
