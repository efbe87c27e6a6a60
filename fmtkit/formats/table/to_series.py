"""A long table as a series. Its rows come in any order, and are sorted into a scratch file."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmtkit.core.errors import FmtkitError, FormatError, reading
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.format import Format
from fmtkit.core.model.series import (
    COORDINATES,
    NODE,
    TIME,
    Computed,
    Grid,
    Series,
    cell_name,
    no_channel,
)
from fmtkit.core.wording import counted, listed
from fmtkit.formats.table.read_csv import NotClean, forgiving_rows, streamed_rows
from fmtkit.formats.table.read_parquet import is_parquet, parquet_rows
from fmtkit.formats.table.rows import Rows

_WINDOW = 1 << 21
_MOST_KEYS = 5_000_000
"""Different times, and different nodes. Parquet can hold millions in a few bytes."""
_MOST_FILLED = 20
_FREE_VALUES = 1 << 21
"""A table may lack so many values, and `_MOST_FILLED` more for each that it has."""
_LATEST = 2**53
"""Beyond it, a float cannot tell one whole time from the next."""
_ONE_RUN = "Keep each run in a table of its own."


@dataclass(frozen=True)
class _Axes:
    """What a first reading of the rows shows."""

    times: NDArray[Any]
    nodes: NDArray[Any] | None
    """In the order in which they first appear."""
    rows: int
    blanks: dict[str, int]

    @property
    def width(self) -> int:
        return 1 if self.nodes is None else len(self.nodes)

    @property
    def cells(self) -> int:
        return len(self.times) * self.width

    def places(self, batch: Any) -> NDArray[Any]:
        """The number of each row's cell, counted along one time after another."""
        places = np.searchsorted(self.times, batch[TIME].to_numpy()) * self.width
        if self.nodes is None:
            return places
        return places + pc.index_in(batch[NODE], pa.array(self.nodes)).to_numpy()

    def name(self, place: int) -> str:
        return cell_name(self.times, self.nodes, place)


def _axes(rows: Rows) -> _Axes:
    seen = {f.name: pa.array([], f.type) for f in rows.schema if f.name in (TIME, NODE)}
    count, blanks = 0, dict.fromkeys(rows.schema.names, 0)
    for batch in rows.batches():
        count += len(batch)
        seen = {n: pa.concat_arrays([old, batch[n].unique()]).unique() for n, old in seen.items()}
        for name, column in zip(blanks, batch.columns, strict=True):
            blanks[name] += column.null_count
        for name, keys in seen.items():
            if len(keys) > _MOST_KEYS:
                message = f"there are more {name}s than the limit of {_MOST_KEYS:,}."
                raise FormatError("file.limit", f"{message} Split the table.")
        if count > math.prod(map(len, seen.values())):
            break  # Two rows share a cell, which storing them will name. The rest may be endless.
    if not count:
        raise FmtkitError("the table has no rows. Check the step that made it.")
    times = np.unique(seen[TIME].to_numpy(zero_copy_only=False))
    if not np.isfinite(times).all():
        raise FmtkitError("a time is empty, NaN or infinite. Correct it, or remove the row.")
    if max(abs(times[0].item()), abs(times[-1].item())) > _LATEST:
        raise FmtkitError("a time is further from 0 than the limit of 2^53. Use a larger unit.")
    if not (times % 1).any():
        times = times.astype(np.int64)
    if 0 < (nameless := blanks.get(NODE, count)) < count:
        raise FmtkitError(
            f"the node is empty in {nameless:,} of {counted(count, 'row')}. "
            "Fill it in, or keep totals in a table of their own."
        )
    axes = _Axes(times, None if nameless else seen[NODE].to_numpy(), count, blanks)
    channels = max(1, len(blanks) - len(seen))
    if (axes.cells - count) * channels > _MOST_FILLED * count * channels + _FREE_VALUES:
        message = (
            f"{counted(count, 'row')} are too few for {counted(len(times), 'time')} and "
            f"{counted(axes.width, 'node')}: the limit is {_MOST_FILLED} missing rows for each "
            "that is there. Give a row for each time and node."
        )
        raise FormatError("file.limit", message)
    return axes


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        raise FmtkitError(
            f"could not sort its rows in the temporary folder: {failure.strerror}. "
            "Free some space there, or set TMPDIR to another folder."
        ) from failure


