"""Sound Snappy that EMOD 2.34 to 2.37 decode wrongly."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.findings import Finding, error
from fmtkit.formats.emod.dtk.check.base import Audit
from fmtkit.formats.emod.dtk.container import builds
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.container.safe_snappy import is_misread
from fmtkit.formats.emod.dtk.content.pieces import Piece

_RELEASES = ("2.34.", "2.35.", "2.36.", "2.37.")


class Snappy(Audit):
    """Looks only at files that such a build would load, in which a chunk is one piece."""

    def __init__(self, header: Header) -> None:
        release = builds.release(header) or ""
        self._at_risk = header.version == 6 and release.startswith(_RELEASES)

    def take(self, piece: Piece) -> Iterator[Finding]:
        if self._at_risk and piece.chunk.codec == "snappy" and is_misread(piece.chunk.stored()):
            message = (
                "the Snappy is sound, but has copies that this EMOD decodes wrongly, so it "
                "stops or loads other values. Write it again with `fmtkit convert --codec lz4`."
            )
            yield error("dtk.snappy-overlap", piece.chunk, message)
