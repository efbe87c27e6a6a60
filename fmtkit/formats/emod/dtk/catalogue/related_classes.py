"""Which classes can stand at a place where no probed file held them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fmtkit.formats.emod.dtk.catalogue.places import NULL
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field, builds


def is_emods(name: str) -> bool:
    """Whether any build has a class of this name."""
    return any(name in build.classes or name in build.registered for build in builds())


def is_loadable(build: Build, name: str) -> bool:
    """Whether the class may exist. Any disease's wheel of the release may have written the file."""
    peers = [build, *(each for each in builds() if set(each.releases) & set(build.releases))]
    return any(not p.registered or name in p.registered or name in p.classes for p in peers)


def _pointers(fields: Iterable[Field]) -> Iterator[set[str]]:
    for field in fields:
        yield set(field.classes) - {NULL}
        yield from _pointers([*field.fields.values(), *([field.item] if field.item else [])])


def is_foreign(build: Build, field: Field, name: str) -> bool:
    """Whether a class is surely of another family than those at a place.

    Classes are kin if they share some place, or a good part of their fields, as a base class gives.
    """
    usual = {each for each in field.classes if each in build.classes}
    if not usual or name not in build.classes:
        return False
    places = _pointers(each for fields in build.classes.values() for each in fields.values())
    if any(name in place and place & usual for place in places):
        return False
    keys = build.classes[name].keys()
    others = [build.classes[each].keys() for each in usual]
    return all(2 * len(keys & other) < min(len(keys), len(other)) for other in others)
