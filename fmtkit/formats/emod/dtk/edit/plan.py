"""What an edit is asked to do."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from msgspec import Raw

from fmtkit.core import limits
from fmtkit.core.errors import FmtkitError, suggest
from fmtkit.core.model import fieldpath
from fmtkit.core.model.expression import OLD, Expression
from fmtkit.core.model.outline import Outline
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members
from fmtkit.formats.emod.dtk.catalogue.places import Role
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.outline import survey_chunks
from fmtkit.formats.emod.dtk.edit.function import Function
from fmtkit.formats.emod.dtk.edit.sample import Sample
from fmtkit.formats.emod.dtk.edit.values import FromOld, Target
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, settled, spelt

_PREFIX = re.compile(r"(?:(simulation)|node|nodes\[(\d{0,9})\])\.(?:(people)\[(-?\d*)\]\.)?")


def _reader(expression: Expression) -> Callable[[Members], Any]:
    """An expression sees properties as `key:value`, unless it names the parts of old pairs."""
    depths = [len(path) for path in expression.paths if path[0] == PROPERTIES]
    return partial(_on_settled, expression) if depths and max(depths) <= 2 else expression


def _on_settled(expression: Expression, person: Members) -> Any:
    return expression(settled(person))


def _both(first: Callable[[Members], Any], second: Callable[[Members], Any], of: Members) -> Any:
    return first(of) and second(of)


@dataclass(frozen=True)
class Assignment:
    """One `--set`."""

    name: str
    role: Role
    target: Target
    value: Any
    """An expression, or a value given from Python."""
    position: int | None = None
    """With `nodes[2]`, the one node that it is for."""

    @cached_property
    def _evaluate(self) -> Callable[[Members], Any] | None:
        return _reader(self.value) if isinstance(self.value, Expression) else None

    @cached_property
    def _sets_properties(self) -> bool:
        return self.target[0] == PROPERTIES and len(self.target) <= 2

    def value_for(self, fields: Members, pairs: bool = False) -> Any:
        """The value for one object. `pairs` is how its neighbours spell their properties."""
        if self._evaluate and self.value.uses_old:
            return FromOld(partial(self._replacing, dict(fields), pairs))
        return self._value(fields, pairs)

    def _value(self, fields: Members, pairs: bool) -> Any:
        value = self._evaluate(fields) if self._evaluate else self.value
        return spelt(value, fields, pairs) if self._sets_properties else value

    def _replacing(self, fields: Members, pairs: bool, old: Raw) -> Any:
        if self._sets_properties:
            is_item = len(self.target) == 2
            old = settled({PROPERTIES: Raw(b"[%s]" % bytes(old)) if is_item else old})[PROPERTIES]
            old = jsontext.decode(old, list[Raw])[0] if is_item else old
        fields[OLD] = old
        return self._value(fields, pairs)


def assignment(path: str, value: Any) -> Assignment:
    """An assignment to a person's field, or to one after `node.` or `simulation.`."""
    name = rest = path.strip()
    role: Role = "person"
    position = None
    if prefix := _PREFIX.match(name):
        if prefix[4]:
            raise FmtkitError(f"{name}: pick a person by id, as in --where 'suid.id == 7'.")
        role = "simulation" if prefix[1] else "person" if prefix[3] else "node"
        rest, position = name[prefix.end() :], int(prefix[2]) if prefix[2] else None
    target = fieldpath.parse_every(rest)
    if not 0 < len(target) <= limits.NESTING or not isinstance(target[0], str):
        raise FmtkitError(f"{path!r} is not a field. Write one such as m_age or node.x_birth.")
    given = Expression(value, role) if isinstance(value, str) else value
    return Assignment(name, role, target, given, position)


