"""The outline of a whole checkpoint, found without building every value.

What has been seen so far is compiled into a strict decoder. Only an object that the decoder
refuses can hold anything new, so only that one is walked.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Annotated, Any, Union

import msgspec

from fmtkit.core.model.outline import Outline
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text, is_nameable, is_worth_compiling
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import INLINE_PEOPLE, Node, People, parsing, pieces
from fmtkit.formats.emod.dtk.content.random_caches import without_cache
from fmtkit.formats.emod.dtk.content.scan import batched, map_jobs

Signature = tuple[frozenset[str], tuple[tuple[str, "Signature"], ...], "Signature | None"]

_SCALARS: dict[str, Any] = {
    "bool": bool,
    "int": Annotated[int, msgspec.Meta(le=(1 << 63) - 1)],
    "uint64": int,
    "float": float,
    "string": Annotated[str, msgspec.Meta(pattern="^(?!\0)")],
    "null": None,
}
# Not `tuple[()]`: in a union with a bounded int, that makes msgspec crash the interpreter.
_EMPTY_LIST = Annotated[list[None], msgspec.Meta(max_length=0)]


def _signature(outline: Outline) -> Signature:
    kinds = frozenset(outline.scalar_kinds()) | (outline.kinds & {"object", "list"})
    members = tuple((key, _signature(member)) for key, member in outline.members.items())
    return kinds, members, _signature(outline.item) if outline.item else None


@lru_cache(maxsize=4096)
def _shape(signature: Signature) -> Any:
    """The type that accepts just the keys and kinds of value in an outline."""
    kinds, members, item = signature
    options = [_SCALARS[kind] for kind in kinds if kind in _SCALARS]
    if "list" in kinds:
        options.append(list[_shape(item)] if item else _EMPTY_LIST)  # type: ignore[misc]
    if "object" in kinds:
        # msgspec cannot name a field with a quote or a control character; those go the slow way.
        names = {f"f{n}": key for n, (key, _) in enumerate(members) if is_nameable(key)}
        fields = [(name, _shape(members[int(name[1:])][1]), None) for name in names]
        options.append(
            msgspec.defstruct("Seen", fields, rename=names, forbid_unknown_fields=True, gc=False)
        )
    return Union[tuple(options)] if options else _EMPTY_LIST  # noqa: UP007


class Learner:
    """Adds to an outline, quickly where an object holds nothing new."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self._shape, self._misses = _shape(_signature(outline)), 0

    def take(self, text: Text) -> None:
        """Take in one value."""
        try:
            jsontext.decoder(self._shape).decode(text)
        except jsontext.REFUSED:
            self.outline.learn(jsontext.loads(text))
            self._misses += 1
            if is_worth_compiling(self._misses):
                self._shape = _shape(_signature(self.outline))

    def take_people(self, people: People) -> None:
        """Take in every person of a collection."""
        with parsing(people.chunk, "a collection of people"):
            for record in people.records():
                self.take(record)


def _survey_chunks(seed: dict[str, Outline], chunks: Sequence[Chunk]) -> dict[str, Outline]:
    learners = {role: Learner(copy.deepcopy(outline)) for role, outline in seed.items()}
    for piece in pieces(chunks):
        if isinstance(piece, People):
            learners["person"].take_people(piece)
            continue
        role, inner = (
            ("node", INLINE_PEOPLE) if isinstance(piece, Node) else ("simulation", "nodes")
        )
        piece.fields.pop(inner, None)
        with parsing(piece.chunk, "an object"):
            learners[role].take(jsontext.dumps(without_cache(piece.fields)))
    return {role: learner.outline for role, learner in learners.items()}


def survey_chunks(chunks: Sequence[Chunk]) -> dict[str, Outline]:
    """The outlines of the `simulation`, of a `node` and of a `person`."""
    outlines = {role: Outline() for role in ("simulation", "node", "person")}
    # The first people teach the workers most of what there is to learn.
    first = [chunk for chunk in chunks if chunk.role == "people"][:1]
    outlines = _survey_chunks(outlines, first)
    task = partial(_survey_chunks, copy.deepcopy(outlines))
    rest = batched([chunk for chunk in chunks if chunk not in first], 64 << 20)
    for found in map_jobs(task, rest, "Finding fields", lambda batch: batch):
        for role, outline in found.items():
            outlines[role].merge(outline)
    return outlines


def survey(headers: Sequence[Header]) -> Outline:
    """The outline of a checkpoint, as `get` addresses it."""
    found = survey_chunks([chunk for header in headers for chunk in header.chunks])
    whole = Outline({"object"})
    whole.member("header").learn(headers[0].document)
    whole.members["simulation"] = found["simulation"]
    node, person = found["node"], found["person"]
    if node.kinds:
        node.members["people"] = Outline({"list"}, item=person if person.kinds else None)
    whole.members["nodes"] = Outline({"list"}, item=node if node.kinds else None)
    return whole
