"""The chunks against what the header says of them."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.findings import Finding, error, warning
from fmtkit.formats.emod.dtk.check.base import Audit
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import Node, Piece


def count_faults(chunk: Chunk, count: int) -> Iterator[Finding]:
    """The header's count of a collection, against that of whoever has decoded it."""
    if chunk.count not in (count, None):
        message = (
            f"the header counts {chunk.count:,} people, but the chunk holds {count:,}. "
            "EMOD ignores the count, but other tools trust it."
        )
        yield warning("dtk.people-count", chunk, message)


class Container(Audit):
    """Node suids."""

    def __init__(self) -> None:
        self._nodes: list[tuple[str, int | None]] = []

    def take(self, piece: Piece) -> Iterator[Finding]:
        chunk = piece.chunk
        if isinstance(piece, Node):
            self._nodes.append((str(chunk), piece.suid))
            if piece.own_suid != piece.suid or piece.suid is None:
                message = (
                    f"the node's own suid is {piece.own_suid}, but it is listed as "
                    f"{piece.listed_suid}. Make the two agree."
                )
                yield error("dtk.node-suid", chunk, message)

    def merge(self, later: Container) -> None:
        self._nodes += later._nodes

    def conclude(self, whole: bool) -> Iterator[Finding]:
        suids = set()
        for where, suid in self._nodes:
            if suid in suids:
                yield error("dtk.repeated-node", where, f"an earlier node has suid {suid} too.")
            suids.add(suid)
