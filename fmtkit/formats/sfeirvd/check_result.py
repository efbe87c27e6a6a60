"""The checks of a result. The parser finds what makes one unusable; the rest is here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.place import Place
from fmtkit.core.text.encodings import read_text
from fmtkit.core.wording import listed
from fmtkit.formats.sfeirvd.faults import repeated
from fmtkit.formats.sfeirvd.result import Result, parse_result
from fmtkit.formats.sfeirvd.schema import COUNT_CHANNELS, RATIO_CHANNELS

# Two ratios, each rounded to six significant digits.
_RATIO_TOLERANCE = 2e-5


def _rows(
    make: Callable[..., Finding], code: str, result: Result, faulty: NDArray[Any], message: str
) -> Iterator[Finding]:
    lines = np.sort(result.lines[faulty])
    return repeated(make, code, lines, lambda line: Place(line=line), lambda _: message)


def rows_are_in_order(result: Result) -> Iterator[Finding]:
    """Scripts that reshape the columns rely on it."""
    early = (np.diff(result.lines.ravel(), prepend=0) < 0).reshape(result.lines.shape)
    message = "the rows are not in the simulator's order. Sort them by Period, then Town."
    return _rows(warning, "sfeirvd.row-order", result, early, message)


def no_period_or_town_is_left_out(result: Result) -> Iterator[Finding]:
    """Towns count from 0. Periods may start later, as those of a resumed run do."""
    periods, towns = result.series.times, result.series.nodes
    assert towns is not None
    for noun, ids, first, lines in (
        ("period", periods, periods[0], result.lines[:, 0]),
        ("town", towns, 0, result.lines[0]),
    ):
        steps = np.diff(ids, prepend=first - 1)
        if len(gaps := np.flatnonzero(steps > 1)):
            message = (
                f"there are no rows for the {noun} before {noun} {listed(ids[gaps])}. "
                "Restore them, unless the file was filtered on purpose."
            )
            yield warning("sfeirvd.gap", Place(line=lines[gaps[0]]), message, kind=noun)


def the_dead_stay_dead(result: Result) -> Iterator[Finding]:
    """`num_dead` is cumulative."""
    dead = result.series.channels["num_dead"][:]
    message = "num_dead is lower than in the period before. Check for rows of another run."
    fewer = np.diff(dead, axis=0, prepend=0) < 0
    return _rows(error, "sfeirvd.deaths-fall", result, fewer, message)


def ratios_share_a_population(result: Result) -> Iterator[Finding]:
    """Every ratio of a town divides by its starting population."""
    counts, ratios = (
        np.stack([result.series.channels[name][:] for name in names])
        for names in (COUNT_CHANNELS, RATIO_CHANNELS)
    )
    faulty = (counts > 0) != (ratios > 0)
    with np.errstate(all="ignore"):
        sizes = np.where((counts > 0) & (ratios > 0), counts / ratios, np.nan)
        ordered = np.sort(sizes.reshape(-1, sizes.shape[-1]), axis=0)
        middle = np.count_nonzero(~np.isnan(ordered), axis=0) // 2
        faulty |= np.abs(sizes / ordered[middle, np.arange(len(middle))] - 1) > _RATIO_TOLERANCE
    message = (
        "a ratio and its count do not give the population that the town's other rows give. "
        "A spreadsheet rounded the ratios, or the row was edited or cut; trust the counts."
    )
    return _rows(warning, "sfeirvd.ratio", result, np.any(faulty, axis=0), message)


_RULES = (
    rows_are_in_order,
    no_period_or_town_is_left_out,
    the_dead_stay_dead,
    ratios_share_a_population,
)


def check_result(path: Path) -> Iterator[Finding]:
    """Every fault of a result that can be reached."""
    result, findings = parse_result(read_text(path))
    yield from findings
    if result.lines.size:
        for rule in _RULES:
            yield from rule(result)
    elif not findings:
        message = "there is a header and no row. Check the run's simulate_day, and run it again."
        yield warning("sfeirvd.no-rows", "line 1", message)
