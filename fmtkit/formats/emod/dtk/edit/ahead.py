"""Calling a user's function for a batch ahead of the edit, so that its changes form columns.

That holds while it changes only numbers outside lists. The calls made so far are otherwise played
back to the edit of one person at a time, so the function still sees everyone once, in order.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from msgspec import Raw, msgpack

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.expression import Absent
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.edit.function import Function
from fmtkit.formats.emod.dtk.edit.table import Path, Unsuited

_Result = Mapping[str, Any] | None
_Numbers = list[tuple[Path, Any]]
_UNLIKE = (LookupError, TypeError, ValueError, OverflowError, RecursionError)


def _owner(person: Any, path: Path) -> Any:
    for key in path[:-1]:
        person = person[key]
    return person


def _changes(was: Any, now: Any, path: Path = ()) -> _Numbers:
    if type(was) is type(now) is dict and list(was) == list(now):
        return [each for key in was for each in _changes(was[key], now[key], (*path, key))]
    if type(was) is type(now) and was == now:
        return []
    if isinstance(was, int | float) and isinstance(now, int | float):
        return [(path, now)]
    raise Unsuited


def _with(numbers: _Numbers, person: dict[str, Any]) -> _Result:
    for path, number in numbers:
        _owner(person, path)[path[-1]] = number
    return person


def _raising(failure: FmtkitError, _: object) -> _Result:
    raise failure


class Ahead:
    """A function, with the calls that were made before their turn."""

    def __init__(self, function: Function) -> None:
        self._function, self._pack = function, msgpack.Encoder().encode
        self._made: deque[_Numbers | Callable[[Any], _Result]] = deque()
        self._paths: list[Path] = []
        """Where it has changed someone's numbers."""

    def __call__(self, person: dict[str, Any]) -> _Result:
        made = self._made.popleft() if self._made else self._function
        return _with(made, person) if isinstance(made, list) else made(person)

    def forget(self) -> None:
        """The calls have been written."""
        self._made.clear()

    def columns(self, records: Iterable[Raw]) -> dict[Path, list[Any]] | None:
        """By path, each one's new number or `Absent`. None after a change of another kind."""
        people = []
        for record in records:
            if (numbers := self._call(record)) is None:
                return None
            people.append(numbers)
            self._made.append(numbers)
        columns = {path: [Absent] * len(people) for path in self._paths}
        for n, numbers in enumerate(people):
            for path, number in numbers:
                columns[path][n] = number
        return columns

    def _call(self, record: Raw) -> _Numbers | None:
        try:
            person = jsontext.loads(record)
            before, olds = self._pack(person), [_owner(person, at)[at[-1]] for at in self._paths]
        except (FmtkitError, *_UNLIKE):
            return None
        try:
            result = self._function(person)
        except FmtkitError as failure:
            self._made.append(partial(_raising, failure))
            return None
        try:
            if type(result) is dict:
                numbers = self._expected(before, olds, result)
                return self._learnt(before, result) if numbers is None else numbers
        except (Unsuited, *_UNLIKE):
            pass
        self._made.append(lambda _: result)
        return None

    def _expected(self, before: bytes, olds: list[Any], person: dict[str, Any]) -> _Numbers | None:
        """The new numbers, if with the old ones put back the person is as before."""
        numbers = []
        try:
            for path, old in zip(self._paths, olds, strict=True):
                owner = _owner(person, path)
                if type(new := owner[path[-1]]) is not type(old) or new != old:
                    if not isinstance(new, int | float):
                        raise Unsuited
                    owner[path[-1]] = old
                    numbers.append((path, new))
            is_all = self._pack(person) == before
        except TypeError:
            is_all = False
        finally:
            _with(numbers, person)
        return numbers if is_all else None

    def _learnt(self, before: bytes, person: dict[str, Any]) -> _Numbers:
        numbers = _changes(msgpack.decode(before), person)
        self._paths += [path for path, _ in numbers if path not in self._paths]
        return numbers
