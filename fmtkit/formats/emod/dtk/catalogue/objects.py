"""Checking a whole simulation, node or person."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text
from fmtkit.formats.emod.dtk.catalogue.faults import Check, Checker, Fault
from fmtkit.formats.emod.dtk.catalogue.numbers import bad_numbers
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, Role, own_members, root
from fmtkit.formats.emod.dtk.catalogue.schema import Build, builds
from fmtkit.formats.emod.dtk.catalogue.shapes import Shapes
from fmtkit.formats.emod.dtk.content.pieces import HOMES, NO_ITEMS
from fmtkit.formats.emod.dtk.content.residents import blocks


class Checks(NamedTuple):
    """For one role of one build, the type that a sound object fits and the closer check."""

    shape: Any
    check: Check


def _build(wheel: str) -> Build:
    return next(build for build in builds() if wheel in build.wheels)


@cache
def checks(wheel: str, role: Role) -> Checks:
    """The checks of a role in the build of a wheel, compiled once a process."""
    build = _build(wheel)
    checker, field = Checker(build), root(build, role)
    return Checks(checker.shapes.of(field), checker.place(field))


@cache
def person_reader(wheel: str, wanted: Any) -> Any:
    """The type that a sound person fits, and that has the attributes of the wanted one."""
    from fmtkit.formats.emod.dtk.catalogue.readers import reader

    build = _build(wheel)
    return reader(build, root(build, "person"), wanted)


def own_text(members: Members) -> bytes:
    """A simulation or node as the checks take it: without a node's people."""
    return jsontext.dumps(own_members(members))


@cache
def _resident(wheel: str, node_class: str) -> Any:
    classes = _build(wheel).classes
    homes = classes.get(node_class, {}).get(HOMES)
    return Shapes(classes).of(homes.item) if homes and homes.item else None


def without_sound_residents(wheel: str, node: Members) -> Members:
    """A node whose residents, if none has a fault, are left out. Decoded at once they are huge."""
    shape = _resident(wheel, jsontext.lookup(node, CLASS, str, ""))
    if shape is None or HOMES not in node:
        return node
    try:
        if any(bad_numbers(block, True) for block, _ in blocks(node[HOMES], shape)):
            return node
    except jsontext.REFUSED:
        return node
    return node | {HOMES: NO_ITEMS}


def type_faults(build: Build, role: Role, text: Text) -> list[Fault]:
    """The faults of one simulation, node or person, given as JSON. Strangers are passed over."""
    own = own_text(jsontext.members(text))
    found = [*bad_numbers(own, True), *checks(build.wheels[0], role).check(own)]
    return [each for each in found if isinstance(each, Fault)]
