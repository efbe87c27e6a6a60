"""Means over ages or intervals, in which each person and day counts once."""

from __future__ import annotations

import re

import numpy as np

from fmtkit.formats.emod.reports.malaria_summary import schema
from fmtkit.formats.emod.reports.malaria_summary.read import MalariaSummary
from fmtkit.formats.emod.reports.malaria_summary.schema import Array

PREVALENCE, CLINICAL = "PfPR by Age Bin", "Annual Clinical Incidence by Age Bin"
SEVERE = "Annual Severe Incidence by Age Bin"
_PER_PERSON = re.compile("^Annual|PfPR|Prevalence")


def by_age(report: MalariaSummary, name: str) -> Array | None:
    """A channel of the table `age`, if the report has it."""
    channel = report.layouts.get(name)
    return channel.values if channel and channel.table == "age" else None


def days(report: MalariaSummary) -> Array:
    """The length of each interval. A first one that is not also the last is whole."""
    gaps = np.diff(report.times)
    stated = report.metadata.get(schema.INTERVAL)
    if report.time_unit == "day" and isinstance(stated, int | float) and 0 < stated < 1e15:
        return np.append(stated, gaps)[: len(report.times)]
    return np.append(gaps[:1] if len(gaps) else 1, gaps)[: len(report.times)]


def pooled(report: MalariaSummary, name: str, axis: int) -> Array | None:
    """A share or a rate over all times (axis 0) or all ages (axis 1). None for other channels."""
    values, people = by_age(report, name), by_age(report, schema.POPULATION)
    if values is None or people is None or not _PER_PERSON.search(name):
        return None
    with np.errstate(all="ignore"):
        weights = np.where(np.isfinite(values), people * days(report)[:, None], 0)
        return np.nansum(values * weights, axis) / np.nansum(weights, axis)