@dataclass(frozen=True)
class Plan:
    """A selection, and what is done with it."""

    where: Expression | None = None
    nodes: frozenset[int] | None = None
    assignments: Sequence[Assignment] = ()
    properties: dict[str, str] = field(default_factory=dict)
    remove: bool = False
    copies: int = 0
    zero_infections: bool = False
    seed_infections: bool = False
    donor: int | None = None
    slim: bool = False
    person: Function | None = None
    node: Function | None = None
    simulation: Function | None = None
    sample: float | None = None
    seed: int = 0
    mosquitoes: bool | None = None
    genomes: Path | None = None
    reseed: int | None = None
    remove_node: frozenset[int] = frozenset()
    copy_node: Sequence[tuple[int, int]] = ()

    def __post_init__(self) -> None:
        others: object = self.assignments or self.slim or self.node or self.simulation
        others = others or self.reseed is not None or self.remove_node or self.copy_node
        if not (self.touches_people or others):
            raise FmtkitError("there is nothing to do. Give --set, --remove or another operation.")
        if self.remove and (self._changes_people or self.copies):
            raise FmtkitError("--remove leaves no one to change. Make two edits.")
        if self.remove and self.test is None and self.nodes is None:
            raise FmtkitError("--remove would drop everyone. If that is meant, add --where true.")
        if self.where and not self.touches_people:
            raise FmtkitError("--where picks people, but nothing changes them. Use --node.")
        if self.sample is not None and not self.touches_people:
            raise FmtkitError("--sample picks people, but nothing changes them. Add an operation.")
        if self.mosquitoes is not None and not (self.zero_infections or self.genomes):
            raise FmtkitError(
                "--mosquitoes and --no-mosquitoes have no use without --zero-infections or "
                "--genomes. Add one of those."
            )
        if self.donor is not None and not self.seed_infections:
            raise FmtkitError("--donor has no use without --seed-infections. Add that.")
        if self.copies < 0:
            raise FmtkitError(f"copies is {self.copies}, but must not be negative.")
        for key, value in self.properties.items():
            if not key or not value or ":" in key + value:
                raise FmtkitError(f"the property {key}:{value} is not of the form KEY:VALUE.")

    @cached_property
    def test(self) -> Callable[[Members], Any] | None:
        """`where` and `sample`, as they are put to a person."""
        where = self.where and _reader(self.where)
        if self.sampled is None:
            return where
        return partial(_both, where, self.sampled) if where else self.sampled

    @cached_property
    def sampled(self) -> Sample | None:
        """Those whom `sample` lets through."""
        return None if self.sample is None else Sample(self.sample, self.seed)

    def person_keys(self) -> list[str]:
        """The keys of a person under which anything is read or set."""
        keys = [str(path[0]) for role, path in self.paths() if role == "person"]
        return [*keys, "suid"] if self.sampled else keys

    def of(self, role: Role, position: int | None = None) -> list[Assignment]:
        """The assignments to one kind of object, at the node with this position."""
        own = (each for each in self.assignments if each.role == role)
        return [each for each in own if position is None or each.position in (None, position)]

    @property
    def _changes_people(self) -> bool:
        infections = self.zero_infections or self.seed_infections or self.genomes
        return bool(self.of("person") or self.properties or infections or self.person)

    @property
    def reaches_mosquitoes(self) -> bool:
        """By default, only an edit of all of a node's people does."""
        is_whole = not (self.where or self.copies) and self.sample is None
        return is_whole if self.mosquitoes is None else self.mosquitoes

    @property
    def touches_people(self) -> bool:
        """Whether people must be read."""
        return self._changes_people or self.remove or self.copies > 0

    def paths(self) -> Iterator[tuple[Role, Target]]:
        """Every field that is read or set."""
        yield from (("person", path) for path in (self.where.paths if self.where else ()))
        for each in self.assignments:
            read = each.value.paths if isinstance(each.value, Expression) else []
            yield from ((each.role, path) for path in (each.target, *read))

    def refuse_unknown_fields(self, headers: Sequence[Header]) -> None:
        """The whole checkpoint is searched only for a field that its first chunks lack."""
        paths = list(self.paths())
        chunks = [chunk for header in headers for chunk in header.chunks]
        roles = {role for role, _ in paths}
        wanted = {"people" if role == "person" else role for role in roles}
        wanted |= set() if any(chunk.role == "people" for chunk in chunks) else {"node"}
        firsts = {chunk.role: chunk for chunk in reversed(chunks) if chunk.role in wanted}
        for some in ([*firsts.values()], chunks) if paths else ():
            outlines = survey_chunks(some)
            faults = [_unknown(outlines[role], path, some is chunks) for role, path in paths]
            if not any(faults):
                return
        if paths:
            raise FmtkitError(next(filter(None, faults)))


def _unknown(outline: Outline, path: Target, searched: bool) -> str | None:
    """Why a path leads nowhere. Inside a list that is empty everywhere, nothing tells."""
    for depth, step in enumerate(path):
        here = fieldpath.spell(path[:depth])
        if not outline.kinds:
            return None if searched else "not seen yet"
        if not isinstance(step, str):
            if "list" not in outline.kinds:
                return f"{here} is not a list. Leave out the brackets."
            outline = outline.item or Outline()
        elif step in outline.members:
            outline = outline.members[step]
        elif here == PROPERTIES:
            return f"Properties is a list. Test it as in '{step}:VALUE' in Properties."
        elif "list" in outline.kinds:
            return f"{here} is a list. Pick an item, as in {here}[0].{step}."
        else:
            name = fieldpath.spell(path[: depth + 1])
            return f"there is no field {name}. {suggest(step, outline.members)}"
    return None
