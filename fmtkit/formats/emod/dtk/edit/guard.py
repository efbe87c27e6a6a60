"""Refusing a change that brings in an error. A fault that was there before is let through."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model import fieldpath
from fmtkit.core.place import Place
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import REFUSED, Members, Text, lookup
from fmtkit.formats.emod.dtk.catalogue.objects import checks, type_faults
from fmtkit.formats.emod.dtk.catalogue.places import Role
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.check.people import CHECKED, RULED, people_faults
from fmtkit.formats.emod.dtk.check.random_generators import cache_faults
from fmtkit.formats.emod.dtk.check.rules import MOSQUITO_RULES
from fmtkit.formats.emod.dtk.container.core_set import CORES
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import INLINE_PEOPLE, Node, id_of
from fmtkit.formats.emod.dtk.content.random_caches import GENERATORS, is_null

Errors = Iterator[tuple[str, str, str]]
"""Each with its code, its field and its message."""

_MANAGED = ("suid", "nodes", INLINE_PEOPLE)


def _type_errors(build: Build | None, role: Role, text: Text) -> Errors:
    if build is None:
        return
    try:
        jsontext.decoder(checks(build.wheels[0], role).shape).decode(text)
    except REFUSED:
        for fault in type_faults(build, role, text):
            if fault.severity == "error":
                yield fault.code, fieldpath.spell(fault.steps), fault.message


def person_errors(build: Build | None, text: Text) -> Errors:
    """The errors in one person. Without a build, those of meaning alone."""
    yield from _type_errors(build, "person", text)
    for finding in people_faults([CHECKED.of_one(text, RULED)]):
        yield finding.code, Place.of(finding.where).parts.field, finding.message


def object_errors(build: Build | None, role: Role, fields: Members) -> Errors:
    """The errors in a node or the simulation."""
    yield from _type_errors(build, role, jsontext.dumps(fields))
    for key in GENERATORS:
        rng = lookup(fields, key, Members, {})
        if is_null(rng):
            yield "dtk.null-rng", key, "EMOD crashes on a pick-up that reads a null generator."
        for finding in cache_faults(rng, key):
            if finding.severity == "error":
                yield finding.code, finding.where, finding.message


def mosquito_errors(node: Node) -> Errors:
    """The errors between a node's species, habitats and parasites."""
    queues = vectors.queues(node.fields)
    for finding in (finding for rule in MOSQUITO_RULES for finding in rule(node, queues)):
        if finding.severity == "error":
            yield finding.code, Place.of(finding.where).parts.field, finding.message


def refuse_new(errors: Errors, earlier: Callable[[], Errors]) -> None:
    """Stop at the first error that the object did not have before."""
    for code, field, message in errors:
        if not any(old[:2] == (code, field) for old in earlier()):
            raise FmtkitError(f"the edit is refused, as it brings in {code} at {field}: {message}")


def _has_no_way(person: Members) -> bool:
    return (
        bool(id_of(person, "migration_destination")) and lookup(person, "migration_type", int) == 0
    )


def refuse_managed(old: Members, new: Members) -> None:
    """Ids tie people, nodes and the files of a set together."""
    for key in _MANAGED:
        if new.get(key) != old.get(key):
            raise FmtkitError(f"{key} cannot be changed: fmtkit keeps it right. Leave it as it is.")
    if _has_no_way(new) and not _has_no_way(old):
        raise FmtkitError(
            "EMOD stops after a trip whose migration_type is 0. Set that too: 1 is a local trip."
        )
    if CORES in old:
        was, now = (lookup(each, CORES, dict, {}) for each in (old, new))
        if any(was.get(key) != now.get(key) for key in ("rank", "numtasks")):
            raise FmtkitError("rank and numtasks place a file in its set. Use `fmtkit reshard`.")
