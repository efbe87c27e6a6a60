"""The parallel map over jobs that each read some chunks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TypeVar

from fmtkit.core.workers.parallel import in_groups, parallel_map
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import parsing

Job = TypeVar("Job")
Result = TypeVar("Result")


def _each(function: Callable[[Job], Result], jobs: Sequence[tuple[Job, Chunk]]) -> list[Result]:
    results = []
    for job, chunk in jobs:
        with parsing(chunk, "EMOD's objects"):
            results.append(function(job))
    return results


def map_jobs(
    function: Callable[[Job], Result],
    jobs: Sequence[Job],
    chunks_of: Callable[[Job], Sequence[Chunk]],
    label: str,
) -> Iterator[Result]:
    """Run a function on each job, in order. Small jobs travel together.

    A fault in the JSON is placed at the first of a job's chunks.
    """
    sizes = [sum(chunk.raw_size() for chunk in chunks_of(job)) for job in jobs]
    groups = in_groups([(job, chunks_of(job)[0]) for job in jobs], sizes)
    task, memory = partial(_each, function), 3 * max(sizes, default=0)
    return chain.from_iterable(
        parallel_map(task, groups, label=label, work=sum(sizes), memory=memory)
    )
