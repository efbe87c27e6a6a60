"""The checks of a `.dtk` file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fmtkit.core.findings import Finding, from_error
from fmtkit.formats.emod.dtk.check.container import HEADER_CHECKS
from fmtkit.formats.emod.dtk.check.cores import CoreDigest
from fmtkit.formats.emod.dtk.check.fields import Fields
from fmtkit.formats.emod.dtk.check.people import CHECKED, PeopleCollector
from fmtkit.formats.emod.dtk.check.rules import Rules
from fmtkit.formats.emod.dtk.container.builds import release
from fmtkit.formats.emod.dtk.container.header import Header, UnusableHeader, read_header
from fmtkit.formats.emod.dtk.content.pieces import People, Piece
from fmtkit.formats.emod.dtk.content.scan import Collector, scan


@dataclass
class _Content(Collector):
    """All the checks. One decoding serves them, unless a person departs from the catalogue."""

    rules: Rules
    fields: Fields
    also: Sequence[Collector]

    def take(self, piece: Piece) -> None:
        sound = people = None
        if isinstance(piece, People):
            sound = self.fields.if_sound(piece)
            people = CHECKED.read(piece) if sound is None else sound
        self.rules.take(piece, people)
        if sound is None:
            self.fields.take(piece)
        for other in self.also:
            if people is not None and isinstance(other, PeopleCollector):
                other.take_people(people)
            else:
                other.take(piece)

    def merge(self, later: _Content) -> None:
        self.rules.merge(later.rules)
        self.fields.merge(later.fields)
        for other, its_later in zip(self.also, later.also, strict=True):
            other.merge(its_later)


def check_content(header: Header, also: Sequence[Collector] = ()) -> Iterator[Finding | CoreDigest]:
    """The faults in what the readable chunks hold, and last the file's digest."""
    digest = CoreDigest(header.path, run={"the build": release(header)})
    collectors, chunks = (Rules(header, digest), Fields(header)), header.readable
    damage = scan([_Content(*collectors, also)], chunks, "Checking", past_damage=True)
    yield from map(from_error, damage)
    for collector in collectors:
        yield from collector.conclude(not damage and len(chunks) == len(header.chunks))
    yield digest


def check(path: Path, also: Sequence[Collector] = ()) -> Iterator[Finding | CoreDigest]:
    """Every fault that can be reached. The collectors in `also` join the scan."""
    try:
        header = read_header(path)
    except UnusableHeader as failure:
        yield from failure.findings
        return
    yield from header.findings
    yield from map(from_error, header.damage())
    for rule in HEADER_CHECKS:
        yield from rule(header)
    yield from check_content(header, also)
