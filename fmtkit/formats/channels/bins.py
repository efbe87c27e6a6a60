"""Binned reports, whose channels have a row for each age band or species."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _listing(header: Mapping[str, Any], key: str) -> list[Any]:
    """A list of the bins' description, out of the extra list that EMOD wraps it in."""
    described = header.get("Subchannel_Metadata")
    value = described.get(key) if isinstance(described, dict) else None
    if not isinstance(value, list):
        return []
    wrapped = len(value) == 1 and isinstance(value[0], list)
    if wrapped and key == "MeaningPerAxis":
        wrapped = all(isinstance(axis, list) for axis in value[0])
    return value[0] if wrapped else value


def declared_shape(header: Mapping[str, Any]) -> list[Any]:
    """How many bins the header gives each axis. Empty for a report without bins."""
    return _listing(header, "NumBinsPerAxis")


def _labels(header: Mapping[str, Any], axis: int, size: int) -> list[str]:
    """`Age:<5` and so on, with numbers where the header does not tell the bins apart."""
    titles, meanings = _listing(header, "AxisLabels"), _listing(header, "MeaningPerAxis")
    title = titles[axis] if axis < len(titles) else "Bin"
    given = meanings[axis] if axis < len(meanings) and isinstance(meanings[axis], list) else []
    usable = len(given) == len(set(map(str, given))) == size
    return [f"{title}:{meaning}" for meaning in (given if usable else range(size))]


def rows(
    header: Mapping[str, Any], name: str, data: NDArray[Any]
) -> Iterator[tuple[str, NDArray[Any]]]:
    """A channel's rows, named as a property report's are. Without bins it is its own one row."""
    axes = [_labels(header, axis, size) for axis, size in enumerate(data.shape[:-1])]
    for labels, index in zip(product(*axes), np.ndindex(data.shape[:-1]), strict=True):
        yield f"{name}:{','.join(labels)}" if labels else name, data[index]
