"""The rules of a malaria summary, beyond those that it must keep to be read."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fmtkit.core.findings import Finding, warning
from fmtkit.formats.emod.reports.malaria_summary import schema
from fmtkit.formats.emod.reports.malaria_summary.parse import Parsed, place


def keys_are_unique(report: Parsed) -> Iterator[Finding]:
    """A JSON reader keeps only the last of them."""
    inner = (((key,), value) for key, value in report.tree.items())
    for path, holder in (((), report.tree), *inner):
        for key in getattr(holder, "repeated", ()):
            message = "this key is there twice, and only the last is read. Remove one."
            yield warning("malaria-summary.repeated", place(*path, key), message)


def axes_rise(report: Parsed) -> Iterator[Finding]:
    """Each bin and interval starts where the one before it ends."""
    axes: dict[tuple[str, ...], schema.Array]
    axes = {(*report.home, key): edges for key, edges in report.edges.items()}
    if times := report.channels.get(schema.TIMES):
        axes[times.path] = times.values
    for path, ends in axes.items():
        for nth in np.flatnonzero(ends[1:] <= ends[:-1])[:1].tolist():
            message = f"{ends[nth + 1]:g} follows {ends[nth]:g}, but each should be above the last."
            yield warning("malaria-summary.order", place(*path, nth + 1), f"{message} Check them.")


def values_are_finite(report: Parsed) -> Iterator[Finding]:
    """Sums and means over a NaN are NaN."""
    for channel in report.channels.values():
        if len(cells := np.flatnonzero(~np.isfinite(channel.values))):
            first = map(int, np.unravel_index(cells[0], channel.values.shape))
            where = place(*channel.path, *first)
            message = "the value is NaN or infinite. Leave it out of sums."
            yield warning("malaria-summary.not-finite", where, message, count=len(cells))


def check(path: Path) -> Iterator[Finding]:
    """Every fault of a report."""
    report = Parsed(path)
    yield from report.findings
    for rule in (keys_are_unique, axes_rise, values_are_finite):
        yield from rule(report)
