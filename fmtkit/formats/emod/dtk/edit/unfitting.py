"""State that an edit leaves behind, and edits that a pick-up will not notice."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, count, repeat
from operator import gt, methodcaller
from typing import Any, NamedTuple

from msgspec import Raw

from fmtkit.core.model import fieldpath
from fmtkit.core.model.editing import Changes
from fmtkit.core.model.expression import Absent
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, Role
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.references import values_at
from fmtkit.formats.emod.dtk.content.vectors import POPULATIONS
from fmtkit.formats.emod.dtk.edit.plan import Plan
from fmtkit.formats.emod.dtk.edit.slim import unrounds
from fmtkit.formats.emod.dtk.edit.step import Step, Work
from fmtkit.formats.emod.dtk.edit.table import Path, Table
from fmtkit.formats.emod.dtk.edit.unread import UNREAD
from fmtkit.formats.emod.dtk.edit.values import Speller, Target

_Test = Callable[[Members, Members], bool]
_YEAR = 365
_GROWN, _FERTILE = 20 * _YEAR, (14 * _YEAR, 45 * _YEAR)
"""EMOD's ages for a full volume of blood, and for possible mothers."""


def _number(person: Members, key: str) -> float:
    number: float = lookup(person, key, float, 0.0)
    return number


def _has(person: Members, key: str, text: bytes) -> bool:
    return text in bytes(person.get(key, b""))


def _blood_changes(old: Members, new: Members) -> bool:
    if not _has(new, CLASS, b"Malaria"):
        return False
    return min(_number(old, "m_age"), _GROWN) != min(_number(new, "m_age"), _GROWN)


def _is_infant_with_a_past(old: Members, new: Members) -> bool:
    if not _number(new, "m_age") < _YEAR <= _number(old, "m_age"):
        return False
    return _number(new, "cumulativeInfs") > 0 and not _has(new, CLASS, b"Malaria")


def _cannot_be_pregnant(_: Members, new: Members) -> bool:
    if not _has(new, "is_pregnant", b"true"):
        return False
    due = _number(new, "m_age") + _number(new, "pregnancy_timer")
    return _number(new, "m_gender") != 1 or not _FERTILE[0] <= due <= _FERTILE[1] + _YEAR


def _is_due_at_once(_: Members, new: Members) -> bool:
    return _has(new, "is_pregnant", b"true") and _number(new, "pregnancy_timer") <= 0


def _keeps_a_death_rate(old: Members, new: Members) -> bool:
    key = "m_daily_mortality_rate"
    return new.get(key) == old.get(key) and _number(new, key) > 0


def _keeps_an_age_bin(old: Members, new: Members) -> bool:
    return _has(new, "Properties", b"Age_Bin") and new["Properties"] == old.get("Properties")


def _keeps_gametocytes(_: Members, new: Members) -> bool:
    return _number(new, "m_female_gametocytes") > 0 and not lookup(new, "infections", list[Raw])


def _infants(new: Table) -> Iterable[bool]:
    return map(gt, repeat(_YEAR), new.floats(("m_age",), 0.0))


def _pregnant(new: Table) -> Iterable[bool]:
    return new.holding(("is_pregnant",), b"true")


class _Leftover(NamedTuple):
    changed: tuple[str, ...]
    """The keys of a person whose change may leave it."""
    reads: tuple[str, ...]
    test: _Test
    suspects: Callable[[Table], Iterable[object]]
    """A quick look at columns. It is true for at least those who will meet the test."""
    message: str


_LEFTOVERS = (
    _Leftover(
        ("m_age",),
        (CLASS,),
        _blood_changes,
        methodcaller("holding", (CLASS,), b"Malaria"),
        "in malaria, blood volume follows m_age up to 20 years, but red cells, parasites and "
        "antibodies stay as they were. People made much younger can die of the same parasites, and "
        "those made much older can be anaemic. --zero-infections clears the parasites; for "
        "newborns, raise node.x_birth.",
    ),
    _Leftover(
        ("m_age",),
        (CLASS, "cumulativeInfs"),
        _is_infant_with_a_past,
        _infants,
        "people whom m_age makes infants keep their immunity, interventions and any infections. "
        "For newborns, raise node.x_birth.",
    ),
    _Leftover(
        ("m_age", "m_gender", "is_pregnant"),
        ("pregnancy_timer",),
        _cannot_be_pregnant,
        _pregnant,
        "is_pregnant stays true in men, or in women outside the ages of 14 to 45. "
        "Set is_pregnant=false for them.",
    ),
    _Leftover(
        ("is_pregnant",),
        ("pregnancy_timer",),
        _is_due_at_once,
        _pregnant,
        "pregnancy_timer stays 0 in people made pregnant. Set it to the days until the birth.",
    ),
    _Leftover(
        ("m_age", "m_gender"),
        ("m_daily_mortality_rate",),
        _keeps_a_death_rate,
        methodcaller("floats", ("m_daily_mortality_rate",), 0.0),
        "m_daily_mortality_rate stays that of the old age and sex, for up to 30 days. "
        "Set it to 0, and EMOD looks it up at once.",
    ),
    _Leftover(
        ("m_age",),
        ("Properties",),
        _keeps_an_age_bin,
        methodcaller("holding", ("Properties",), b"Age_Bin"),
        "the property Age_Bin stays that of the old m_age. Change it with --property.",
    ),
    _Leftover(
        ("infections",),
        ("m_female_gametocytes",),
        _keeps_gametocytes,
        methodcaller("floats", ("m_female_gametocytes",), 0.0),
        "people who lost their infections keep their gametocytes. Use --zero-infections.",
    ),
)

