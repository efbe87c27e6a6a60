"""A malaria summary as arrays whose axes are the keys of its tables."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.model.labelled import Labelled
from fmtkit.core.model.series import TIME
from fmtkit.formats.emod.reports.malaria_summary import schema
from fmtkit.formats.emod.reports.malaria_summary.read import MalariaSummary

_UNITS = {"age": "year", "density": "1/uL", "infectiousness": "percent"}


def variables(report: MalariaSummary) -> Iterator[Labelled]:
    """Each channel, by time, age, density and infectiousness as far as it has them."""
    report.caution()
    for name, channel in report.layouts.items():
        along = [Labelled(TIME, (TIME,), report.times, report.time_unit)]
        for bins in channel.bins[::-1]:
            axis, unit = f"{schema.EDGES[bins]}_to", _UNITS[schema.EDGES[bins]]
            along.append(Labelled(axis, (axis,), report.edges[bins], unit))
        axes = tuple(each.name for each in along)
        if channel.bins:
            along.append(Labelled("age_from", axes[1:2], report.lower_ages(), _UNITS["age"]))
        values = channel.values.transpose(0, *range(len(channel.bins), 0, -1))
        yield Labelled(name, axes, values, coordinates=tuple(along))
