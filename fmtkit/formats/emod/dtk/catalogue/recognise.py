"""Which build of the catalogue a file's content is from.

The simulation, the first nodes and the first people stand for the file. Only their classes and
keys count, so a wrong value never hides the build.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from fmtkit.core.errors import FormatError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, Role, classes_of, own_members
from fmtkit.formats.emod.dtk.catalogue.schema import Build, builds
from fmtkit.formats.emod.dtk.container.builds import numbers, release, ser_pop
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import Node, People, parsing, pieces

_SAMPLES = 3
_PARTS = ("susceptibility", "interventions")


class _Keys(NamedTuple):
    """An object's class and keys, and those of a person's parts."""

    name: str
    keys: frozenset[str]
    parts: tuple[_Keys, ...] = ()


@dataclass
class _Fit:
    """How far the sampled objects are from one build's."""

    build: Build
    edits: int = 0
    """How many keys or classes would have to be added, dropped or respelt."""
    foreign: int = 0
    """How many of the three roles have objects that are nothing like the build's."""


@dataclass
class Sample:
    """The first few objects of each role."""

    objects: dict[Role, list[_Keys]] = field(default_factory=dict)

    def add(self, role: Role, members: Members) -> None:
        """Take in one more."""
        parts = (jsontext.lookup(members, key, Members) for key in _PARTS if role == "person")
        found = _keys(own_members(members))._replace(parts=tuple(_keys(p) for p in parts if p))
        self.objects.setdefault(role, []).append(found)

    @property
    def simulation(self) -> str:
        """The simulation's class, or an empty string."""
        return next((found.name for found in self.objects.get("simulation", ())), "")


def _keys(members: Members) -> _Keys:
    return _Keys(jsontext.lookup(members, CLASS, str, ""), frozenset(members) - {CLASS})


def sample(header: Header) -> Sample:
    """Read as little as gives an object of each role. Damage is for the other checks to name."""
    found = Sample()
    people = [chunk for chunk in header.readable if chunk.role == "people" and chunk.count != 0]
    others = [chunk for chunk in header.readable if chunk.role != "people"]
    for chunk in others[:2] + (people or others[2:])[:_SAMPLES]:
        if "person" in found.objects:
            break
        with suppress(FormatError), parsing(chunk, "an object"):
            for piece in pieces([chunk]):
                if not isinstance(piece, People):
                    found.add("node" if isinstance(piece, Node) else "simulation", piece.fields)
                elif "person" not in found.objects:
                    for record in piece.records()[:_SAMPLES]:
                        found.add("person", jsontext.members(record))
    return found


def _key_edits(build: Build, name: str, keys: frozenset[str]) -> int:
    fields = build.classes[name]
    missing = sum(not (field.optional or key in keys) for key, field in fields.items())
    return max(missing, len(keys - fields.keys()))


def _distance(build: Build, role: Role, found: _Keys) -> tuple[int, bool]:
    """The edits between an object and the nearest class of its role, and whether it is foreign."""
    names = [name for name in classes_of(build, role) if name in build.classes]
    if found.name not in names:
        nearest = min((_key_edits(build, name, found.keys) for name in names), default=1)
        return 1 + nearest, found.name not in build.registered
    edits = _key_edits(build, found.name, found.keys)
    foreign = edits > max(1, len(build.classes[found.name]) // 4)
    for part in found.parts:
        edits += _key_edits(build, part.name, part.keys) if part.name in build.classes else 1
    return edits, foreign


def _fit(build: Build, found: Sample) -> _Fit:
    fit = _Fit(build)
    for role, objects in found.objects.items():
        edits, foreign = min(_distance(build, role, each) for each in objects)
        fit.edits += edits
        fit.foreign += foreign
    return fit


def _newness(build: Build) -> list[int]:
    return numbers(build.wheels[-1])


def match(header: Header, found: Sample) -> Build | None:
    """The build that the header names, unless the content belies it; else the content's."""
    named, content = release(header), ser_pop(header)
    if named and not any(named in build.releases for build in builds()):
        return None
    fits = [_fit(build, found) for build in sorted(builds(), key=_newness, reverse=True)]
    fits.sort(
        key=lambda fit: (fit.edits, named not in fit.build.releases, fit.build.ser_pop != content)
    )
    best = fits[0] if fits and fits[0].edits <= 1 and len(found.objects) > 1 else None
    for fit in fits:
        if named in fit.build.releases and content == fit.build.ser_pop and fit.foreign < 2:
            belied = best is not None and best.edits == 0 and fit.edits > 1
            if found.objects and not belied:
                return fit.build
    return best.build if best else None


def recognise(header: Header) -> Build | None:
    """The build whose content a file holds, or None if the catalogue lacks it."""
    return match(header, sample(header))
