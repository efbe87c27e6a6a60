"""Editing the people of one chunk: by column where that can be done, else one at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice, repeat
from operator import and_, not_
from pathlib import Path

from msgspec import Raw

from fmtkit.core.text.jsontext import Text
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.content.pieces import People, collection_text, people_in
from fmtkit.formats.emod.dtk.edit import infections
from fmtkit.formats.emod.dtk.edit.ahead import Ahead
from fmtkit.formats.emod.dtk.edit.by_column import ByColumn, ForEach, Selection
from fmtkit.formats.emod.dtk.edit.job import Done, Job
from fmtkit.formats.emod.dtk.edit.person import GUARDED, PersonEditor
from fmtkit.formats.emod.dtk.edit.plan import Assignment, Plan
from fmtkit.formats.emod.dtk.edit.step import Step
from fmtkit.formats.emod.dtk.write import PEOPLE_PER_CHUNK, Spool


class _Editor:
    def __init__(self, plan: Plan, build: Build | None, steps: Sequence[Step], job: Job) -> None:
        self._plan, self._build, self._job = plan, build, job
        self._each = each = PersonEditor(plan, build, steps, job)
        self.done, self._by_column = each.done, None
        if job.is_selected and not (job.gone or job.drop_all):
            assignments = each.assignments if each.only_sets else ()
            self._by_column = ByColumn(plan, build, each.steps, assignments, each.only_clears)

    def _without(self, batch: People, selection: Selection) -> list[Raw] | None:
        """Those who stay, or None if any who leaves needs a closer look."""
        if (leaving := selection.leaving()) is None:
            return None
        for id, home in leaving:
            self.done.homes.left[home or self._job.suid].append(id)
        self.done.tally.counts.update(selected=len(leaving), removed=len(leaving))
        return list(compress(batch.records(), map(not_, selection.chosen)))

    def _called(self, function: Ahead, batch: People, some: list[Raw]) -> bytes | None:
        """A batch's text after the function, if columns can hold its changes."""
        given = function.columns(some)
        if given is None or any(path[0] in GUARDED for path in given):
            return None
        text: bytes | None = None
        if not given:
            self.done.tally.counts["selected"] += len(some)
            text = bytes(batch.text)
        else:
            sets = [Assignment("", "person", path, ForEach(each)) for path, each in given.items()]
            by_column = ByColumn(self._plan, self._build, self._each.steps, sets, False)
            if selection := by_column.select(batch):
                text = by_column.assigned(selection, self.done)
        if text:
            function.forget()
        return text

    def collections(self, batch: People, size: int) -> Iterator[tuple[bytes, int]]:
        """A batch after the edit, as collections with their counts. Copies are split at `size`."""
        plan, chosen, function = self._plan, None, self._each.function
        people: Iterable[Text] | None = None
        if selection := self._by_column and self._by_column.select(batch):
            chosen = selection.chosen
            if plan.remove:
                people = self._without(batch, selection)
            elif self._each.only_clears:
                chosen = list(map(and_, chosen, infections.may_carry(selection.people)))
                self.done.tally.counts["selected"] += sum(selection.chosen) - sum(chosen)
            elif self._by_column and (text := self._by_column.assigned(selection, self.done)):
                yield text, len(chosen)
                return
        if self._by_column and function and self._each.only_calls and (chosen or not plan.test):
            everyone = batch.records()
            called = list(compress(everyone, chosen or repeat(True)))
            if everyone and (text := self._called(function, batch, called)):
                yield text, len(everyone)
                return
        people = iter(self._each.one_by_one(batch, chosen) if people is None else people)
        while some := list(islice(people, size)):
            yield collection_text(some), len(some)


def edit_people(
    plan: Plan, build: Build | None, steps: Sequence[Step], scratch: Path | None, job: Job
) -> Done:
    """Edit a chunk's people into collections in a scratch folder or, without one, only count."""
    editor, chunk = _Editor(plan, build, steps, job), job.chunk
    size, had = (
        max(chunk.count or 0, PEOPLE_PER_CHUNK),
        chunk.codec if chunk.version == 6 else "lz4",
    )
    counts, stored = editor.done.tally.counts, []

    def is_changed() -> bool:
        return bool(counts["changed"] or counts["removed"] or counts["added"] or counts["mended"])

    def store(text: bytes, people: int) -> None:
        if scratch:
            stored.append(Spool(scratch, 6, "keep").put("people", text, had, job.suid, people))

    each = (made for batch in people_in([chunk]) for made in editor.collections(batch, size))
    last = next(each, (collection_text([]), 0))
    for following in each:
        store(*last)
        last = following
    if is_changed():
        store(*last)
        editor.done.chunks = stored
    return editor.done
