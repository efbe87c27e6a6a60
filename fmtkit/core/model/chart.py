"""The neutral shape of a line chart, for content that is not a series."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Curve:
    """Values over time, or along another axis. Curves with the same label share a colour."""

    label: str
    times: NDArray[Any]
    values: NDArray[Any]
    run: int | None = None
    """Where the label is a run's, the number that gives it one colour in every panel."""


@dataclass(frozen=True)
class Chart:
    """One view of a channel."""

    channel: str
    usual: bool
    """Whether it is drawn when no channel is asked for."""
    unit: str
    title: str
    axis: str
    curves: list[Curve]
    overall: Curve | None
    """What stands for all the curves where several files share the chart."""
    ticks: tuple[str, ...] = ()
    """The names of the positions 0, 1, 2..., where the axis has bins."""
