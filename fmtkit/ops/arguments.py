"""Arguments from Python, whose types no command line has checked."""

from __future__ import annotations

import operator
from typing import Any

from fmtkit.core.errors import FmtkitError


def wrong(name: str, value: object, wanted: str) -> FmtkitError:
    """The refusal for an argument of another type."""
    return FmtkitError(f"{name} must be {wanted}, not {type(value).__name__}.")


def whole(name: str, value: Any) -> int:
    """A plain integer, from one of NumPy's too."""
    try:
        return operator.index(value)
    except TypeError:
        raise wrong(name, value, "a whole number") from None


def optional_whole(name: str, value: Any) -> int | None:
    """As `whole`, for an argument that may be left out."""
    return None if value is None else whole(name, value)
