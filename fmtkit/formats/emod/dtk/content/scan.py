"""The one parallel walk over chunks: batching, the memory estimate, and damaged chunks."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from fmtkit.core.errors import FormatError
from fmtkit.core.workers.parallel import TASK_BYTES, in_groups, parallel_map
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import Piece, parsing, pieces

Job = TypeVar("Job")
Result = TypeVar("Result")
Self = TypeVar("Self", bound="Collector")

_COPIES = 3
"""A task holds a chunk as stored, as JSON, and once more as what it makes of it."""


def batched(chunks: Sequence[Chunk], most: int | None = None) -> list[list[Chunk]]:
    """Neighbouring chunks in groups of about `most` bytes of JSON."""
    return in_groups(chunks, (chunk.raw_size() for chunk in chunks), most or TASK_BYTES)


def _each(function: Callable[[Job], Result], jobs: Sequence[tuple[Job, Chunk]]) -> list[Result]:
    results = []
    for job, chunk in jobs:
        with parsing(chunk, "EMOD's objects"):
            results.append(function(job))
    return results


def map_jobs(
    function: Callable[[Job], Result],
    jobs: Sequence[Job],
    label: str,
    chunks_of: Callable[[Job], Sequence[Chunk]],
    *,
    joins: bool = False,
    effort: float = 1,
) -> Iterator[Result]:
    """Run a function on each job, in order, with as many workers as pay off and fit in memory.

    Small jobs travel together. A job holds one of its chunks at a time or, if it `joins` them, all.
    `effort` is its cost against that of decoding. A fault in the JSON is placed at its first chunk.
    """
    sizes = [[chunk.raw_size() for chunk in chunks_of(job)] for job in jobs]
    totals = [sum(each) for each in sizes]
    held = max(totals if joins else chain.from_iterable(sizes), default=0)
    tasks = in_groups([(job, chunks_of(job)[0]) for job in jobs], totals, TASK_BYTES)
    task, work = partial(_each, function), int(effort * sum(totals))
    results = parallel_map(task, tasks, label=label, work=work, memory=_COPIES * held)
    return chain.from_iterable(results)


def map_chunks(
    function: Callable[[Chunk], Result], chunks: Sequence[Chunk], label: str
) -> Iterator[Result]:
    """Run a function on each chunk, in order."""
    return map_jobs(function, chunks, label, lambda chunk: [chunk])


def map_batches(
    function: Callable[[Sequence[Chunk]], Result], chunks: Sequence[Chunk], label: str
) -> Iterator[Result]:
    """Run a function on each batch of neighbouring chunks, in order."""
    return map_jobs(function, batched(chunks), label, lambda batch: batch)


class Collector(ABC):
    """Each task gets a copy of a blank collector, and the copies are merged in file order.

    So a collector must pickle, and stay small. It may keep nothing that points into a chunk.
    """

    @abstractmethod
    def take(self, piece: Piece) -> None:
        """Learn from one piece. It may raise `FormatError`."""

    @abstractmethod
    def merge(self: Self, later: Self) -> None:
        """Take in what a copy has seen."""

    def conclude(self, whole: bool) -> Any:  # noqa: B027 (most are read as they are)
        """What shows only at the end. `whole` is false if a chunk could not be read."""


def _collect(
    blank: Sequence[Collector], past_damage: bool, chunks: Sequence[Chunk]
) -> tuple[Sequence[Collector], list[FormatError]]:
    collectors, damage = copy.deepcopy(blank), []
    for chunk in chunks:
        try:
            with parsing(chunk, "EMOD's objects"):
                for piece in pieces([chunk]):
                    for collector in collectors:
                        collector.take(piece)
        except FormatError as failure:
            if not past_damage:
                raise
            # The error itself would keep the chunk's text alive, through its traceback.
            damage.append(copy.copy(failure))
    return collectors, damage


def scan(
    collectors: Sequence[Collector],
    chunks: Sequence[Chunk],
    label: str,
    *,
    past_damage: bool = False,
) -> list[FormatError]:
    """Show every piece to blank collectors, which afterwards hold what they have seen.

    A damaged chunk raises its error or, with `past_damage`, is passed over and its error returned.
    """
    task, damage = partial(_collect, copy.deepcopy(collectors), past_damage), []
    for copies, failures in map_batches(task, chunks, label):
        damage += failures
        for collector, later in zip(collectors, copies, strict=True):
            collector.merge(later)
    return damage
