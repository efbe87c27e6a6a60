"""The arrays that an open file has handed out, so that `save` can tell if one was changed."""

from __future__ import annotations

import sys
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

_SWEEP_BYTES = 16 << 20
_DERIVED = ("times",)
"""A file may hold these, but its writer works them out afresh."""


def _arrays(value: Any) -> Iterator[Any]:
    """The changeable arrays that own a value's memory, or that a mapping has at hand."""
    if isinstance(value, Mapping) and not isinstance(value, dict):
        value = getattr(value, "__dict__", {})  # Asking for its values could read the whole file.
    if numpy := sys.modules.get("numpy"):
        for array in value.values() if isinstance(value, dict) else [value]:
            if isinstance(array, numpy.ndarray) and array.flags.writeable:
                yield array.base if isinstance(array.base, numpy.ndarray) else array


def _checksum(array: Any) -> int:
    is_plain = array.flags.c_contiguous and not array.dtype.hasobject
    return zlib.crc32(array.reshape(-1).view("u1") if is_plain else array.tobytes())


@dataclass
class _Loan:
    name: str
    array: Any
    checksum: int
    ask_again: Callable[[], Any]

    def holders(self) -> int:
        return sys.getrefcount(self.array)

    def is_changed(self) -> bool:
        return _checksum(self.array) != self.checksum


class Loans:
    """Each array is kept, as `step.states["age"][0] = 1` leaves no other trace of itself."""

    def __init__(self) -> None:
        self._out: dict[int, _Loan] = {}
        self._lost: set[str] = set()
        self._unswept = 0

    def note(self, name: str, value: Any, ask_again: Callable[[], Any]) -> None:
        """Remember how a value was when it was handed out."""
        for array in _arrays(value):
            if id(array) not in self._out:
                self._out[id(array)] = _Loan(name, array, _checksum(array), ask_again)
                self._unswept += array.nbytes + 1024
        if self._unswept > _SWEEP_BYTES:
            self._sweep()

    def _sweep(self) -> None:
        """Let go of the arrays that no one else holds, so that a loop over steps stays small."""
        alone, self._unswept = _Loan("", object(), 0, object).holders(), 0
        for key, loan in list(self._out.items()):
            if loan.holders() <= alone:
                self._out.pop(key, None)
                if loan.is_changed():
                    self._lost.add(loan.name)

    def unsaved(self, writes_own: bool) -> list[str]:
        """The names of the changed ones. `writes_own` spares those that the file itself holds."""
        names = set(self._lost)
        for loan in filter(_Loan.is_changed, list(self._out.values())):
            may_be_written = writes_own and loan.name not in _DERIVED
            if not (may_be_written and any(loan.array is own for own in _arrays(loan.ask_again()))):
                names.add(loan.name)
        return sorted(names)
