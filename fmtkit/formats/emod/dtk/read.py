"""An open EMOD population: one file, or the files of a multi-core run."""

from __future__ import annotations

import copy
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.document import Document, Tabulator
from fmtkit.core.model.lazy import LazyList, LazyMap
from fmtkit.core.model.outline import Outline
from fmtkit.core.text import jsontext
from fmtkit.core.wording import listed
from fmtkit.core.workers.parallel import SMALL_WORK
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.core_set import whole_name
from fmtkit.formats.emod.dtk.container.header import Header, read_header
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import (
    INLINE_PEOPLE,
    Node,
    People,
    Simulation,
    head,
    parsing,
    people_in,
    pieces,
)


def node_groups(header: Header) -> list[list[Chunk]]:
    """For each node chunk, that chunk and then the chunks of its people."""
    groups = [[chunk] for chunk in header.chunks if chunk.role == "node"]
    by_suid = {group[0].suid: group for group in groups}
    for chunk in header.chunks:
        if chunk.role == "people":
            by_suid[chunk.suid].append(chunk)
    return groups


def require_whole(header: Header) -> None:
    """Stop at a file that is cut, or whose header does not account for it."""
    for failure in header.damage():
        raise failure


class Checkpoint(Document):
    """An EMOD population of any version. Chunks are decoded when they are asked for.

    Values are copies: changing one does not change the file. Use `fmtkit.edit` for that.
    """

    format = "dtk"
    offered = ("header", "nodes", "paths", "people", "simulation", "version")
    lent = False
    """Whether copies of its content were handed out, which someone may have changed."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = tuple(paths)
        self.path = paths[0] if len(paths) == 1 else whole_name(paths)
        self.headers = [read_header(path) for path in paths]
        self.version = self.headers[0].version

    @property
    def header(self) -> dict[str, Any]:
        """The header's keys; for a set, those of its first file."""
        return copy.deepcopy(self.headers[0].document)

    @property
    def simulation(self) -> dict[str, Any]:
        """The simulation object, without its nodes; for a set, that of its first file."""
        self.lent = True
        return _plain(self.simulation_piece(), "nodes")

    @property
    def nodes(self) -> Sequence[dict[str, Any]]:
        """Each node, without its people."""
        self.lent = True
        return LazyList(len(self._places), lambda index: _plain(self._node(index), INLINE_PEOPLE))

    def people(self, node: int | None = None) -> Iterator[dict[str, Any]]:
        """Every person, node by node, or those of the node with this external id."""
        self.lent = True
        batches: Iterator[People]
        batches = people_in(self.chunks()) if node is None else self._batches(self._index_of(node))
        return (person for batch in batches for person in batch.values())

    def whole(self) -> list[Header]:
        """The headers, for work that must not miss any content."""
        for header in self.headers:
            require_whole(header)
        return self.headers

    def chunks(self) -> list[Chunk]:
        """Every chunk that holds nodes or people, each node before its own people."""
        return [chunk for group, nth in self._places if not nth for chunk in group]

    @cached_property
    def _places(self) -> list[tuple[list[Chunk], int]]:
        """For each node, its chunks, and how many nodes come before it in them."""
        places: list[tuple[list[Chunk], int]] = []
        for header in self.whole():
            if VERSIONS[header.version].one_chunk:
                count = sum(isinstance(piece, Node) for piece in pieces(header.chunks))
                places += [(list(header.chunks), nth) for nth in range(count)]
            else:
                places += [(group, 0) for group in node_groups(header)]
        return places

    def simulation_piece(self) -> Simulation | Node:
        return head(self.headers[0].chunks[0])

    def _pieces_of(self, index: int) -> Iterator[Node | People]:
        chunks, nth = self._places[index]
        for piece in pieces(chunks):
            nth -= isinstance(piece, Node)
            if nth < -1:
                return
            if nth == -1 and not isinstance(piece, Simulation):
                yield piece

    def _node(self, index: int) -> Node:
        return next(piece for piece in self._pieces_of(index) if isinstance(piece, Node))

    def _batches(self, index: int) -> Iterator[People]:
        return (piece for piece in self._pieces_of(index) if isinstance(piece, People))

    def _index_of(self, external_id: int) -> int:
        seen = []
        for index in range(len(self._places)):
            seen.append(self._node(index).id)
            if seen[-1] == external_id:
                return index
        raise FmtkitError(f"there is no node {external_id}. It has {listed(seen, 10)}.", self.path)

    def _people_list(self, index: int) -> Sequence[Any]:
        """A node's people by position. They are counted, as a header's counts can be wrong."""
        ends = list(accumulate(len(batch.records()) for batch in self._batches(index)))
        chunks = self._places[index][0]

        @lru_cache(maxsize=1)
        def records(nth: int) -> list[Raw]:
            apart = chunks[nth + 1 : nth + 2]
            for position, batch in enumerate(pieces(apart) if apart else self._batches(index)):
                if isinstance(batch, People) and (apart or position == nth):
                    return [record.copy() for record in batch.records()]
            raise FmtkitError("the file changed while it was being read.", self.path)

        def person(position: int) -> Any:
            nth = bisect_right(ends, position)
            return jsontext.loads(records(nth)[position - (ends[nth - 1] if nth else 0)])

        return LazyList(ends[-1] if ends else 0, person)

    def tree(self) -> Mapping[str, Any]:
        def fetchers(piece: Simulation | Node, without: str) -> dict[str, Any]:
            return {
                key: lambda text=text: jsontext.loads(text)
                for key, text in piece.fields.items()
                if key != without
            }

        def node(index: int) -> LazyMap:
            people = {"people": lambda: self._people_list(index)}
            return LazyMap(fetchers(self._node(index), INLINE_PEOPLE) | people)

        return LazyMap(
            {
                "header": lambda: self.header,
                "simulation": lambda: LazyMap(fetchers(self.simulation_piece(), "nodes")),
                "nodes": lambda: LazyList(len(self._places), node),
            }
        )

    def is_large(self) -> bool:
        chunks = (chunk for header in self.whole() for chunk in header.chunks)
        return sum(chunk.raw_size() for chunk in chunks) > SMALL_WORK

    def tables(self) -> Mapping[str, Tabulator]:
        from fmtkit.formats.emod.dtk.people.rows import TABLES
        from fmtkit.formats.emod.dtk.people.tables import tabulate

        return {name: partial(tabulate, name, self.headers[0], self.chunks()) for name in TABLES}

    def outline(self) -> Outline:
        from fmtkit.formats.emod.dtk.content.outline import survey

        return survey(self.whole())


def _plain(piece: Simulation | Node, without: str) -> dict[str, Any]:
    with parsing(piece.chunk, "an object"):
        return jsontext.plain(piece.fields, [without])


def read(path: Path) -> Checkpoint:
    """Open one file."""
    return Checkpoint([path])
