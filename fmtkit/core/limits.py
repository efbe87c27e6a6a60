"""How much fmtkit accepts. Each limit is far above what a real file holds."""

from __future__ import annotations

import os

from fmtkit.core.errors import FormatError

HEADER_BYTES = 64 << 20
"""About 600,000 chunks, or 1.2 billion people at EMOD's default collection size."""

NESTING = 100
"""Levels of JSON. EMOD's deepest objects are under 20 levels down."""

CALL_SECONDS, CALL_BYTES_A_SECOND, CALL_BYTES = 3, 2 << 20, 512 << 20
"""Processor time and memory for one call into HDF5, beyond what its data takes."""


def too_deep(path: str | os.PathLike[str] | None = None, where: str = "") -> FormatError:
    """The refusal for values nested past the limit."""
    message = (
        f"values are nested deeper than the limit of {NESTING} levels. "
        "No simulator writes that; restore the file from a sound copy."
    )
    return FormatError("file.limit", message, path, where)
