"""What the edit of one chunk of people is given, and what it gives back."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.edit.gone_nodes import Gone
from fmtkit.formats.emod.dtk.edit.step import Work


@dataclass
class Job:
    """One chunk that holds people, and all that its edit needs from elsewhere."""

    chunk: Chunk
    position: int
    """That of its node, among all the nodes."""
    suid: int | None
    node_id: int | None
    person_ids: tuple[int, int] = (0, 0)
    infection_ids: tuple[int, int] = (0, 0)
    """The first fresh id, and the step to the next."""
    donor: bytes | None = None
    drop_all: bool = False
    is_selected: bool = True
    """If not, its people are only mended."""
    gone: Gone | None = None


@dataclass
class Homes:
    """The changes to `home_individual_ids`, by the suid of the node."""

    left: dict[int | None, list[int]] = field(default_factory=lambda: defaultdict(list))
    joined: dict[int | None, list[int]] = field(default_factory=lambda: defaultdict(list))


@dataclass
class Done(Work):
    """What became of one chunk's people. `chunks` is None if none of them changed."""

    chunks: list[Chunk] | None = None
    homes: Homes = field(default_factory=Homes)
    moved_ties: bool = False
