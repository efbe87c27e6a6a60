"""A load-balance file: which core simulates each node."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import msgspec
from construct import Int32ul

from fmtkit.core import limits
from fmtkit.core.errors import FormatError, reading
from fmtkit.core.wording import counted
from fmtkit.formats.emod.inputs import schema
from fmtkit.formats.emod.inputs.strict_json import read_strictly

MATRIX = "Load_Balance_Scheme_Nodes_On_Core_Matrix"


@dataclass(frozen=True)
class LoadBalance:
    """The JSON form has `rows`, one for each core. The binary one has `positions`."""

    rows: list[list[int]] | None = None
    positions: list[tuple[int, float]] | None = None
    """Each node, and its place from 0 to under 1 along the cores."""


def read_load_balance(path: Path, is_json: bool) -> LoadBalance:
    """Read a file, or raise `FormatError`. EMOD tells the form from the name that it is given."""
    if is_json:
        document, obstacles = read_strictly(path, "pickup.load-balance")
        for place, cause in obstacles:
            raise FormatError("pickup.load-balance", cause, path, place)
        rows = document.get(MATRIX) if isinstance(document, dict) else None
        try:
            return LoadBalance(rows=msgspec.convert(rows, list[list[int]], strict=False))
        except msgspec.ValidationError:
            message = "EMOD needs a list of node ids for each core here. Correct it."
            raise FormatError("pickup.load-balance", message, path, MATRIX) from None
    with reading(path):
        if (size := path.stat().st_size) > limits.LOAD_BALANCE_BYTES:
            raise limits.past(f"its size of {size:,} bytes", limits.LOAD_BALANCE_BYTES, path)
        data = path.read_bytes()
    count = Int32ul.parse(data[:4].ljust(4, b"\0"))
    if len(data) != Int32ul.sizeof() * (1 + 2 * count):
        message = (
            f"{counted(len(data), 'byte')} do not fit its count of {counted(count, 'node')}, so "
            "EMOD stops. Copy it again; if it is JSON, its name must end in .json."
        )
        raise FormatError("pickup.load-balance", message, path)
    file = schema.LOAD_BALANCE.parse(data)
    return LoadBalance(positions=list(zip(file.nodes, file.positions, strict=True)))
