"""What `inspect` shows of a climate file."""

from __future__ import annotations

from fmtkit.core.model import series_summary
from fmtkit.core.model.summary import Detail, Summary
from fmtkit.core.wording import clipped
from fmtkit.formats.emod.inputs.climate.read import Climate


def summarise(file: Climate, detail: Detail) -> Summary:
    """The series, and what a run must agree with."""
    summary = series_summary.summarise("EMOD climate", file.series(), detail)
    quantity = file.quantity and file.quantity.name
    summary.data.update(metadata=file.metadata, cells=len(file.cells), quantity=quantity)
    summary.facts += [
        ("Cells", f"{len(file.cells):,}"),
        ("Quantity", f"{quantity}, by the file's name" if quantity else "not in the file's name"),
        ("Resolution", str(file.resolution)),
        ("IdReference", clipped(file.id_reference, 60)),
    ]
    return summary
