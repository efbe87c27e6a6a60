"""The editor of EMOD populations."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from fmtkit.core.model.editing import COUNTS, Asked, Changes, Editor
from fmtkit.formats.emod.dtk.edit.checkpoint import Edit
from fmtkit.formats.emod.dtk.edit.function import Function
from fmtkit.formats.emod.dtk.edit.plan import Plan, assignment


class PopulationEditor(Editor):
    """Carries out one plan."""

    def __init__(self, asked: Asked) -> None:
        given = dict(vars(asked))
        given["assignments"] = [assignment(path, value) for path, value in given.pop("set")]
        for name in ("person", "node", "simulation"):
            given[name] = None if given[name] is None else Function(given[name])
        self._plan = Plan(**given)

    def edit(self, paths: Sequence[Path], scratches: Sequence[Path]) -> Changes:
        with tempfile.TemporaryDirectory(dir=scratches[0].parent if scratches else None) as scratch:
            done = Edit(self._plan, paths, Path(scratch), keep=bool(scratches))
            if scratches or done.moved_ties:
                targets = scratches or [Path(scratch, f"dry-{n}") for n in range(len(paths))]
                done.write(targets)
                if done.moved_ties:
                    done.check(targets)
        return done.tally

    def finish(self) -> None:
        for function in filter(None, (self._plan.person, self._plan.node, self._plan.simulation)):
            function.refuse_late_changes()

    def cautions(self, total: Changes) -> Iterator[str]:
        plan = self._plan
        if plan.touches_people and not total.counts["selected"]:
            yield "nothing matched: no one was selected."
        elif not total.cautions and not any(total.counts[key] for key in COUNTS):
            yield "nothing changed: all was as asked already."
        if plan.zero_infections and plan.mosquitoes is None and not plan.reaches_mosquitoes:
            flag = "--where" if plan.where else "--copies" if plan.copies else "--sample"
            yield (
                f"with {flag}, any mosquitoes keep their infections. "
                "Add --mosquitoes to clear them, or --no-mosquitoes if that is meant."
            )
