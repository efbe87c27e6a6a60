"""Reading a malaria summary or immunity report."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fmtkit.core.errors import reading, warn
from fmtkit.core.findings import described, refuse_errors
from fmtkit.core.model.document import Document, Tabulator
from fmtkit.formats.emod.reports.malaria_summary import check, schema
from fmtkit.formats.emod.reports.malaria_summary.parse import Parsed
from fmtkit.formats.emod.reports.malaria_summary.schema import Array


class MalariaSummary(Document):
    """`channels` has arrays with time first and age last, and `edges` the bins' upper edges."""

    format = "malaria-summary"
    offered = ("channels", "edges", "metadata", "time_unit", "times")

    def __init__(self, path: Path) -> None:
        self.path = path
        self.parsed = parsed = Parsed(path)
        with reading(path):
            refuse_errors(parsed.findings)
        self.metadata: dict[str, Any] = dict(parsed.metadata)
        self.edges = parsed.edges
        self.layouts = {k: channel for k, channel in parsed.channels.items() if k != schema.TIMES}
        self.channels = {name: channel.values for name, channel in self.layouts.items()}
        stated = parsed.channels.get(schema.TIMES)
        self.times = stated.values if stated else np.arange(float(parsed.count))
        self.time_unit = "day" if stated else "interval"

    def tree(self) -> dict[str, Any]:
        return self.parsed.tree

    def tables(self) -> dict[str, Tabulator]:
        from fmtkit.formats.emod.reports.malaria_summary.tables import tidy

        held = {channel.table for channel in self.parsed.channels.values()}
        names = dict.fromkeys(name for name in ("age", *schema.TABLES) if name in held)
        return {name: partial(tidy, self, name) for name in names}

    def caution(self) -> None:
        """Warn of what a table or a picture of this report cannot show."""
        if self.time_unit != "day":
            message = (
                "the report holds no days, so its intervals are numbered from 0. "
                "Start_Day and Reporting_Interval in the run's custom_reports.json give the days."
            )
            warn(message, self.path)
        for finding in (*self.parsed.findings, *check.keys_are_unique(self.parsed)):
            warn(described(finding), self.path)

    def lower_ages(self) -> Array:
        """The age at which each bin starts."""
        return np.append(0.0, self.edges[schema.AGES])[:-1]

    def age_names(self) -> list[str]:
        """`0-5`, `5-15`."""
        pairs = zip(self.lower_ages(), self.edges[schema.AGES], strict=True)
        return [f"{low:.4g}-{high:.4g}" for low, high in pairs]
