"""Fitting a series to an SFEIRVD result, from its own four channels or from EMOD's."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model import series_fit as fit
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.series import Computed, Grid, Series
from fmtkit.core.text.delimited import column_key
from fmtkit.core.wording import listed
from fmtkit.formats.sfeirvd.schema import CHANNELS, COUNT_CHANNELS, LARGEST, RATIO_CHANNELS
from fmtkit.formats.sfeirvd.write import write_result

_INFECTIOUS, _DEAD = COUNT_CHANNELS
_POPULATION = ("statistical_population", "population")
_DIGITS = 6


def _wide(grid: Grid, times: slice) -> NDArray[Any]:
    return grid[times].astype(np.float64)


def _ratio(count: Grid, people: NDArray[Any]) -> Grid:
    def rows(times: slice) -> NDArray[Any]:
        with np.errstate(all="ignore"):
            return np.rint(_wide(count, times)) / people

    return Computed(np.dtype(np.float64), rows)


def _is_share(series: Series, name: str) -> bool:
    """EMOD's charts give the infected as a share of everyone, under the name of a count."""
    if series.nodes is not None:
        return False
    values = series.channels[name][:]
    return bool((values <= 1).all() and (values % 1).any())


def _mapped(series: Series, losses: list[str]) -> Series:
    """The four channels. Those that are not there by name are worked out from others."""
    given, real = series.channels, np.dtype(np.float64)
    keys = {column_key(name): name for name in given}

    def find(*wanted: str) -> str | None:
        return next((keys[key] for key in wanted if key in keys), None)

    grids = {channel: given[name] for channel in CHANNELS if (name := find(channel))}
    if len(grids) < len(CHANNELS):
        if not (population := find(*_POPULATION)):
            raise FmtkitError(
                f"an SFEIRVD result needs the channels {', '.join(CHANNELS)}, or else a "
                f"Population to work them out from. These are {listed(given)}. Add the others."
            )
        name = find("infectious_population", "infectious", "infected")
        if _INFECTIOUS in grids:
            pass
        elif name and not _is_share(series, name):
            grids[_INFECTIOUS] = given[name]
            losses.append(f"{name} is taken for {_INFECTIOUS}, the number now infectious")
        elif name := name or find("prevalence"):
            share, whole = given[name], given[population]
            grids[_INFECTIOUS] = Computed(real, lambda t: np.rint(_wide(share, t) * whole[t]))
            losses.append(f"{name} times {population}, rounded, is taken for {_INFECTIOUS}")
        else:
            raise FmtkitError(
                f"an SFEIRVD result needs a channel {_INFECTIOUS}, Infectious Population, "
                f"Infected or Prevalence. These are {listed(given)}. Add one."
            )
        if _DEAD not in grids and (name := find("disease_deaths")):
            grids[_DEAD] = given[name]
            losses.append(f"{name} is taken for {_DEAD}, the deaths so far")
        elif _DEAD not in grids:
            grids[_DEAD] = Computed(real, lambda t: np.zeros((len(series.times[t]), series.width)))
            losses.append(f"{_DEAD} is filled in with 0")
        for count, ratio in zip(COUNT_CHANNELS, RATIO_CHANNELS, strict=True):
            if ratio not in grids:
                people = _wide(given[population], slice(1)) + grids[_DEAD][:1]
                grids[ratio] = _ratio(grids[count], people)
                losses.append(f"{ratio} is {count} over the first {population} and {_DEAD}")
    if dropped := [name for name in given if not any(given[name] is g for g in grids.values())]:
        losses.append(f"these channels are dropped: {listed(dropped, 10)}")
    return replace(series, channels=grids)


def _refuse(series: Series, batch: slice, faulty: NDArray[Any], message: str) -> None:
    if faulty.any():
        raise FmtkitError(f"{message} Or write a table.", where=fit.place(series, batch, faulty))


def _check(series: Series, losses: list[str]) -> None:
    """Refuse what no result can hold, and list what is rounded."""
    rounded: dict[str, str] = {}
    dead = np.zeros((1, series.width))
    for batch in series.batches():
        for count, ratio in zip(COUNT_CHANNELS, RATIO_CHANNELS, strict=True):
            exact, shares = _wide(series.channels[count], batch), series.channels[ratio][batch]
            counts = np.rint(exact)
            sound = (counts >= 0) & (counts <= LARGEST)
            _refuse(series, batch, ~sound, f"{count} is not from 0 to {LARGEST:,}. Correct it.")
            sound = ((shares >= 0) & (shares <= 1)) | (np.isnan(shares) & (counts == 0))
            _refuse(series, batch, ~sound, f"{ratio} is not from 0 to 1. Correct it.")
            if (counts != exact).any():
                rounded[count] = "whole numbers"
            printed = fit.rounded_to(shares, _DIGITS).astype(shares.dtype)
            if not np.allclose(printed, shares, rtol=1e-15, atol=0, equal_nan=True):
                rounded[ratio] = f"{_DIGITS} significant digits"
            if count == _DEAD:
                message = f"{_DEAD} falls, but counts the deaths so far. Give a running total."
                _refuse(series, batch, np.diff(counts, axis=0, prepend=dead) < 0, message)
                dead = counts[-1:]
    losses += [f"{name} is rounded to {what}" for name, what in rounded.items()]


def _for_result(series: Series, losses: list[str]) -> Series:
    """Whole periods, towns in order, whole counts and their ratios."""
    # What overflows or is no number is refused by its place.
    with np.errstate(all="ignore"):
        series = _mapped(series, losses)
        _check(series, losses)
    if series.nodes is not None:
        series = series.in_order(np.argsort(series.nodes))
    series = fit.with_ids(series, 0, LARGEST, losses)
    times = series.times
    if ((times % 1 != 0) | (times < 0) | (times > LARGEST)).any():
        series = fit.renumbered(series, "periods are whole numbers", losses)

    def whole(grid: Grid) -> Grid:
        return Computed(np.dtype(np.int64), lambda t: np.rint(_wide(grid, t)).astype(np.int64))

    counts = {name: whole(series.channels[name]) for name in COUNT_CHANNELS}
    return replace(series, channels={**series.channels, **counts})


def write_series(request: Request, series: Series, losses: list[str]) -> list[Path]:
    """A `statistics.csv`."""
    result = _for_result(series.only(request.options.fields), losses)
    request.accept(losses)

    def write(scratch: Path) -> None:
        with open(scratch, "wb") as stream:
            write_result(stream, result)

    return request.one_file(write, "statistics.csv")
