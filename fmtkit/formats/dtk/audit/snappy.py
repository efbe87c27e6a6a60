"""Sound Snappy that EMOD 2.37 decodes wrongly."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.findings import Finding, error
from fmtkit.formats.dtk import builds
from fmtkit.formats.dtk.audit.base import Audit
from fmtkit.formats.dtk.content import Piece
from fmtkit.formats.dtk.header import Header
from fmtkit.formats.dtk.overlaps import overlapping_copies

_MISREAD_DISTANCES = range(17, 32)


class Snappy(Audit):
    """Looks only at files that such a build would load, in which a chunk is one piece."""

    def __init__(self, header: Header) -> None:
        release = builds.release(header) or ""
        self._at_risk = header.version == 6 and release.startswith("2.37.")

    def take(self, piece: Piece) -> Iterator[Finding]:
        if self._at_risk and piece.chunk.codec == "snappy":
            stored = piece.chunk.stored()
            if any(stored[at + 1] in _MISREAD_DISTANCES for at, _ in overlapping_copies(stored)):
                message = (
                    "the Snappy is sound, but has copies that EMOD 2.37 decodes wrongly, so it "
                    "stops or loads other values. Write it again with `fmtkit convert --codec lz4`."
                )
                yield error("dtk.snappy-overlap", piece.chunk, message)
