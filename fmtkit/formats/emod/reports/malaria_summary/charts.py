"""What `plot` draws of a malaria summary: each channel over time, and by age."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from fmtkit.core.model.chart import Chart, Curve
from fmtkit.formats.emod.reports.malaria_summary import pooling, schema
from fmtkit.formats.emod.reports.malaria_summary.read import MalariaSummary

_USUAL = (pooling.PREVALENCE, pooling.CLINICAL)


def _unit(name: str) -> str:
    if name.startswith("Annual"):
        return "For a person and year"
    return "Share of people" if "PfPR" in name or "Prevalence" in name else ""


def charts(report: MalariaSummary) -> Iterator[Chart]:
    """The usual ones are prevalence and incidence, or else the means of an immunity report."""
    times, ages = report.times, report.age_names()
    if not len(times) or not ages:
        return
    report.caution()
    axis = "day at the interval's end" if report.time_unit == "day" else "interval"
    names = [name for name, each in report.layouts.items() if each.table in ("time", "age")]
    usual = [name for name in _USUAL if name in names]
    usual = usual or [name for name in names if "StdDev" not in name][:6]
    people = pooling.by_age(report, schema.POPULATION)
    for name in names:
        values, stem = report.channels[name], name.replace(" by Age Bin", "")
        chart = partial(Chart, name, name in usual, _unit(name))
        if values.ndim == 1:
            curve = Curve("", times, values)
            yield chart(stem, axis, [curve], curve)
            continue
        overall, mean = (pooling.pooled(report, name, over) for over in (1, 0))
        if people is not None and mean is not None:
            values = np.where(people > 0, values, np.nan)  # EMOD writes 0 for a bin of nobody.
        curves = [Curve(f"Age {age}", times, values[:, nth]) for nth, age in enumerate(ages)]
        whole = None if overall is None else Curve("", times, overall)
        yield chart(f"{stem} over time", axis, curves, whole)
        curve = Curve("", np.arange(len(ages)), values[-1] if mean is None else mean)
        title = f"{stem} by age, {'last interval' if mean is None else 'all intervals'}"
        yield chart(title, "age in years", [curve], curve, tuple(ages))
