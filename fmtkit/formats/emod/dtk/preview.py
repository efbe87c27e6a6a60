"""What an open checkpoint shows of itself, from its headers alone."""

from __future__ import annotations

from fmtkit.core.model.summary import Detail, Summary
from fmtkit.core.wording import counted
from fmtkit.formats.emod.dtk.read import Checkpoint
from fmtkit.formats.emod.dtk.summary import summarise


def preview(checkpoint: Checkpoint) -> Summary:
    """Its origin, and the nodes and people that this version's header counts."""
    summary = summarise(checkpoint, Detail(chunks=True))
    summary.tables.clear()
    chunks = [chunk for header in checkpoint.headers for chunk in header.chunks]
    if nodes := sum(chunk.role == "node" for chunk in chunks):
        people = [chunk.count for chunk in chunks if chunk.count is not None]
        held = f"{counted(sum(people), 'person')} in " if people else ""
        summary.facts.append(("Holds", held + counted(nodes, "node")))
    return summary
