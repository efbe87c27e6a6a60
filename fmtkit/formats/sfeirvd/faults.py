"""Faults in bulk: finding them in arrays, and reporting many as one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.findings import PLACES_KEPT, Finding


def repeats(values: NDArray[Any]) -> NDArray[Any]:
    """The positions, in order, of the values that came before too."""
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    return np.sort(order[1:][ordered[1:] == ordered[:-1]])


def repeated(
    make: Callable[..., Finding],
    code: str,
    faults: Sequence[Any] | NDArray[Any],
    place: Callable[[Any], str],
    message: Callable[[Any], str],
) -> Iterator[Finding]:
    """One finding for any number of faults of a kind. Only the first few are looked up."""
    if len(faults):
        first, *also = dict.fromkeys(place(fault) for fault in faults[:PLACES_KEPT])
        yield replace(make(code, first, message(faults[0]), count=len(faults)), also=tuple(also))