_TWINS: tuple[tuple[str, Target], ...] = (
    ("vector_mortality", (POPULATIONS, None, "m_VectorMortality")),
)
"""A node's setting, and the copies of it that EMOD goes by."""

_HIV = (
    "no EMOD build that was tried (2.27 to 2.37) can resume an HIV or STI checkpoint, edited or "
    "not. Run the burn-in and the scenario as one."
)
_ROUNDED = (
    "the file was saved at reduced precision, which rounds the cached draws. EMOD computes them "
    "again in full, so after --slim a pick-up is close to the original's, and not exact."
)


class _Warning(str):
    """The key of a note from the simulation or a node."""


def caution(work: Work, message: str) -> None:
    """Warn, once."""
    if message not in work.tally.cautions:
        work.tally.cautions.append(message)


def _differs(old: Members, new: Members, path: Target) -> bool:
    """Whether values were changed. Items that come or go are another edit."""
    if old.get(str(path[0])) == new.get(str(path[0])):
        return False
    was, now = [*values_at(old, path)], [*values_at(new, path)]
    return len(was) == len(now) and was != now


class Unfitting(Step):
    """Mends what has one right value, and warns of the rest."""

    def __init__(self, plan: Plan, build: Build | None, headers: Sequence[Header]) -> None:
        super().__init__(plan, build, headers)
        self._leftovers = [
            row
            for row in _LEFTOVERS
            if plan.person or any(each.target[0] in row.changed for each in plan.of("person"))
        ]
        self._unread = {role: [*self._watched(role)] for role in ("simulation", "node", "person")}
        self._keys = {key for row in self._leftovers for key in row.changed}
        self._keys |= {str(path[0]) for path, _ in self._unread["person"]}
        self._tests: dict[tuple[str, ...], list[tuple[_Test, str]]] = {}
        """For each set of changed keys that was met, what may follow from it."""
        self.reads = tuple(self._keys.union(*(row.reads for row in self._leftovers)))

    def _watched(self, role: Any) -> Iterator[tuple[Target, str]]:
        """The unread fields that the user may change, each with its warning."""
        plan = self.plan
        # Clearing and seeding change some of them too, and rightly.
        by_us = role != "simulation" and (plan.zero_infections or plan.seed_infections)
        by_function = getattr(plan, role) and not by_us
        named = [[s for s in each.target if isinstance(s, str)] for each in plan.of(role)]
        for row in (row for row in UNREAD if row.role == role):
            for name in row.paths:
                path = fieldpath.parse_every(name)
                keys = [step for step in path if step]
                if by_function or any(keys[: len(each)] == each[: len(keys)] for each in named):
                    shown = name if role == "person" else f"{role}.{name}"
                    yield path, f"{shown} has no effect on a pick-up: {row.why}."

    def person(self, old: Members, new: Members, work: Work) -> bool:
        said = work.tally.cautions
        changed = tuple([key for key in self._keys if new.get(key) is not old.get(key)])
        if changed not in self._tests:
            self._tests[changed] = [
                *(
                    (row.test, row.message)
                    for row in self._leftovers
                    if {*changed} & {*row.changed}
                ),
                *(
                    (partial(_differs, path=path), message)
                    for path, message in self._unread["person"]
                    if path[0] in changed
                ),
            ]
        for test, message in self._tests[changed]:
            if message not in said and test(old, new):
                said.append(message)
        return False

    def _after(self, targets: Collection[Path]) -> list[_Leftover]:
        return [row for row in self._leftovers if any(path[0] in row.changed for path in targets)]

    def paths(self, targets: Collection[Path]) -> Sequence[Path] | None:
        unread = [tuple(path) for path, _ in self._unread["person"]]
        if any(a[: len(b)] == b[: len(a)] for a in unread for b in targets):
            return None
        return [(key,) for row in self._after(targets) for key in (*row.changed, *row.reads)]

    def columns(self, old: Table, new: Table, work: Work) -> None:
        firsts = []
        for rank, row in enumerate(self._after(new.written)):
            keys = (*row.changed, *row.reads)
            for n in compress(count(), row.suspects(new)):
                was, now = old.person(n, keys), new.person(n, keys)
                if any(now.get(k) is not was.get(k) for k in row.changed) and row.test(was, now):
                    firsts.append((n, rank, row.message))
                    break
        for *_, message in sorted(firsts):
            caution(work, message)

    def object(self, role: Role, old: Members, new: Members, rank: int, work: Work) -> None:
        messages = [message for path, message in self._unread[role] if _differs(old, new, path)]
        if role == "node" and any(_has(old, CLASS, each) for each in (b"HIV", b"STI")):
            messages.append(_HIV)
        if self.plan.slim and unrounds(new):
            messages.append(_ROUNDED)
        if self.plan.nodes and self.plan.reseed is not None and _has(old, "m_pRng", b"cache_count"):
            messages.append("with --node, --reseed leaves the generators of the other nodes.")
        for message in messages:
            work.notes[_Warning(message)] = None
        for key, copies in _TWINS if role == "node" else ():
            if _differs(old, new, (key,)) and not _differs(old, new, copies):
                with suppress(Absent):
                    Speller(self.build).assign(new, copies, jsontext.loads(new[key]))

    def conclude(self, simulation: Members, notes: Mapping[Any, Any], tally: Changes) -> None:
        tally.cautions += [str(key) for key in notes if isinstance(key, _Warning)]
