"""Fitting a series to what a format can hold. Each step adds what it changes to `losses`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import Computed, Grid, Series, cell_name
from fmtkit.core.wording import listed

_MOST_FILLED = 10
"""Times are filled in only if at least one in this many is there."""


def expect_channels(series: Series) -> None:
    """Stop if nothing is left to write."""
    if not series.channels:
        raise FmtkitError("there is no channel to write. Add one, or name one with --fields.")


def place(series: Series, batch: slice, faulty: NDArray[Any]) -> str:
    """The time and node of a batch's first faulty value."""
    return cell_name(series.times[batch], series.nodes, int(faulty.argmax()))


def _reprinted(values: NDArray[Any]) -> NDArray[Any]:
    """Each float32 as it is after being printed in the fewest digits and read as a float64."""
    import pyarrow as pa

    return pa.array(values).cast(pa.string()).cast(pa.float64()).to_numpy()


def rounded_to(values: NDArray[Any], digits: int) -> NDArray[Any]:
    """Values rounded to so many significant digits, give or take the last bit."""
    wide = values.astype(np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(wide))))
        return np.where(np.isfinite(scale * wide), np.rint(wide * scale) / scale, wide)


def beyond_float32(values: NDArray[Any]) -> NDArray[Any]:
    """Which values are neither a float32, nor one printed to some number of digits."""
    with np.errstate(over="ignore", invalid="ignore"):
        narrow = values.astype(np.float32)
        changed = (narrow.astype(values.dtype) != values) & ~np.isnan(narrow)
    if (np.isinf(narrow) & changed).any():
        raise FmtkitError("a value is too large for a 32-bit float. Write a table.")
    if values.dtype.kind == "f" and changed.any():
        changed[changed] = _reprinted(narrow[changed]) != values[changed]
        for digits in range(7, 17):
            printed = rounded_to(narrow[changed], digits)
            changed[changed] = ~np.isclose(printed, values[changed], rtol=1e-15, atol=0)
    return changed


def note_narrowing(series: Series, losses: list[str]) -> None:
    """Say so of each channel that a 32-bit float cannot hold."""
    for name, grid in series.channels.items():
        for batch in series.batches() if grid.dtype != np.float32 else ():
            if (changed := beyond_float32(values := grid[batch])).any():
                first = values[changed][0]
                losses.append(
                    f"{name} is rounded to 32-bit floats: at {place(series, batch, changed)}, "
                    f"{first} becomes {float(np.float32(first)):.9g}"
                )
                break


def renumbered(series: Series, rule: str, losses: list[str]) -> Series:
    """The series at the times 0, 1, 2 and so on."""
    times = listed((f"{time:.15g}" for time in series.times), 3)
    losses.append(f"the times {times} are numbered from 0, as {rule}")
    return replace(series, times=np.arange(len(series.times)), time_unit="step")


def _spread(grid: Grid, rows: NDArray[Any], count: int, width: int) -> Grid:
    """A grid whose rows are at these places among `count`, with NaN between."""
    dtype = grid.dtype if grid.dtype.kind == "f" else np.dtype(np.float64)

    def block(times: slice) -> NDArray[Any]:
        start, stop, _ = times.indices(count)
        first, last = np.searchsorted(rows, [start, stop]).tolist()
        values = np.full((stop - start, width), np.nan, dtype)
        values[rows[first:last] - start] = grid[first:last]
        return values

    return Computed(dtype, block)


def evenly_timed(series: Series, losses: list[str]) -> Series:
    """The series with its missing times filled in or, failing that, its times numbered."""
    if series.spacing():
        return series
    times = series.times
    strides = (times - times[0]) / np.diff(times).min()
    if strides[-1] >= _MOST_FILLED * len(times) or np.abs(strides - np.rint(strides)).max() > 1e-6:
        return renumbered(series, "they do not rise evenly", losses)
    rows = np.rint(strides).astype(np.int64)
    every = np.linspace(times[0], times[-1], rows[-1] + 1)
    absent = listed(f"{time:.15g}" for time in np.delete(every, rows))
    losses.append(f"the times that are missing are filled in with NaN: {absent}")
    grids = {n: _spread(g, rows, len(every), series.width) for n, g in series.channels.items()}
    return replace(series, times=every, channels=grids)


def note_timing(series: Series, start: float, interval: float, losses: list[str]) -> None:
    """Say so if a start and an interval do not give the times back."""
    stored = start + np.arange(len(series.times)) * interval
    if not np.allclose(stored, series.times, rtol=1e-12, atol=interval * 1e-9):
        losses.append(f"the times are rounded to every {interval:.9g} from {start:.9g}")


def with_ids(series: Series, first: int, largest: int, losses: list[str]) -> Series:
    """The series with ids up to `largest` and no coordinates. New ids count from `first`."""
    nodes, numbers = series.nodes, np.arange(series.width) + first
    if series.coordinates is not None:
        losses.append("the nodes' latitudes and longitudes are dropped")
    if nodes is None:
        losses.append(f"the whole simulation becomes node {first}")
    elif nodes.size and (nodes.min() < 0 or nodes.max() > largest):
        losses.append(
            f"the node ids {listed(nodes, 3)} are numbered from {first}, "
            f"as an id is from 0 to {largest:,}"
        )
    else:
        if series.coordinates is not None and np.array_equal(nodes, np.arange(series.width)):
            losses.append("the nodes' positions in the file, from 0, become their ids")
        numbers = nodes
    return replace(series, nodes=numbers, coordinates=None)
