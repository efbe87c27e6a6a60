"""What the catalogue says that the columns of each table hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fmtkit.core.model import fieldpath
from fmtkit.formats.emod.dtk.catalogue.places import Role, members_of, root
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field, builds
from fmtkit.formats.emod.dtk.content import vectors

_DEEPEST = 8
_ROWS: dict[str, tuple[Role, list[tuple[str, ...]]]] = {
    "people": ("person", [()]),
    "infections": ("person", [("infections",)]),
    "interventions": ("person", [("interventions", "interventions")]),
    "nodes": ("node", [()]),
    "vectors": (
        "node",
        [(vectors.POPULATIONS, q, *rest) for q in vectors.QUEUES for rest in ((), ("collection",))],
    ),
    "antibodies": ("person", [("susceptibility", "m_MSP_antibodies")]),
    "habitats": ("node", [(vectors.HABITATS, "value")]),
}
"""For each table, the paths that lead from a role's object to a row, through any lists."""
_OLDER_FLOATS = {"habitats": ["m_artificial_larval_mortality"]}
"""Columns that only builds before the catalogue's have."""


def _rows(build: Build, field: Field, keys: tuple[str, ...]) -> Iterator[Field]:
    for key, member in members_of(build, field) if keys else ():
        if key == keys[0] and (keys[1:] or member.item):
            yield from _rows(build, member.item or member, keys[1:])
    if not keys:
        yield field


def _leaves(build: Build, field: Field, steps: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if field.type in ("bool", "string", "float", "int"):
        yield fieldpath.spell(steps), field.type
        if field.high is not None and field.high >= 1 << 63 and not field.low:
            yield fieldpath.spell(steps), "uint64"
    elif len(steps) < _DEEPEST:
        for key, member in members_of(build, field):
            yield from _leaves(build, member, (*steps, key))


def _kinds(among: Iterable[Build], table: str) -> dict[str, set[str]]:
    role, paths = _ROWS[table]
    kinds: dict[str, set[str]] = {}
    for build in among:
        rows = {repr(row): row for keys in paths for row in _rows(build, root(build, role), keys)}
        for row in rows.values():
            for name, kind in _leaves(build, row, ()):
                kinds.setdefault(name, set()).add(kind)
    return kinds


def declared_kinds(build: Build | None, table: str) -> dict[str, frozenset[str]]:
    """The kinds of value in each column, in the terms of `columns.Kinds`.

    For content of no known build, a column is a float if it is one in every build that has it.
    """
    found = _kinds([build] if build else builds(), table).items()
    if build is None:
        floats = [name for name, kinds in found if kinds == {"float"}]
        return dict.fromkeys(floats + _OLDER_FLOATS.get(table, []), frozenset({"float"}))
    numbers = {"float", "int", "uint64"}
    return {name: frozenset(kinds) for name, kinds in found if len(kinds) == 1 or kinds <= numbers}
