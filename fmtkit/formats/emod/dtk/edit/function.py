"""A user's function over people or nodes, whose edits are either written or refused."""

from __future__ import annotations

import enum
import sys
from collections.abc import Callable, Mapping
from typing import Any

from fmtkit.core.errors import FmtkitError
from fmtkit.core.text.jsontext import REFUSED
from fmtkit.core.wording import brief


class _Removal(enum.Enum):
    REMOVE = "remove"


REMOVE = _Removal.REMOVE
"""What a function returns to drop a person or a node."""

_CONTAINERS = frozenset({dict, list})


def _shared(value: Any) -> list[Any]:
    """Of an object's members and the items of its lists, those that something else refers to."""
    parts = [part for part in value.values() if type(part) in _CONTAINERS]
    parts += [item for part in parts if type(part) is list for item in part if type(item) is dict]
    # A member that surely has one owner shows how many references that makes.
    owner: list[list[Any]] = [[]]
    parts.append(owner[0])
    *counts, single = map(sys.getrefcount, parts)
    if max(counts, default=0) <= single:
        return []
    return [part for part, count in zip(parts, counts, strict=False) if count > single]


class Function:
    """Calls the function, and watches the objects that it keeps hold of."""

    def __init__(self, function: Callable[[dict[str, Any]], object]) -> None:
        self._function = function
        self._held: dict[int, tuple[Any, str]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        import cloudpickle

        try:
            return _unpickled, (cloudpickle.dumps(self._function),)
        except Exception as failure:
            message = f"the function cannot be sent to other processes ({failure}). Leave out jobs."
            raise FmtkitError(message) from None

    def __call__(self, value: dict[str, Any]) -> Mapping[str, Any] | None:
        """The object as the function leaves it, or None to drop it."""
        before = sys.getrefcount(value)
        try:
            result = self._function(value)
        except (OSError, RecursionError, *REFUSED) as failure:
            # Further up it would be taken for a failure to write the output, or to read a chunk.
            raise FmtkitError(f"the function failed: {failure}.") from failure
        if result is REMOVE:
            return None
        if result is not None and not isinstance(result, Mapping):
            raise FmtkitError(
                f"the function returned {brief(result)}. Return None to keep the changes made in "
                "place, a dict to replace the object, or fmtkit.REMOVE to drop it."
            )
        # Only what the function still refers to is watched: everyone would not fit in memory.
        is_held = sys.getrefcount(value) > before + (result is value)
        if result is None:
            result = value
        elif result is not value and not is_held:
            value.clear()
        for part in [value, result] if is_held else _shared(result):
            self._held[id(part)] = part, repr(part)
        return result

    def refuse_late_changes(self) -> None:
        """Stop if an object was changed after its turn, when it had already been written."""
        if any(repr(value) != text for value, text in self._held.values()):
            raise FmtkitError(
                "the function changed an object after its own call, and that change would be lost. "
                "Choose first, with `fmtkit.open`, and change each object in its own call."
            )


def _unpickled(data: bytes) -> Function:
    import cloudpickle

    return Function(cloudpickle.loads(data))
