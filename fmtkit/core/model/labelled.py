"""Arrays with named axes and units, and the xarray Dataset that they make."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import COORDINATES, NODE, TIME, Series


@dataclass(frozen=True)
class Labelled:
    """A variable, or the coordinates along one axis."""

    name: str
    axes: tuple[str, ...]
    values: Any
    unit: str = ""
    coordinates: tuple[Labelled, ...] = field(default=(), kw_only=True)


def of_series(series: Series) -> Iterator[Labelled]:
    """Each channel over time and, unless it is of the whole simulation, over nodes."""
    along = [Labelled(TIME, (TIME,), series.times, series.time_unit)]
    if series.nodes is not None:
        along.append(Labelled(NODE, (NODE,), series.nodes.astype(np.int64)))
    axes = tuple(each.name for each in along)
    if series.coordinates is not None:
        places = zip(COORDINATES, series.coordinates.T, ("north", "east"), strict=True)
        along += [Labelled(name, (NODE,), at, f"degrees_{to}") for name, at, to in places]
    for name, grid in series.channels.items():
        rows = grid[slice(0, len(series.times))]
        values = rows[:, 0] if series.nodes is None else rows
        yield Labelled(name, axes, values, series.units.get(name, ""), coordinates=tuple(along))


def _variable(each: Labelled) -> xarray.Variable:
    # A copy, since the values may be a read-only mapping of the file.
    return xarray.Variable(
        each.axes, np.array(each.values), {"units": each.unit} if each.unit else {}
    )


def dataset(variables: Iterable[Labelled], about: Mapping[str, Any]) -> xarray.Dataset:
    """Variables with different bins share an axis that has them all, and are NaN in the others."""
    arrays: dict[str, xarray.DataArray] = {}
    taken: set[str] = set()
    for each in variables:
        along = {axis.name: _variable(axis) for axis in each.coordinates}
        arrays[each.name] = xarray.DataArray(_variable(each), along)
        taken |= {*each.axes, *along}
    if clashing := taken & arrays.keys():
        raise FmtkitError(f"a channel is named {min(clashing)!r}, as an axis is. Rename it.")
    scalars = {key: value for key, value in about.items() if type(value) in (str, int, float)}
    try:
        return xarray.Dataset(arrays, attrs=scalars)
    except ValueError:
        raise FmtkitError("its bins repeat, so they make no axis. Use table().") from None
