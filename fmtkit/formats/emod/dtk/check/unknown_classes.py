"""Objects that the catalogue lacks, each compared with the others of its class.

What nearly all of the first few have in common is taken as the class's entry, and every one is
then checked against that. The entry is a guess, so a difference is only a warning.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from fmtkit.core import limits
from fmtkit.core.text import jsontext
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk.catalogue.faults import Check, Checker, Fault, Stranger
from fmtkit.formats.emod.dtk.catalogue.places import CLASS, Steps
from fmtkit.formats.emod.dtk.catalogue.schema import Field
from fmtkit.formats.emod.dtk.check.field_counts import FaultCounts, Owner

_QUORUM = 3
_DEEPEST = 24
"""Nothing real is nested deeper. What is goes uncompared."""
_ENOUGH = 40
_MOST_ITEMS = 400
_MOST_BYTES = 4 << 20
_MOST_NAMES, _LONGEST_NAME = 200, 200
"""Each lone class is compared with each common one, at a cost that grows with their lengths."""
_TYPES = {bool: "bool", int: "float", float: "float", str: "string", list: "list", dict: "object"}
"""EMOD prints a whole float as `1`, so all numbers are one type here."""


def _is_rare(count: int, total: int) -> bool:
    return count == 0 or (total >= _QUORUM and count <= max(1, total // 20))


def _entry(values: Sequence[Any], depth: int = 0) -> Field:
    """What nearly all of some values are. A pointer's target is compared apart, by its class."""
    kind, count = Counter(_TYPES.get(type(value), "any") for value in values).most_common(1)[0]
    alike = [value for value in values if _TYPES.get(type(value)) == kind]
    if kind == "object" and depth and any(CLASS in value for value in alike):
        return Field("pointer") if _is_rare(len(values) - count, len(values)) else Field("any")
    if depth > _DEEPEST or not _is_rare(len(values) - count, len(values)):
        return Field("any")
    if kind == "list":
        items = [item for value in alike for item in value[:_ENOUGH]][:_MOST_ITEMS]
        return Field("list", item=_entry(items, depth + 1) if items else None)
    if kind != "object":
        return Field(kind if len(values) >= _QUORUM else "any")  # type: ignore[arg-type]
    fields = {}
    for key, held in Counter(key for value in alike for key in value).items():
        if not _is_rare(held, count):
            fields[key] = _entry([value[key] for value in alike if key in value], depth + 1)
            fields[key].optional = not _is_rare(count - held, count)
    return Field("object", fields=fields)


def _as_warning(fault: Fault, before: Steps) -> Fault:
    return Fault("dtk.unlike-siblings", "warning", fault.message, (*before, *fault.steps))


class UnknownClasses:
    """Strangers wait here until there are enough of a class to tell what is usual."""

    def __init__(self, faults: FaultCounts) -> None:
        self._faults = faults
        self.counts: Counter[str] = Counter()
        """How many objects of each class were met. Those of no class go by their place."""
        self._firsts: dict[str, tuple[Owner, Steps]] = {}
        self._waiting: dict[str, list[tuple[Owner, Stranger]]] = {}
        self._checks: dict[str, Check] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_checks": {}}

    def take(self, owner: Owner, stranger: Stranger) -> None:
        """Compare one object, now or later."""
        keys = (step for step in stranger.steps if isinstance(step, str))
        group = stranger.name or ".".join([owner.role, *keys])
        self.counts[group] += 1
        if stranger.name and group not in self._firsts:
            self._firsts[group] = owner.detached(), stranger.steps
        if len(stranger.steps) <= _DEEPEST:
            self._place(group, owner, stranger)

    def _place(self, group: str, owner: Owner, stranger: Stranger) -> None:
        if check := self._checks.get(group):
            try:
                results = check(stranger.text)
            except RecursionError:
                raise limits.too_deep() from None
            for found in results:
                if isinstance(found, Stranger):
                    self.take(owner, Stranger(found.name, found.text, stranger.steps + found.steps))
                elif found.code != "dtk.range":
                    self._faults.add(owner, _as_warning(found, stranger.steps))
            return
        text = bytes(stranger.text)
        jsontext.refuse_deep(text)  # Later its chunk would no longer be known.
        waiting = self._waiting.setdefault(group, [])
        waiting.append((owner.detached(), stranger._replace(text=text)))
        if len(waiting) >= _ENOUGH or sum(len(each.text) for _, each in waiting) > _MOST_BYTES:
            self._settle(group)

    def _settle(self, group: str) -> None:
        waiting = self._waiting.pop(group)
        entry = _entry([jsontext.loads(each.text) for _, each in waiting])
        checker = Checker(None, "its siblings have", "its siblings lack this key.")
        self._checks[group] = checker.place(entry)
        for owner, stranger in waiting:
            self._place(group, owner, stranger)
        if len(waiting) < _QUORUM:
            del self._checks[group]

    def merge(self, later: UnknownClasses) -> None:
        """Take over what a copy has counted, and what it has yet to compare."""
        self.counts += later.counts
        self._firsts = later._firsts | self._firsts
        for group, waiting in later._waiting.items():
            for owner, stranger in waiting:
                self._place(group, owner, stranger)

    def finish(self) -> None:
        """Compare those that still wait, and look for a lone class that is nearly a common one."""
        while self._waiting:
            self._settle(next(iter(self._waiting)))
        common = [name for name in self._firsts if self.counts[name] >= _QUORUM][:_MOST_NAMES]
        for name in [name for name in self._firsts if self.counts[name] == 1][:_MOST_NAMES]:
            if close := get_close_matches(name[:_LONGEST_NAME], common, 1, 0.92):
                owner, steps = self._firsts[name]
                message = (
                    f"no other object has the class {brief(name, 80)}. Did you mean {close[0]}?"
                )
                self._faults.add(owner, _as_warning(Fault("", "warning", message, (CLASS,)), steps))
