"""The layouts of EMOD's binary inputs. NumPy reads the bulk, with types made from these."""

from __future__ import annotations

from construct import Array, Float32l, Float64l, Int32ub, Int32ul, Struct, Terminated, this

NODE_OFFSET = Struct("node" / Int32ub, "offset" / Int32ub)
"""One entry of `NodeOffsets`, once its hex digits are bytes. The offset counts bytes."""

ROUTE = Struct("destination" / Int32ul, "rate" / Float64l)
"""One slot of a migration record, which holds all its destinations and then all its rates."""

WEATHER = Float32l
"""A climate file is `WEATHER values[cells][DatavalueCount]`."""

LOAD_BALANCE = Struct(
    "count" / Int32ul,
    "nodes" / Array(this.count, Int32ul),
    "positions" / Array(this.count, Float32l),
    Terminated,
)


def columns(layout: Struct, *shape: int) -> list[tuple[str, str, tuple[int, ...]]]:
    """A NumPy record type, in which each field of a layout is an array of this shape."""
    return [(field.name, field.fmtstr.replace("L", "I"), shape) for field in layout.subcons]
