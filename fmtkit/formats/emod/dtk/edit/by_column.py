"""`--where`, `--sample` and `--set`, a column at a time.

Nothing is refused here. A batch in which anything fails, or needs a guard, is left as it is for
`people.py` to take a person at a time, which finds the first error and its place.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, count, takewhile
from operator import and_, is_not
from typing import Any

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model import fieldpath
from fmtkit.core.model.column_expression import FAILURES, OnColumns, has_absent
from fmtkit.core.model.expression import OLD, Absent, Expression
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.catalogue.places import CLASS
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field
from fmtkit.formats.emod.dtk.content.pieces import People
from fmtkit.formats.emod.dtk.edit.gone_nodes import HOME
from fmtkit.formats.emod.dtk.edit.infections import CARRIED_PATHS
from fmtkit.formats.emod.dtk.edit.plan import Assignment, Plan
from fmtkit.formats.emod.dtk.edit.sample import ID
from fmtkit.formats.emod.dtk.edit.splice import spliced
from fmtkit.formats.emod.dtk.edit.step import Step, Work
from fmtkit.formats.emod.dtk.edit.table import Path, Table, Unsuited
from fmtkit.formats.emod.dtk.edit.values import OBJECT, Speller
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, Fields

NEVER_NEGATIVE = {"m_age", "m_mc_weight"}
NUMBER_TYPES = {"int", "float", "bool"}
_HOME_ID, _PARTNERS = (HOME, "id"), ("relationship_ids",)
_GIVING_UP = (Unsuited, FmtkitError, RecursionError, *FAILURES, *jsontext.REFUSED)


def _keys(path: Iterable[Any]) -> Path:
    """A path as far as it leads through objects."""
    return tuple(takewhile(lambda key: isinstance(key, str) and key.isidentifier(), path))


@lru_cache(maxsize=16)
def _fields(paths: frozenset[Path]) -> Fields:
    return Fields({fieldpath.spell(path): Raw for path in sorted(paths)})


def _spread(olds: list[Raw], chosen: Sequence[bool], texts: list[Raw]) -> list[Raw]:
    """A column in which those chosen have other texts."""
    if len(texts) == len(olds):
        return texts
    news = list(olds)
    for n, text in zip(compress(count(), chosen), texts, strict=True):
        news[n] = text
    return news


@dataclass
class Selection:
    """A batch, and who in it is selected."""

    batch: People
    people: Table
    chosen: list[bool]

    def leaving(self) -> list[tuple[int, int]] | None:
        """The id and the home of each, or None unless all have both and no relationships."""
        some = self.people.some(self.chosen)
        ids, homes = some.values(ID), some.values(_HOME_ID)
        if {*map(type, ids + homes)} - {int} or {
            *map(bytes, filter(None, some.texts(_PARTNERS)))
        } - {b"[]"}:
            return None
        return list(zip(ids, homes, strict=True))


@dataclass
class ForEach:
    """As the value of an assignment, one for each selected person, or `Absent` for no change."""

    values: list[Any]


@dataclass
class _WithOld:
    """People, for an expression in which `old` stands for a path."""

    people: Table
    old: Path

    def __len__(self) -> int:
        return len(self.people)

    def values(self, path: Path) -> list[Any]:
        return self.people.values((*self.old, *path[1:]) if path[0] == OLD else path)

    def some(self, chosen: Sequence[bool]) -> _WithOld:
        return _WithOld(self.people.some(chosen), self.old)


class ByColumn:
    """Selects on columns, and carries out `assignments` on them if all are to plain fields."""

    def __init__(
        self,
        plan: Plan,
        build: Build | None,
        steps: Sequence[Step],
        assignments: Sequence[Assignment],
        clears: bool,
    ) -> None:
        self._plan, self._build, self._steps = plan, build, steps
        self._speller = Speller(build)
        read: list[Sequence[Any]] = [*(plan.where.paths if plan.where else ())]
        own: list[Path] = [ID] if plan.sampled else []
        own += [ID, _HOME_ID, _PARTNERS] if plan.remove else CARRIED_PATHS if clears else []
        self._assignments, self._paths = assignments, self._with_assignments(assignments, read, own)
        if not self._paths:
            self._assignments, self._paths = (), self._outermost(read, own)

    def _with_assignments(
        self, assignments: Sequence[Assignment], read: list[Sequence[Any]], own: list[Path]
    ) -> frozenset[Path]:
        targets = [(str(each.target[0]), *_keys(each.target[1:])) for each in assignments]
        needs = [step.paths(targets) for step in self._steps]
        if not assignments or None in needs:
            return frozenset()
        read, own = [*read], [*own, *(path for paths in needs for path in paths or ())]
        for each in assignments:
            if len(target := _keys(each.target)) < len(each.target) or target[0] == PROPERTIES:
                return frozenset()
            own += [target, *((*target[:depth], CLASS) for depth in range(len(target)))]
            read += each.value.paths if isinstance(each.value, Expression) else []
        return self._outermost(read, own)

    def _outermost(self, read: list[Sequence[Any]], own: list[Path]) -> frozenset[Path]:
        """The paths to decode, or none if one that is needed as text lies inside another."""
        self._reads_properties = any(path[0] == PROPERTIES for path in read)
        paths = {*own, *(_keys(p[:1] if p[0] == PROPERTIES else p) for p in read)}
        outer = {path for path in paths if not any(path[:n] in paths for n in range(len(path)))}
        return frozenset(outer if outer >= {*own} and () not in outer else ())

    def select(self, batch: People) -> Selection | None:
        """Those whom the edit takes, or None if columns cannot tell."""
        if not self._paths:
            return None
        where, sample = self._plan.where, self._plan.sampled
        try:
            read = _fields(self._paths).read(batch)
            people = Table(len(read), self._paths, lambda at: read.as_spelt(fieldpath.spell(at)))
            if self._reads_properties and any(people.holding((PROPERTIES,), b"{")):
                return None  # Old builds' pairs are respelt for an expression.
            chosen = OnColumns(where).holds(people) if where else [True] * len(people)
            if sample:
                chosen = list(map(and_, chosen, sample.column(people)))
        except _GIVING_UP:
            return None
        return Selection(batch, people, chosen) if chosen else None

    def assigned(self, selection: Selection, work: Work) -> bytes | None:
        """The batch's new text, or None, which leaves `work` as it was."""
        if not self._assignments:
            return None
        people, chosen, own = selection.people, selection.chosen, Work()
        old = people if all(chosen) else people.some(chosen)
        new = old.copy()
        try:
            for each in self._assignments:
                own.tally.skipped += Counter({each.name: self._assign(each, new)})
            for step in self._steps:
                step.columns(old, new, own)
            columns = {
                path: (people.texts(path), _spread(people.texts(path), chosen, texts))
                for path, texts in new.written.items()
            }
            text = spliced(selection.batch.text, columns)
        except _GIVING_UP:
            self._assignments = ()  # The next batch is most likely of the same kind.
            return None
        changes = [map(is_not, old.texts(path), texts) for path, texts in new.written.items()]
        changed = sum(changes[0] if len(changes) == 1 else map(any, zip(*changes, strict=True)))
        own.tally.counts.update(selected=len(old), changed=changed)
        work.tally.add(own.tally)
        return text

    def _assign(self, each: Assignment, people: Table) -> int:
        """Returns how many lack one of its fields."""
        path, some = _keys(each.target), people
        if isinstance(each.value, Expression):
            values = OnColumns(each.value).values(_WithOld(people, path))
        elif isinstance(each.value, ForEach):
            values = each.value.values
        else:
            values = [each.value] * len(people)
        olds, able = people.texts(path), [True] * len(people)
        if has_absent(values) or not all(olds):
            able = [bool(t) and v is not Absent for t, v in zip(olds, values, strict=True)]
            some, values = people.some(able), list(compress(values, able))
        field = self._field(some, path) if values else None
        texts = self._speller.column(some.texts(path), some.values(path), values, field, path)
        if path[0] in NEVER_NEGATIVE and b",-" in b",".join([b"", *texts]):
            raise Unsuited
        people.put(path, _spread(olds, able, texts))
        return 0 if isinstance(each.value, ForEach) else len(people) - len(some)

    def _field(self, people: Table, path: Path) -> Field | None:
        """The type that the place has in everyone. Only a number's needs no guard."""
        field: Field | None = OBJECT
        for depth, key in enumerate(path):
            names = people.texts((*path[:depth], CLASS))
            if names.count(names[0]) < len(names):
                raise Unsuited
            field = self._speller.member(field, {CLASS: names[0]} if names[0] else {}, str(key))
        if self._build and not (field and field.type in NUMBER_TYPES):
            raise Unsuited
        return field
