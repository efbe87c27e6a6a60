"""Every object against the catalogue."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import msgspec

from fmtkit.core.findings import Finding, note, warning
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import REFUSED, Text
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.catalogue.faults import Checker, Fault
from fmtkit.formats.emod.dtk.catalogue.numbers import bad_numbers, has_tiny_number
from fmtkit.formats.emod.dtk.catalogue.objects import (
    checks,
    own_text,
    person_reader,
    without_sound_residents,
)
from fmtkit.formats.emod.dtk.catalogue.recognise import match, sample
from fmtkit.formats.emod.dtk.catalogue.related_classes import is_emods
from fmtkit.formats.emod.dtk.catalogue.schema import Field
from fmtkit.formats.emod.dtk.check.builds import header_fits_build, title
from fmtkit.formats.emod.dtk.check.field_counts import FaultCounts, Owner
from fmtkit.formats.emod.dtk.check.people import CHECKED
from fmtkit.formats.emod.dtk.check.unknown_classes import UnknownClasses
from fmtkit.formats.emod.dtk.container.builds import release
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import (
    INLINE_PEOPLE,
    Collection,
    Node,
    People,
    Piece,
    Simulation,
    parsing,
)
from fmtkit.formats.emod.dtk.content.random_caches import without_cache
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.dtk.people.columns import Columns

_RECORDS = msgspec.json.Decoder(Collection[msgspec.Raw])
_NO_BUILD = Checker(None)
_AS_STRANGER = _NO_BUILD.place(Field("pointer"))


@cache
def _sound(wheel: str) -> msgspec.json.Decoder[Any]:
    person = person_reader(wheel, CHECKED.shape)
    return msgspec.json.Decoder(Collection[person])  # type: ignore[valid-type]


class Fields(Collector):
    """Classes, keys and types."""

    def __init__(self, header: Header) -> None:
        found = sample(header)
        build = match(header, found)
        self._wheel = build.wheels[0] if build else None
        self._title = title(build) if build else ""
        self._release = release(header)
        self._of_header = list(header_fits_build(header, build)) if build else []
        self._needs_people = bool(build and build.version < 6 and header.version < 6)
        ours = str(header.document.get("tool")).startswith("fmtkit")
        self._is_own = ours and not is_emods(found.simulation)
        self._ids: dict[int | None, int | None] = {}
        self._faults = FaultCounts()
        self._unknown = UnknownClasses(self._faults)

    def take(self, piece: Piece) -> None:
        with parsing(piece.chunk, "an object"):
            if not isinstance(piece, People):
                self._take_object(piece)
            else:
                for record in self._suspects(piece):
                    self._check(Owner("person", piece.suid, record=record), record)

    def if_sound(self, people: People) -> Columns | None:
        """The `CHECKED` fields if nobody has a fault. Such people need not be taken."""
        if self._wheel is None or has_tiny_number(people.text):
            return None
        try:
            rows = _sound(self._wheel).decode(people.text).human_collection
        except (*REFUSED, RecursionError):
            return None
        return Columns(CHECKED, people, rows)

    def _suspects(self, people: People) -> list[msgspec.Raw]:
        """The people who need a closer look. One at a time decodes faster than a whole chunk."""
        if self._wheel is None or has_tiny_number(people.text):
            return people.records()
        try:
            records = _RECORDS.decode(people.text).human_collection
        except REFUSED:
            return people.records()
        decode = jsontext.decoder(checks(self._wheel, "person").shape).decode
        suspects = []
        for record in records:
            try:
                decode(record)
            except REFUSED:
                suspects.append(record)
        return suspects

    def _take_object(self, piece: Simulation | Node) -> None:
        owner = Owner("simulation")
        if isinstance(piece, Node):
            owner = Owner("node", piece.suid)
            self._ids[piece.suid] = jsontext.lookup(piece.fields, "externalId", int)
        if self._wheel is None:
            # Siblings are kept and decoded whole, which a million draws would make slow.
            self._check(owner, own_text(without_cache(dict(piece.fields))), own_text(piece.fields))
            return
        self._check(owner, own_text(without_sound_residents(self._wheel, piece.fields)))
        if owner.role == "node" and self._needs_people and INLINE_PEOPLE not in piece.fields:
            self._faults.add(owner, _NO_BUILD.missing(INLINE_PEOPLE))

    def _check(self, owner: Owner, text: Text, whole: Text | None = None) -> None:
        check = checks(self._wheel, owner.role).check if self._wheel else _AS_STRANGER
        for found in (*bad_numbers(whole or text, self._wheel is not None), *check(text)):
            if isinstance(found, Fault):
                self._faults.add(owner, found)
            else:
                self._unknown.take(owner, found)

    def merge(self, later: Fields) -> None:
        self._ids |= later._ids
        self._faults.merge(later._faults)
        self._unknown.merge(later._unknown)

    def conclude(self, whole: bool) -> Iterator[Finding]:
        self._unknown.finish()
        yield from self._of_header
        yield from self._faults.findings(self._ids)
        counts = self._unknown.counts
        if not counts or (self._is_own and not self._wheel):
            return
        amount = counted(counts.total(), "object")
        if self._wheel:
            names = listed(name for name, _ in counts.most_common())
            message = (
                f"the catalogue of {self._title} lacks {names}, so the field types of {amount} "
                "went unchecked. Each was only compared with its siblings."
            )
            yield note("dtk.unchecked", "", message)
        elif whole:
            named = f" (the header names EMOD {self._release})" if self._release else ""
            message = (
                f"the content is from no build that fmtkit knows{named}, so the field types of "
                f"{amount} went unchecked. Each was only compared with its siblings."
            )
            yield warning("dtk.unknown-build", "", message)
