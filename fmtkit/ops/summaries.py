"""`fmtkit.inspect`, and what it returns."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from fmtkit.core.errors import warn
from fmtkit.core.model.document import StrPath
from fmtkit.core.model.summarised import Summarised
from fmtkit.core.model.summary import Detail, Summary
from fmtkit.core.wording import listed, strict_json
from fmtkit.core.workers.each_file import Scheduler
from fmtkit.ops.inputs import Paths
from fmtkit.ops.inspect import Inspection
from fmtkit.ops.inspect import inspect as inspect_each
from fmtkit.ops.progress import at_work


class Inspected(Summarised):
    """What `fmtkit.inspect` found. Index it, or loop over it, for each file's own."""

    def __init__(self, found: Sequence[Inspection]) -> None:
        self._found = found

    @cached_property
    def data(self) -> Any:
        """The object that `inspect --json` prints; for several files, a list of them."""
        objects = json.loads(strict_json([each.data() for each in self._found]))
        return objects[0] if len(objects) == 1 else objects

    def __len__(self) -> int:
        return len(self._found)

    def __getitem__(self, index: int | slice) -> Inspected:
        return Inspected(self._found[index] if isinstance(index, slice) else [self._found[index]])

    def __iter__(self) -> Iterator[Inspected]:
        return (Inspected([each]) for each in self._found)

    def __summaries__(self) -> list[tuple[object, Summary]]:
        return [(each.path, _with_faults(each)) for each in self._found]


def _with_faults(found: Inspection) -> Summary:
    summary = found.summary or Summary("cannot be read")
    faults = (": ".join(filter(None, (each.where, each.message))) for each in found.problems)
    facts = [("Error", listed(faults))] if found.problems else []
    return replace(summary, facts=facts + summary.facts)


def inspect(
    path: Paths,
    *,
    header: bool = False,
    chunks: bool = False,
    merge: bool | None = None,
    html: StrPath | None = None,
    force: bool = False,
    start_day: float | None = None,
    format: str | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Inspected:
    """Summarise a file, several files or a folder. `data` is what `inspect --json` prints.

    `header` reads nothing but the header, and `chunks` lists the parts that a file is stored in.
    Without those, the files of a multi-core run count as one population, unless `merge` is false.
    `html` is a file to write the page to, with findings and pictures, which `force` may replace.
    A lone file that cannot be read raises an error. Other damage is a warning, and in `errors`.
    """
    merge = not (header or chunks) if merge is None else merge
    detail = Detail(header, chunks, start_day)
    with at_work(jobs):
        if html is None:
            found = list(inspect_each(path, detail, format, merge, scheduler))
        else:
            from fmtkit.ops.page import write_page

            found = list(
                write_page(
                    path,
                    html,
                    force=force,
                    detail=detail,
                    format=format,
                    merge=merge,
                    scheduler=scheduler,
                )
            )
    if len(found) == 1 and found[0].summary is None:
        raise found[0].problems[0]
    if damaged := [each.path for each in found if each.problems]:
        warn(f"not all of {listed(damaged, 3)} can be read. fmtkit.validate lists the faults.")
    return Inspected(found)
