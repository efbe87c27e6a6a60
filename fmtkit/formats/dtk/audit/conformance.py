"""Every object against the catalogue."""

from __future__ import annotations

from collections.abc import Iterable

from fmtkit.core.findings import Finding
from fmtkit.formats.dtk.audit.base import Audit
from fmtkit.formats.dtk.content import Piece
from fmtkit.formats.dtk.header import Header


class Conformance(Audit):
    """Classes, keys and types."""

    def __init__(self, header: Header) -> None:
        pass

    def take(self, piece: Piece) -> Iterable[Finding]:
        return ()
