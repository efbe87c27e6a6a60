"""The neutral shape of a report: time by place by channel."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

from fmtkit.core.errors import FmtkitError, FormatError, suggest
from fmtkit.core.wording import counted

if TYPE_CHECKING:
    from numpy.typing import NDArray

TIME, NODE = "time", "node"
COORDINATES = ("latitude", "longitude")
"""The columns of a long table that are not channels."""

MOST_CHANNELS = 20_000
"""A channel takes a few bytes of a file, and far more as a column, a file or a line."""
_BATCH_VALUES = 1 << 20


def expect_few_channels(count: int) -> None:
    """Stop if a file has more channels than the limit."""
    if count > MOST_CHANNELS:
        message = (
            f"{count:,} channels are more than the limit of {MOST_CHANNELS:,}. "
            "Write fewer to a file; if it should have few, copy it again."
        )
        raise FormatError("file.limit", message)


def no_channel(name: str, known: Iterable[str]) -> FmtkitError:
    """The error for a channel that was asked for and is not there."""
    return FmtkitError(f"there is no channel {name!r}. {suggest(name, known)}")


def cell_name(times: NDArray[Any], nodes: NDArray[Any] | None, cell: int) -> str:
    """The time and node of a cell, where cells are counted along one time after another."""
    row, column = divmod(cell, 1 if nodes is None else len(nodes))
    return f"time {times[row]:.15g}" + ("" if nodes is None else f", node {nodes[column]}")


class Grid(Protocol):
    """One channel: a row for each time and a column for each node. It may be read on demand."""

    @property
    def dtype(self) -> Any:
        """The NumPy type of the values."""

    def __getitem__(self, times: slice, /) -> NDArray[Any]:
        """The rows of these times."""


@dataclass(frozen=True)
class Computed:
    """A grid whose rows are worked out when they are asked for."""

    dtype: Any
    rows: Callable[[slice], NDArray[Any]]

    def __getitem__(self, times: slice, /) -> NDArray[Any]:
        return self.rows(times)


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
    """The latitude and longitude of each node. Step reports have these, and positions for ids."""
    group_mark: str = ""
    """What parts a quantity from its group in a channel's name, as in `Infected:Risk:LOW`."""
    caption: str = ""
    """What a lone channel holds, where its name does not say. Unlike ones are drawn apart."""
    header: Mapping[str, Any] = field(default_factory=dict)
    """What the file says of itself beyond its times and channels, such as `Base_Year`."""
    losses: tuple[str, ...] = ()
    """The file's values that these channels leave out."""

    @property
    def width(self) -> int:
        """The number of columns."""
        return 1 if self.nodes is None else len(self.nodes)

    def span(self) -> str:
        """How many times there are, and from when to when."""
        times = self.times
        ends = f" from {self.time_unit} {times[0]:g} to {times[-1]:g}" if len(times) else ""
        return counted(len(times), "time") + ends

    def split(self, channel: str) -> tuple[str, str]:
        """The quantity that a channel holds, and the group that it is of, if any."""
        stem, _, group = (
            channel.partition(self.group_mark) if self.group_mark else (channel, "", "")
        )
        return stem, group

    def spacing(self) -> tuple[float, float] | None:
        """The first time and the interval, or None if the times do not rise evenly."""
        import numpy as np

        times = self.times
        start = float(times[0]) if len(times) else 0.0
        interval = (float(times[-1]) - start) / (len(times) - 1) if len(times) > 1 else 1.0
        errors = np.abs(times - (start + np.arange(len(times)) * interval))
        return (start, interval) if interval > 0 and (errors <= interval / 1e4).all() else None

    def only(self, fields: Sequence[str] | None) -> Series:
        """These channels in this order, or all. A table's other columns may be named too."""
        if fields is None:
            return self
        keys = (TIME, NODE, *(() if self.coordinates is None else COORDINATES))
        names: list[str] = []
        for word in fields:
            if word in self.channels:
                names.append(word)
            elif word not in keys:
                names += self.called(word)
        return replace(self, channels={name: self.channels[name] for name in names})

    def called(self, word: str) -> list[str]:
        """The channels of this name or quantity, in any letter case: `A` picks `A:Risk:LOW`."""
        stems = {name: self.split(name)[0] for name in self.channels}
        if found := [n for n in stems if word.lower() in (n.lower(), stems[n].lower())]:
            return found
        raise no_channel(word, dict.fromkeys([*stems.values(), *stems]))

    def in_order(self, columns: NDArray[Any]) -> Series:
        """The same series with its nodes rearranged: `columns` lists their present positions."""
        if self.nodes is None or (columns[:-1] < columns[1:]).all():
            return self

        def rearranged(grid: Grid) -> Grid:
            return Computed(grid.dtype, lambda times: grid[times].take(columns, axis=1))

        return replace(
            self,
            nodes=self.nodes[columns],
            channels={name: rearranged(grid) for name, grid in self.channels.items()},
            coordinates=None if self.coordinates is None else self.coordinates[columns],
        )

    def batches(self) -> Iterator[slice]:
        """Runs of times that hold about a million values over all channels."""
        rows = max(1, _BATCH_VALUES // max(1, self.width * len(self.channels)))
        return (slice(start, start + rows) for start in range(0, len(self.times), rows))
