"""The two `AgeAtInfection` reports, which look like channel reports and keep none of the rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.findings import Finding, error
from fmtkit.core.model.fieldpath import spell
from fmtkit.core.model.series import expect_few_channels
from fmtkit.formats.emod.reports.channels import schema
from fmtkit.formats.emod.reports.channels.parse import ADVICE

AGES = "Ages"
"""A list for each step, in days. `[-1]` is a step with no infection."""
COUNTS = "Accumulated_Binned_Infection_Counts"
"""A row for each reporting interval, and a column for each of the `_EDGES`."""
INTERVAL = "ReportingInterval"
_EDGES = "Age_Bin_Upper_Edges"


def kind(document: Mapping[str, Any]) -> str | None:
    """`AGES`, `COUNTS`, or None for any other report."""
    if "Channels" in document["Header"]:
        return None
    return next((name for name in (AGES, COUNTS) if name in document["Channels"]), None)


def _data(document: Mapping[str, Any], name: str) -> Any:
    channel = document["Channels"].get(name)
    return channel.get("Data") if isinstance(channel, dict) else None


def _is_row(row: Any) -> bool:
    if isinstance(row, np.ndarray):
        return row.ndim == 1 and bool(np.isfinite(row).all())
    return isinstance(row, list) and all(type(v) in (int, float) and abs(v) < 1e300 for v in row)


def findings(document: Mapping[str, Any], name: str) -> Iterator[Finding]:
    """The histogram's `Timesteps` counts its bins, so only that of the ages is compared."""
    rows, edges, place = _data(document, name), _data(document, _EDGES), ["Channels", name, "Data"]
    if not isinstance(rows, list | np.ndarray):
        yield error("channels.structure", spell(place[:2]), f"it has no list of Data. {ADVICE}")
        return
    if name == COUNTS:
        if not _is_row(edges) or (np.diff(edges) <= 0).any():
            message = f"it needs a list of rising numbers as its Data. {ADVICE}"
            yield error("channels.structure", spell(["Channels", _EDGES]), message)
            return
        expect_few_channels(len(edges))
    elif schema.count(document["Header"], "Timesteps") != len(rows):
        message = f"Timesteps is not the number of its lists, {len(rows):,}. {ADVICE}"
        yield error("channels.step-count", spell(place[:2]), message)
    for nth, row in enumerate(rows):
        if not _is_row(row):
            message = f"it is not a list of finite numbers. {ADVICE}"
            yield error("channels.value", spell([*place, nth]), message)
        elif name == COUNTS and len(row) != len(edges):
            message = f"its bins number {len(row):,}, but {_EDGES} gives {len(edges):,}. {ADVICE}"
            yield error("channels.bin-count", spell([*place, nth]), message)


def channels(document: Mapping[str, Any], name: str) -> Iterator[tuple[str, str, NDArray[Any]]]:
    """The name, units and values of each channel over time that a sound report gives."""
    rows = _data(document, name)
    if name == COUNTS:
        edges = np.asarray(_data(document, _EDGES), float).tolist()
        counts = np.array(rows, float).reshape(len(rows), len(edges))
        for low, high, column in zip([0, *edges], edges, counts.T, strict=False):
            yield f"{COUNTS}:Age:{low:.15g}-{high:.15g}", "Number of Infected", column
        return
    ages = [[age for age in row if age >= 0] for row in rows]
    yield "Infections", "", np.array([len(row) for row in ages], float)
    yield "Mean Age", "Days", np.array([sum(r) / len(r) if r else np.nan for r in ages], float)
