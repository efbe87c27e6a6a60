"""The parallel map over jobs that each read some chunks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TypeVar

from fmtkit.core.parallel import in_groups, parallel_map
from fmtkit.formats.dtk.chunks import Chunk

Job = TypeVar("Job")
Result = TypeVar("Result")


def _each(function: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    return [function(job) for job in jobs]


def map_jobs(
    function: Callable[[Job], Result],
    jobs: Sequence[Job],
    chunks_of: Callable[[Job], Sequence[Chunk]],
    label: str,
) -> Iterator[Result]:
    """Run a function on each job, in order. Small jobs travel together."""
    sizes = [sum(chunk.raw_size() for chunk in chunks_of(job)) for job in jobs]
    groups = in_groups(jobs, sizes)
    task, memory = partial(_each, function), 3 * max(sizes, default=0)
    return chain.from_iterable(
        parallel_map(task, groups, label=label, work=sum(sizes), memory=memory)
    )
