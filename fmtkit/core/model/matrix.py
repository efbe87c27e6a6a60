"""The neutral shape of flows between nodes, which `plot` draws as a grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Matrix:
    """A value for some pairs of nodes: `values[i]` is at `rows[i]` and `columns[i]`."""

    title: str
    labels: tuple[str, str, str]
    """What the rows, the columns and the values are."""
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]
