"""Telling migration from climate. Neither binary has a header, so the file beside it must say."""

from __future__ import annotations

import os
import re

from fmtkit.core.model.format import Probe

SIDECAR = ".json"
_END_BYTES = 32 << 10
"""Read at each end of the sidecar, since the metadata may follow the offsets."""


def kind_of_pair(probe: Probe) -> str | None:
    """The format that the sidecar's words suggest, even if it is damaged or in UTF-16."""
    sidecar = f"{probe.path}{SIDECAR}"
    if not probe.size or not os.path.isfile(sidecar) or not os.access(sidecar, os.R_OK):
        return None
    with open(sidecar, "rb") as handle:
        text = handle.read(_END_BYTES)
        handle.seek(max(len(text), os.path.getsize(sidecar) - _END_BYTES))
        text = (text + handle.read(_END_BYTES)).replace(b"\0", b"")
    if b'"UpdateResolution"' in text or b'"WeatherSchemaVersion"' in text:
        return "climate"
    if b'"NodeOffsets"' not in text and b'"IdReference"' not in text:
        return None
    nodes, values = (
        int(found[1]) if (found := re.search(rb'"%s"\s*:\s*(\d{1,10})' % key, text)) else 1
        for key in (b"NodeCount", b"DatavalueCount")
    )
    if probe.size != 4 * nodes * values or b'"MigrationType"' in text:
        return "migration"
    # With one word for each node, it is a map of Köppen zones.
    return "climate" if values > 1 else None
