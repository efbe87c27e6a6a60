"""Whether `fmtkit-sim` can resume a checkpoint of its own.

The state's modules need NumPy, so they load only for a file that has one.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from contextlib import suppress

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.findings import Finding, error
from fmtkit.core.model.run_settings import DTK_MEMBER
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.container.core_set import Core, confirmed_count, cores_on_disk
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.content.ids import PERSON
from fmtkit.formats.emod.dtk.content.pieces import People, Piece, Simulation
from fmtkit.formats.emod.dtk.content.scan import Collector

_CODE = "dtk.saved-state"
_HEAD_BYTES = 1 << 16
"""A person of the model takes some 300 bytes. Looking no further keeps EMOD's own files quick."""


def _nodes_in_set(file: Inventory) -> int | None:
    """How many nodes all the cores list. The first core answers, if all are beside it."""
    if file.cores and file.cores.numtasks > 1 and file.cores.rank == 0:
        with suppress(FmtkitError, OSError):
            if confirmed_count(file.path, Core(0, file.cores.numtasks)):
                headers = [read_header(p) for p in cores_on_disk(file.path, file.cores.numtasks)]
                counts = [sum(chunk.role == "node" for chunk in h.chunks) for h in headers]
                if len(headers) == file.cores.numtasks and any(counts):
                    return sum(counts)
    return None


class SavedState(Collector):
    """The simulation's saved state, and how many people have the model's fields."""

    def __init__(self) -> None:
        self._member: bytes | None = None
        self._fit = 0

    def take(self, piece: Piece) -> None:
        if isinstance(piece, Simulation) and DTK_MEMBER in piece.fields:
            self._member = bytes(piece.fields[DTK_MEMBER])
        elif isinstance(piece, People) and b"sfeirvd_state" in bytes(
            memoryview(piece.text)[:_HEAD_BYTES]
        ):
            from fmtkit.formats.emod.dtk.content import saved

            self._fit += len(saved.people(piece) or ())

    def merge(self, later: SavedState) -> None:
        self._member = self._member or later._member
        self._fit += later._fit

    def faults(self, file: Inventory) -> Iterator[Finding]:
        """A file without a saved state has none. One core's file answers for its own nodes."""
        if self._member is None:
            return
        import numpy as np

        from fmtkit.formats.emod.dtk.content import saved

        try:
            record, world = saved.checked(Raw(self._member), file.path)
        except FmtkitError as failure:
            message = ": ".join(filter(None, (failure.where, failure.message)))
            yield error(_CODE, f"simulation, {DTK_MEMBER}", message, kind="record")
            return
        file.run["the saved state's checksum"] = zlib.crc32(repr(record).encode())
        if not file.whole:
            return
        rows = np.array([id - 1 for ids in file.ids if ids.kind == PERSON for id in ids.values])
        expected = np.arange(len(world.graph.age))
        added = len(np.setdiff1d(rows, expected))
        if file.cores and file.cores.numtasks > 1:
            here = [id - 1 for _, id in file.nodes if id]
            expected = expected[np.isin(world.graph.location, here)]
        if (missing := len(np.setdiff1d(expected, rows))) or added:
            message = (
                f"against the stored graph, {missing:,} people are missing and {added:,} were "
                "added, so fmtkit-sim cannot resume it. Resume from another file."
            )
            yield error(_CODE, f"simulation, {DTK_MEMBER}", message, kind="people")
        nodes, inhabited = _nodes_in_set(file), len(np.unique(world.graph.location))
        if nodes is not None and nodes < inhabited:
            message = (
                f"the stored graph has people in {inhabited:,} locations, but the cores hold "
                f"{nodes:,}, so fmtkit-sim cannot resume them. Resume from other files."
            )
            yield error(_CODE, f"simulation, {DTK_MEMBER}", message, kind="nodes")
        if self._fit < len(rows):
            message = (
                "a person's sfeirvd_state, cumulativeInfs or infection's duration is absent or out "
                "of range, so fmtkit-sim cannot resume it. Restore the field."
            )
            yield error(_CODE, "", message, kind="fields")
