"""The layouts of the spatial reports. Bulk values follow each head, and NumPy reads them."""

from __future__ import annotations

from construct import Bytes, Float32l, If, Int32sl, Int32ul, Struct, this

ID = "<u4"
VALUE = "<f4"
WORD: int = Float32l.sizeof()

COUNTS = Struct("nodes" / Int32ul, "steps" / Int32ul)
TIMING = Struct("start" / Float32l, "interval" / Float32l)
REPORT_HEAD = Struct(
    *COUNTS.subcons,
    "timing" / If(this._params.filtered, TIMING),
    "node_ids" / Bytes(this.nodes * WORD),
)
"""`SpatialReport_*.bin`, up to `VALUE data[steps][nodes]`."""

STEP_HEAD = Struct("nodes" / Int32sl, "channels" / Int32sl)
"""`ReportNNNN.dat`, up to `VALUE data[nodes][channels]`."""

COORDINATES = {"latitude": 90, "longitude": 180}
"""The first channels of a step, and how far from zero each may be."""


def report_size(nodes: int, steps: int, filtered: bool) -> int:
    """The bytes in a `.bin` report. With no steps, that is where its values start."""
    return COUNTS.sizeof() + filtered * TIMING.sizeof() + WORD * nodes * (1 + steps)


def step_size(nodes: int, channels: int) -> int:
    """The bytes in a step's file. `channels` counts the coordinates."""
    return STEP_HEAD.sizeof() + WORD * nodes * channels
