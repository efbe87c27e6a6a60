"""Ids in use, kept four bytes each, and the generators that hand them out."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Annotated, Any

from msgspec import Meta, Struct

from fmtkit.core.findings import PLACES_KEPT, Finding, fold, warning

LAST_ID = 0xFFFFFFFF
Number = Annotated[int, Meta(ge=0, le=LAST_ID)]
PERSON, INFECTION = "person", "infection"
_WORTH_NUMPY = 300_000


class Id(Struct, frozen=True, gc=False):
    """An id that EMOD can hold."""

    id: Number


class Generator(Struct, frozen=True, gc=False):
    """Hands out `next_suid`, and advances by `numtasks`."""

    next_suid: Id
    rank: Number
    numtasks: Number


@dataclass(frozen=True)
class Source:
    """A generator, with its place and the kind of thing that it numbers."""

    kind: str
    where: str
    generator: Generator


@dataclass(frozen=True)
class Ids:
    """Some ids of one kind, from one node or from the simulation."""

    kind: str
    suid: int | None
    values: array[int]
    owners: array[int] | None = None
    """For infections, the person who has each."""

    def place(self, node: str, nth: int) -> str:
        """Where the nth is, given the name of its node."""
        owner = f"person {self.owners[nth]}, " if self.owners else ""
        return f"{node}, {owner}{self.kind} {self.values[nth]}"


Placed = tuple[str, Ids]
"""Ids, with the name of their node."""


def packed(values: Iterable[int]) -> array[int]:
    """The ids as a compact array."""
    return array("I", values)


def _sorted(groups: Sequence[array[int]]) -> Any:
    import numpy as np

    ids = np.concatenate([np.frombuffer(group, np.uintc) for group in (packed(()), *groups)])
    ids.sort()
    return ids


def _repeated(groups: Sequence[array[int]]) -> set[int]:
    if sum(map(len, groups)) < _WORTH_NUMPY:
        return {id for id, count in Counter(chain(*groups)).items() if count > 1}
    ids = _sorted(groups)
    return set(ids[1:][ids[1:] == ids[:-1]].tolist())


def absent(wanted: Sequence[array[int]], present: Sequence[array[int]]) -> set[int]:
    """The ids of the first groups that are in none of the second."""
    if sum(map(len, wanted)) < _WORTH_NUMPY or not any(present):
        return set(chain(*wanted)).difference(*present)
    ids, known = _sorted(wanted), _sorted(present)
    return set(ids[known.take(known.searchsorted(ids), mode="clip") != ids].tolist())


def repeats(kind: str, files: Sequence[Sequence[Placed]]) -> Iterator[tuple[int, Finding]]:
    """Each later use of an id, with its file's index. Of several files, only those between them."""
    groups = [(n, *placed) for n, file in enumerate(files) for placed in file]
    groups = [group for group in groups if group[2].kind == kind]
    if not (again := _repeated([ids.values for _, _, ids in groups])):
        return
    code = "dtk.repeated-person" if kind == PERSON else "dtk.repeated-infection"
    firsts: dict[int, tuple[int, str]] = {}
    counts: Counter[int] = Counter()
    shown: dict[int, list[Finding]] = {}
    for file, node, ids in groups:
        for nth, id in enumerate(ids.values):
            if id not in again:
                continue
            if id not in firsts:
                firsts[id] = file, node
            elif len(files) == 1 or firsts[id][0] != file:
                counts[file] += 1
                if counts[file] <= PLACES_KEPT:
                    message = (
                        f"another {kind} in {firsts[id][1]} has this id too. EMOD runs, but "
                        "reports cannot tell the two apart. Give each an id of its own."
                    )
                    where = f"{ids.place(node, nth)}, suid.id"
                    shown.setdefault(file, []).append(warning(code, where, message))
    for file, findings in shown.items():
        yield file, replace(fold(findings)[0], count=counts[file])


def overtaken(
    sources: Sequence[Source], groups: Sequence[Placed]
) -> Iterator[tuple[Source, Finding]]:
    """The generators that will come to an id which is in use."""
    lanes: dict[tuple[str, int], dict[int, list[Source]]] = {}
    for source in sources:
        if stride := source.generator.numtasks:
            lane = source.generator.next_suid.id % stride
            lanes.setdefault((source.kind, stride), {}).setdefault(lane, []).append(source)
    highest: dict[Source, tuple[int, str]] = {}
    for (kind, stride), by_lane in lanes.items():
        lowest = min(s.generator.next_suid.id for lane in by_lane.values() for s in lane)
        for node, ids in groups:
            if ids.kind == kind and max(ids.values, default=-1) >= lowest:
                for lane, id in {id % stride: id for id in sorted(ids.values)}.items():
                    for source in by_lane.get(lane, ()):
                        if id >= source.generator.next_suid.id:
                            highest[source] = max(highest.get(source, (id, node)), (id, node))
    for source, (id, node) in highest.items():
        message = (
            f"its next id is {source.generator.next_suid.id}, so it will come to {id}, which some "
            f"{source.kind} in {node} already has. "
            f"Set next_suid.id to {id + source.generator.numtasks}."
        )
        yield source, warning("dtk.id-generator", source.where, message, kind=source.kind)
