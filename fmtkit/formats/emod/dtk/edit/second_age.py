"""Moving `susceptibility.age` with `m_age`, in the builds that keep both."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from operator import ne

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.check.ages import SecondAges
from fmtkit.formats.emod.dtk.check.people import CHECKED, SECOND_AGE
from fmtkit.formats.emod.dtk.container import builds
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import People, pieces
from fmtkit.formats.emod.dtk.edit.plan import Plan
from fmtkit.formats.emod.dtk.edit.step import Step, Work
from fmtkit.formats.emod.dtk.edit.table import Path, Table
from fmtkit.formats.emod.dtk.edit.unfitting import caution

_OWNER, _KEY = SECOND_AGE.split(".")
_AGE, _SECOND = ("m_age",), (_OWNER, _KEY)
_AS_WRITTEN = re.compile(rb'\{"__class__":"\w+","age":([-+.\deE]+)')
_FIRST_WITHOUT = (2, 37)
_MAJORITY = 100
"""A lead of so many people settles it, so that a large file is not read twice."""
_UNUSED = f"{SECOND_AGE} has no effect, as this build does not keep it. Set m_age."
_APART = f"{SECOND_AGE} now differs from m_age, and this build uses both. Set m_age: it moves both."


def _survey(headers: Sequence[Header]) -> SecondAges:
    ages = SecondAges()
    for piece in pieces(c for header in headers for c in header.chunks if c.role != "simulation"):
        if isinstance(piece, People):
            ages.take(CHECKED.read(piece))
            if abs(ages.kept) >= _MAJORITY:
                break
    return ages


def _is_older(build: Build | None, header: Header) -> bool:
    """What tells where the people cannot, as when all are newborn."""
    if build is None or not any(_KEY in fields for fields in build.classes.values()):
        return False
    release = builds.release(header) or build.wheels[-1].partition("==")[2]
    return tuple(map(int, re.findall(r"\d{1,9}", release))) < _FIRST_WITHOUT


def _second(person: Members) -> float | None:
    if match := _AS_WRITTEN.match(person.get(_OWNER, b"")):
        return float(match[1])
    age: float | None = lookup(lookup(person, _OWNER, Members, {}), _KEY, float)
    return age


def _put(person: Members, age: Raw) -> None:
    text = bytes(person[_OWNER])
    if match := _AS_WRITTEN.match(text):
        person[_OWNER] = Raw(b"".join((text[: match.start(1)], age, text[match.end(1) :])))
    else:
        person[_OWNER] = Raw(jsontext.dumps(jsontext.members(text) | {_KEY: age}))


def _moved(second: float, was: float, now: float) -> Raw:
    return Raw(b"%r" % max(second + now - was, 0.0))


class SecondAge(Step):
    """A second age that the user sets is left as it is."""

    reads = ("m_age", _OWNER)
    writes = (_OWNER,)

    def __init__(self, plan: Plan, build: Build | None, headers: Sequence[Header]) -> None:
        super().__init__(plan, build, headers)
        targets = {tuple(each.target) for each in plan.of("person")}
        self._sets_second = bool(plan.person or targets & {(_OWNER,), (_OWNER, _KEY)})
        self._kept = self._parted = False
        if self._sets_second or ("m_age",) in targets:
            ages = _survey(headers)
            self._kept = ages.kept > 0 or _is_older(build, headers[0])
            # Where EMOD itself has let the two ages part, the gap is kept.
            sound = not any(ages.faults(defaultdict(str), bitten=False))
            self._parted = ages.kept > 0 and ages.differing > 0 and sound and ages.least_gap < 0

    @property
    def is_needed(self) -> bool:
        return self._kept or self._sets_second

    def person(self, old: Members, new: Members, work: Work) -> bool:
        if self._sets_second and new.get(_OWNER) is not old.get(_OWNER):
            second = _second(new)
            if second is not None and second != _second(old):
                if not self._kept or second != lookup(new, "m_age", float):
                    caution(work, _APART if self._kept else _UNUSED)
                return False
        if not self._kept or new.get("m_age") is old.get("m_age"):
            return False
        was, now, second = lookup(old, "m_age", float), lookup(new, "m_age", float), _second(new)
        if None in (was, now) or second is None or was == now:
            return False
        _put(new, _moved(second, was, now) if self._parted else new["m_age"])
        return True

    def paths(self, targets: Collection[Path]) -> Sequence[Path] | None:
        if _SECOND in targets or (_OWNER,) in targets:
            return None
        return [_AGE, _SECOND] if self._kept else ()

    def columns(self, old: Table, new: Table, work: Work) -> None:
        if not self._kept or _AGE not in new.written:
            return
        ages = new.floats(_SECOND), old.floats(_AGE), new.floats(_AGE)
        kept, texts = new.texts(_SECOND), new.texts(_AGE)
        if self._parted:
            texts = list(map(_moved, *ages))
        moves = map(ne, ages[1], ages[2])
        new.put(_SECOND, [b if move else a for a, b, move in zip(kept, texts, moves, strict=True)])
