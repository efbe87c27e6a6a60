"""EMOD's three kinds of report, with a row for the end of each simulated day."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from fmtkit.for_simulator import (
    LETTERS,
    Array,
    Series,
    State,
    World,
    atomic,
    spatial_names,
    write_header,
    write_report,
    write_reports,
    write_step,
)

_POPULATION = "Statistical Population"
_HEADCOUNTS = {
    _POPULATION: "SFEIRV",
    "Infected": "EI",
    "Susceptible Population": "SF",
    "Exposed Population": "E",
    "Infectious Population": "I",
    "Recovered Population": "R",
    "Vaccinated Population": "V",
    "Disease Deaths": "D",
}
_COUNTS = (_POPULATION, "Disease Deaths", "New Infections")
"""The channels that `InsetChart.json` does not divide by the population."""
_SPATIAL = ("Population", "Prevalence", "New_Infections", "Disease_Deaths")
_INSET = "InsetChart.json"


def file_names(days: range) -> list[str]:
    """Every file that a run over these days writes."""
    return [
        _INSET,
        spatial_names.HEADER,
        *map(spatial_names.report_name, _SPATIAL),
        *map(spatial_names.step_name, days),
    ]


def _share(part: Array, whole: Array) -> Array:
    return part / np.maximum(whole, 1)


class Reports:
    """Writes each day's `ReportNNNN.dat` as it comes, and the other reports at the end."""

    def __init__(self, folder: Path, world: World, state: State, days: range) -> None:
        self._folder, self._graph, self._days = folder, world.graph, days
        self._infections = self._by_location(state.infections)
        self._rows: list[dict[str, Array]] = []
        # The model has no map, so the locations lie on a grid one degree wide.
        side = int(np.ceil(np.sqrt(world.graph.locations)))
        self._coordinates = (
            np.column_stack(np.divmod(np.arange(world.graph.locations), side)) / side
        )

    def _by_location(self, values: Array) -> Array:
        return np.bincount(self._graph.location, values, self._graph.locations).astype(np.int64)

    def add(self, state: State) -> None:
        """Count the people in each location."""
        cells = self._graph.location.astype(np.int64) * len(LETTERS) + state.health
        counts = np.bincount(cells, minlength=self._graph.locations * len(LETTERS))
        by_letter = dict(zip(LETTERS, counts.reshape(-1, len(LETTERS)).T, strict=True))
        row = {name: np.sum([by_letter[x] for x in xs], axis=0) for name, xs in _HEADCOUNTS.items()}
        before, self._infections = self._infections, self._by_location(state.infections)
        row["New Infections"] = self._infections - before
        with atomic.new_files(self._folder, force=True) as scratch:
            write_step(scratch, state.day, self._coordinates, list(row.values()))
            if not self._rows:
                write_header(scratch, dict.fromkeys(row, "people"))
                # After a kill, the later steps of a run that is being replaced would pass for ours.
                older = {self._folder / spatial_names.step_name(day) for day in self._days[1:]}
                atomic.remove_stale(older, self._folder)
        self._rows.append(row)

    def finish(self, scratch: Path) -> None:
        """Write `InsetChart.json` and the spatial reports."""
        grids = {name: np.array([row[name] for row in self._rows]) for name in self._rows[0]}
        sums = {name: grid.sum(axis=1, keepdims=True) for name, grid in grids.items()}
        channels = {
            name: total if name in _COUNTS else _share(total, sums[_POPULATION])
            for name, total in sums.items()
        }
        units = {name: "people" if name in _COUNTS else "fraction" for name in sums}
        steps, alive = np.arange(len(self._rows)), grids[_POPULATION]
        write_report(Series(self._days[0] + steps, None, channels, "day", units), scratch / _INSET)
        spatial = (
            alive,
            _share(grids["Infected"], alive),
            grids["New Infections"],
            grids["Disease Deaths"],
        )
        nodes = np.arange(self._graph.locations) + 1
        write_reports(Series(steps, nodes, dict(zip(_SPATIAL, spatial, strict=True))), scratch)