@dataclass(frozen=True)
class _Stretch:
    """One value for every cell, in a part of the scratch file. Unwritten cells are zero."""

    file: IO[bytes]
    offset: int
    dtype: Any

    def read(self, start: int, stop: int) -> NDArray[Any]:
        values = np.zeros(stop - start, self.dtype)
        self.file.seek(self.offset + start * self.dtype.itemsize)
        self.file.readinto(values.data)  # type: ignore[attr-defined]
        return values

    def swap(self, places: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
        """Store values at rising places, and return what was there."""
        before = np.empty(len(places), self.dtype)
        edges = np.searchsorted(places, np.arange(places[0], places[-1] + 1, _WINDOW))
        for first, last in pairwise(np.unique([*edges, len(places)])):
            start, stop = int(places[first]), int(places[last - 1]) + 1
            cells = slice(None) if stop - start == last - first else places[first:last] - start
            with _scratch_space():
                window = self.read(start, stop)
                before[first:last] = window[cells]
                window[cells] = values[first:last]
                self.file.seek(self.offset + start * self.dtype.itemsize)
                self.file.write(window.data)
                self.file.flush()
        return before


def _grid(values: _Stretch, present: _Stretch, axes: _Axes, fill: float) -> Grid:
    def rows(times: slice) -> NDArray[Any]:
        start, stop, _ = times.indices(len(axes.times))
        cells = start * axes.width, stop * axes.width
        block = values.read(*cells)
        if axes.rows < axes.cells:
            block[~present.read(*cells)] = fill
        return block.reshape(-1, axes.width)

    return Computed(values.dtype, rows)


def _locate(known: NDArray[Any], batch: Any, places: NDArray[Any], axes: _Axes) -> None:
    """Note each node's coordinates, which must not change. NaN is one that is not yet known."""
    columns = places % axes.width
    for degrees, name in zip(known.T, COORDINATES, strict=True):
        given = batch[name].to_numpy(zero_copy_only=False)
        stated = ~np.isnan(given)
        new = stated & np.isnan(degrees[columns])
        degrees[columns[new]] = given[new]
        if (moved := stated & (degrees[columns] != given)).any():
            message = f"the node has another {name} in other rows. {_ONE_RUN}"
            raise FmtkitError(message, where=axes.name(places[moved.argmax()]))


def _store(
    batch: Any, axes: _Axes, present: _Stretch, stretches: dict[str, _Stretch], fill: float
) -> NDArray[Any]:
    """Put each row in its cell, and return their places."""
    places = axes.places(batch)
    order = slice(None) if (places[:-1] < places[1:]).all() else np.argsort(places)
    rising = places[order]
    again = rising[1:][rising[1:] == rising[:-1]]
    if len(again) or len(again := rising[present.swap(rising, np.ones(len(rising), bool))]):
        raise FmtkitError(f"there is more than one row. {_ONE_RUN}", where=axes.name(again[0]))
    for name, stretch in stretches.items():
        column = batch[name].cast(pa.from_numpy_dtype(stretch.dtype), safe=False)
        filled = column.fill_null(fill) if column.null_count else column
        stretch.swap(rising, filled.to_numpy()[order])
    return places


def _gaps(axes: _Axes, channels: Collection[str], fill: float) -> Iterator[str]:
    value = "NaN" if np.isnan(fill) else f"{fill:g}"
    if missing := axes.cells - axes.rows:
        yield f"the table lacks {missing:,} of its {axes.cells:,} rows, filled in with {value}"
    if blanks := {name: axes.blanks[name] for name in channels if axes.blanks[name]}:
        cells = counted(sum(blanks.values()), "empty cell")
        yield f"{value} is filled in for {cells} of {listed(blanks)}"


def _series(rows: Rows, file: IO[bytes], summed: bool) -> tuple[Series, list[str]]:
    axes = _axes(rows)
    fill = 0.0 if summed and axes.width > 1 else np.nan
    types = {f.name: pa.array([], f.type).to_numpy().dtype for f in rows.schema}
    keys, coordinates = [TIME, NODE], None
    if axes.nodes is not None and all(name in types for name in COORDINATES):
        keys += COORDINATES
        degrees = np.result_type(np.float32, *(types[name] for name in COORDINATES))
        coordinates = np.full((axes.width, len(COORDINATES)), np.nan, degrees)
    present, end = _Stretch(file, 0, np.dtype(bool)), axes.cells
    stretches = {}
    for name, dtype in types.items():
        if name not in keys:
            widen = dtype.kind != "f" and (axes.blanks[name] or axes.rows < axes.cells)
            stretches[name] = _Stretch(file, end, np.dtype(np.float64) if widen else dtype)
            end += axes.cells * stretches[name].dtype.itemsize
    for batch in filter(len, rows.batches()):
        places = _store(batch, axes, present, stretches, fill)
        if coordinates is not None:
            _locate(coordinates, batch, places, axes)
    time_unit, units = rows.units
    counts_steps = np.array_equal(axes.times, np.arange(len(axes.times)))
    grids = {name: _grid(values, present, axes, fill) for name, values in stretches.items()}
    time_unit = time_unit or ("step" if counts_steps else "day")
    series = Series(axes.times, axes.nodes, grids, time_unit, units, coordinates)
    return series, list(_gaps(axes, grids, fill))


def has_one_row_a_cell(rows: Rows) -> bool:
    """Whether no two rows share a time and a node. Rows that can be no series raise an error."""
    axes = _axes(rows)
    # Where the node changes from one time to the next, the rows are events.
    if axes.rows > axes.cells or (axes.width > 1 and axes.rows == len(axes.times)):
        return False
    with _scratch_space():
        file = tempfile.TemporaryFile()  # noqa: SIM115
    with file:
        for batch in filter(len, rows.batches()):
            _store(batch, axes, _Stretch(file, 0, np.dtype(bool)), {}, 0)
    return True


def _read_table(
    path: Path, wanted: Collection[str] | None, summed: bool, stack: ExitStack
) -> tuple[Series, list[str], list[str]]:
    """The series of the `wanted` channels, what was filled in, and every column's name.

    A gap is NaN, or 0 where the nodes will be `summed`. The series lasts as long as `stack`.
    """
    with _scratch_space():
        file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    try:
        rows = (parquet_rows if is_parquet(path) else streamed_rows)(path, wanted)
        return *_series(rows, file, summed), [*rows.names, *rows.aliases]
    except NotClean:
        rows = forgiving_rows(path, wanted)
        return *_series(rows, file, summed), [*rows.names, *rows.aliases]
    except (pa.ArrowException, OSError, UnicodeError) as failure:
        if isinstance(failure, MemoryError) or getattr(failure, "errno", None):
            raise
        cause = str(failure).splitlines()[0].rstrip(".")
        raise FmtkitError(f"the table is damaged or cut ({cause}). Copy it again.") from None


def read_sources(
    request: Request, target: Format, stack: ExitStack, losses: list[str]
) -> dict[Path, Series]:
    """Only the columns that are asked for are read, so that others may hold text."""
    fields, divisor = request.options.fields, request.options.normalise_by
    wanted = None if fields is None else [*fields, *filter(None, [divisor])]
    parts, known = {}, []
    for path in request.sources:
        with reading(path):
            parts[path], gaps, names = _read_table(path, wanted, target.sums_nodes, stack)
        losses += [f"{path.name}: {gap}" if len(request.sources) > 1 else gap for gap in gaps]
        known += [name for name in names if name not in (TIME, NODE)]
    for name in wanted or ():
        if name not in (TIME, NODE, *known):
            with reading(path):
                raise no_channel(name, known)
    return parts
