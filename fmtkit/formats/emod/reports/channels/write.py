"""Writing a channel report. The path is a scratch path, which the caller publishes."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import Any

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.channels import schema

_dumps = json.JSONEncoder(separators=(",", ":")).encode


def _header(series: Series) -> dict[str, Any]:
    spacing = series.spacing()
    start, interval = spacing or (0.0, 1.0)
    header = {
        "DateTime": time.asctime(),
        "DTK_Version": "fmtkit",
        "Report_Type": "InsetChart",
        "Report_Version": "3.2",
        "Start_Time": int(start) if start.is_integer() else start,
        "Simulation_Timestep": int(interval) if interval.is_integer() else interval,
        "Timesteps": len(series.times),
        "Channels": len(series.channels),
        **schema.own_keys(series.header),
    }
    if not spacing or not schema.timing(header):
        raise FmtkitError(
            "a channel report needs times that rise evenly. "
            "Fill in the missing times, or write a table."
        )
    return header if series.time_unit == "day" else {**header, "Time_Unit": series.time_unit}


def write_report(series: Series, path: Path) -> None:
    """Write a series of one column as an `InsetChart.json`."""
    if series.width != 1:
        raise FmtkitError(f"a channel report has no nodes. Sum over the {series.width:,} first.")
    header = _header(series)
    for name in series.channels:
        schema.expect_short(name)
    with open(path, "w", encoding="ascii") as handle:
        handle.write(f'{{"Header":{_dumps(header)},"Channels":{{')
        for nth, (name, grid) in enumerate(series.channels.items()):
            units = _dumps(series.units.get(name, ""))
            handle.write(f'{"," if nth else ""}{_dumps(name)}:{{"Units":{units},"Data":[')
            for batch in series.batches():
                values = grid[batch][:, 0]
                numbers = values.astype(int) if values.dtype == bool else values
                handle.write(("," if batch.start else "") + _dumps(numbers.tolist())[1:-1])
            handle.write("]}")
        handle.write("}}")
