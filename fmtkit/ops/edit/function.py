"""A user's function over people or nodes, whose edits are either written or refused."""

from __future__ import annotations

import enum
import operator
import sys
from collections.abc import Callable, Mapping
from typing import Any

from fmtkit.core.errors import FmtkitError
from fmtkit.core.wording import brief


class _Removal(enum.Enum):
    REMOVE = "remove"


REMOVE = _Removal.REMOVE
"""What a function returns to drop a person or a node."""

_OWN_REFERENCES = 3
"""`result`, `kept` and the argument of `getrefcount`."""


def _references(parts: list[Any]) -> list[int]:
    return list(map(sys.getrefcount, parts))


class Function:
    """Calls the function, and watches the objects that it keeps hold of."""

    def __init__(self, function: Callable[[dict[str, Any]], object]) -> None:
        self._function = function
        self._held: list[tuple[Any, str]] = []

    def __reduce__(self) -> tuple[object, ...]:
        import cloudpickle

        try:
            return _unpickled, (cloudpickle.dumps(self._function),)
        except Exception as failure:
            message = f"the function cannot be sent to other processes ({failure}). Leave out jobs."
            raise FmtkitError(message) from None

    def __call__(self, value: dict[str, Any]) -> Mapping[str, Any] | None:
        """The object as the function leaves it, or None to drop it."""
        parts = [value, *(part for part in value.values() if type(part) in (dict, list))]
        parts += [
            item for part in parts if type(part) is list for item in part if type(item) is dict
        ]
        before = _references(parts)
        result = self._function(value)
        if result is REMOVE:
            return None
        if result is not None and not isinstance(result, Mapping):
            raise FmtkitError(
                f"the function returned {brief(result)}. Return None to keep the changes made in "
                "place, a dict to replace the object, or fmtkit.REMOVE to drop it."
            )
        # Only an object that has gained a reference is watched: all would not fit in memory.
        before[0] += result is value
        gained = any(map(operator.gt, _references(parts), before))
        kept = value if result is None else result
        if gained and (
            kept is value
            or sys.getrefcount(kept) > _OWN_REFERENCES
            or _references(parts)[0] > before[0]
        ):
            self._held.append((kept, repr(kept)))
        return kept

    def refuse_late_changes(self) -> None:
        """Stop if an object was changed after its turn, when it had already been written."""
        if any(repr(value) != text for value, text in self._held):
            raise FmtkitError(
                "the function changed an object after its own call, and that change would be lost. "
                "Choose first, with `fmtkit.open`, and change each object in its own call."
            )


def _unpickled(data: bytes) -> Function:
    import cloudpickle

    return Function(cloudpickle.loads(data))
