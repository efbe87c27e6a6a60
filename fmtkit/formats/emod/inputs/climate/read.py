"""Reading a climate pair."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fmtkit.core.model.series import Computed, Series
from fmtkit.core.wording import brief, counted
from fmtkit.formats.emod.inputs import schema
from fmtkit.formats.emod.inputs.pair import Pair

DAILY = "CLIMATE_UPDATE_DAY"
_RESOLUTIONS = [f"CLIMATE_UPDATE_{each}" for each in ("YEAR", "MONTH", "WEEK", "DAY", "HOUR")]


class Quantity(NamedTuple):
    """What a file can hold. Only the setting that names the file says which, or else its name."""

    name: str
    setting: str
    pattern: str
    unit: str
    low: float
    high: float
    """Values outside these are no weather in this unit."""


HUMIDITY = Quantity("relative humidity", "Relative_Humidity_Filename", "humid", "0 to 1", 0, 1.01)
RAIN = Quantity("rainfall", "Rainfall_Filename", "(?<![a-z])rain|rainfall", "mm", 0, np.inf)
LAND = Quantity("land temperature", "Land_Temperature_Filename", "land.?temp", "°C", -90, 85)
AIR = Quantity(
    "air temperature", "Air_Temperature_Filename", "air.?temp|temperature", "°C", -90, 60
)
QUANTITIES = (HUMIDITY, RAIN, LAND, AIR)


class Climate(Pair):
    """`cells` has a row of values for each weather cell, and `positions` each node's row."""

    format = "climate"
    offered = ("cells", "metadata", "node_ids", "positions")
    metadata_code = "climate.metadata"
    size_code = "climate.size"
    offsets_code = "climate.offsets"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        named = (each for each in QUANTITIES if re.search(each.pattern, path.name, re.I))
        self.quantity = next(named, None)
        self.resolution = self.metadata.get("UpdateResolution")
        if self.resolution not in _RESOLUTIONS:
            message = f"EMOD stops at {brief(self.resolution)}. Write one such as {DAILY}."
            raise self.refusal("UpdateResolution", message)
        newer = self.choice("WeatherSchemaVersion", ("2.0",))
        cells = self.count("WeatherCellCount" if newer else "NodeCount")
        self.steps = self.count("DatavalueCount")
        cell_bytes = self.steps * schema.WEATHER.sizeof()
        content = f"{counted(cells, 'cell')} of {counted(self.steps, 'value')}"
        self.expect_size(cells * cell_bytes, content)
        slim = newer or "NumberDTKNodes" in self.metadata
        self.locate("NumberDTKNodes" if slim else "NodeCount", cell_bytes, cells)
        self.cells = self.mapped(schema.WEATHER.fmtstr, cells, self.steps)

    def tree(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("metadata", "node_ids", "positions", "cells")}

    def series(self) -> Series:
        values = Computed(self.cells.dtype, lambda times: self.cells[self.positions, times].T)
        unit = "day" if self.resolution == DAILY else "step"
        units = {"value": self.quantity.unit} if self.quantity else {}
        caption = self.quantity.name.capitalize() if self.quantity else self.path.stem
        times = np.arange(self.steps)
        return Series(times, self.node_ids, {"value": values}, unit, units, caption=caption)
