"""The neutral shape of a report: time by place by channel."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from numpy.typing import NDArray

_BATCH_VALUES = 1 << 20


class Grid(Protocol):
    """One channel: a row for each time and a column for each node. It may be read on demand."""

    @property
    def dtype(self) -> Any:
        """The NumPy type of the values."""

    def __getitem__(self, times: slice, /) -> NDArray[Any]:
        """The rows of these times."""


@dataclass(frozen=True)
class Series:
    """Channels over the same times and nodes."""

    times: NDArray[Any]
    nodes: NDArray[Any] | None
    """The id of each column. None where the one column is the whole simulation."""
    channels: Mapping[str, Grid]
    time_unit: str = "step"
    """`day`, `step` or `period`."""
    units: Mapping[str, str] = field(default_factory=dict)
    coordinates: NDArray[Any] | None = None
    """The latitude and longitude of each node. Where they are known, ids are only positions."""

    @property
    def width(self) -> int:
        """The number of columns."""
        return 1 if self.nodes is None else len(self.nodes)

    def spacing(self) -> tuple[float, float] | None:
        """The first time and the interval, or None if the times do not rise evenly."""
        import numpy as np

        times = self.times
        start = float(times[0]) if len(times) else 0.0
        interval = (float(times[-1]) - start) / (len(times) - 1) if len(times) > 1 else 1.0
        errors = np.abs(times - (start + np.arange(len(times)) * interval))
        return (start, interval) if interval > 0 and (errors <= interval / 1e4).all() else None

    def tabulate(self, fields: Sequence[str] | None) -> Any:
        """The long table: `time`, `node`, and a column for each channel or each of `fields`."""
        from fmtkit.core.long_table import to_batches

        return to_batches(self, fields)

    def batches(self) -> Iterator[slice]:
        """Runs of times that hold about a million values over all channels."""
        rows = max(1, _BATCH_VALUES // max(1, self.width * len(self.channels)))
        return (slice(start, start + rows) for start in range(0, len(self.times), rows))
