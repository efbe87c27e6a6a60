"""The mistakes in a climate file's length and values."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.inputs.climate.read import AIR, DAILY, HUMIDITY, Climate, Quantity
from fmtkit.formats.emod.inputs.pair import OFFSETS, Nodes

Days = tuple[float, float] | None
"""The first and last day of a run, where a check is for one."""
_YEAR = 365
_BATCH_VALUES = 1 << 20
_WRONG_UNITS = {
    HUMIDITY: (2, "is in percent. EMOD runs, with 1.0 in its place. Divide by 100"),
    AIR: (150, "is in kelvin. EMOD crashes, and names no cause. Subtract 273.15"),
}
"""Above what value a quantity is in another unit, and what follows."""


def check(path: Path) -> Iterator[Finding]:
    """The faults of a pair by itself, where only the name says what it holds."""
    file = Climate(path)
    yield from faults(file, file.quantity, None)
    yield from length_faults(file, None)


def faults(file: Climate, quantity: Quantity | None, nodes: Nodes) -> Iterator[Finding]:
    """Those in the cells of these nodes, or of all."""
    yield from file.unparsable
    if file.repeated:
        message = f"EMOD uses only the last entry of node {listed(file.repeated)}. Keep one."
        yield warning("climate.offsets", file.place(OFFSETS), message)
    if lacking := sorted((nodes or frozenset()).difference(file.node_ids.tolist())):
        message = f"node {listed(lacking)} has no entry, so EMOD stops. Nodes may share an offset."
        yield error("climate.missing-node", file.place(OFFSETS), message)
    for where, value, count in _first(file, nodes, lambda values: ~np.isfinite(values)):
        message = f"EMOD stops at {value}. Fill the gap."
        yield error("climate.not-finite", where, message, count=count)
    if quantity:
        yield from _range_faults(file, quantity, nodes)


def _range_faults(file: Climate, quantity: Quantity, nodes: Nodes) -> Iterator[Finding]:
    bound, cause = _WRONG_UNITS.get(quantity, (np.inf, ""))
    for where, value, count in _first(file, nodes, lambda v: (v > bound) & (v < np.inf)):
        message = f"a value of {value:g} suggests that the {quantity.name} {cause}."
        yield error("climate.unit", where, message, count=count)
        return

    def outside(values: NDArray[Any]) -> NDArray[Any]:
        return np.isfinite(values) & ((values < quantity.low) | (values > quantity.high))

    for where, value, count in _first(file, nodes, outside):
        message = (
            f"{value:g} is no {quantity.name} ({quantity.unit}), but EMOD runs on. Check the unit, "
            "and any mark for missing values."
        )
        yield warning("climate.range", where, message, count=count)


def _first(
    file: Climate, nodes: Nodes, test: Callable[[NDArray[Any]], NDArray[Any]]
) -> Iterator[tuple[str, float, int]]:
    """The place and value of the first that fails, and their number. A shared cell counts once."""
    read = file.among(nodes)
    cells, users = np.unique(file.positions[read], return_index=True)
    rows, count, first = max(1, _BATCH_VALUES // file.steps), 0, None
    for start in range(0, len(cells), rows):
        faulty = test(file.cells[cells[start : start + rows]])
        count += int(np.count_nonzero(faulty))
        if count and first is None:
            first = divmod(start * file.steps + int(faulty.argmax()), file.steps)
    if first:
        row, step = first
        unit = "day" if file.resolution == DAILY else "step"
        where = f"node {file.node_ids[read][users[row]]}, {unit} {step}"
        yield where, float(file.cells[cells[row], step]), count


def length_faults(file: Climate, days: Days) -> Iterator[Finding]:
    """EMOD wraps daily values at whole years, which it rounds up from 99% of a year."""
    count, where = file.steps, file.place("DatavalueCount")
    cycle = _YEAR * int(count / _YEAR + 0.01)
    if file.resolution != DAILY or cycle == count:
        return
    advice = f"Give whole years of {_YEAR} values, without leap days."
    if not cycle:
        message = "are under a year, so EMOD crashes and names no cause"
        yield error("climate.length", where, f"{count} daily values {message}. {advice}")
    elif cycle < count:
        message = f"EMOD starts again after {cycle:,} days, and never uses the last"
        yield warning(
            "climate.length", where, f"{message} {counted(count - cycle, 'value')}. {advice}"
        )
    else:
        reached = days and days[0] % cycle + days[1] - days[0] >= count
        message = f"EMOD takes {count:,} values for {cycle:,} days, and stops on day {count:,}"
        yield (error if reached else warning)("climate.length", where, f"{message}. {advice}")
