"""An experiment as runs: which files are whose, which runs lack theirs, and a row for each."""

from __future__ import annotations

import glob
import os
import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fmtkit.core.errors import FmtkitError
from fmtkit.core.findings import error, warning
from fmtkit.core.model.summary import Cell, Table
from fmtkit.html.page import VERDICTS
from fmtkit.ops.convert.runs import find_reports
from fmtkit.ops.page.entries import Entry, name_in, worst

OUTSIDE = "."
"""The run of a file that is in none, such as an input in the experiment's `Assets`."""
_INNER = ("output", "assets")
_COLUMNS = ("Run", "Verdict", "Files", "Errors", "Warnings", "People", "Infected", "First fault")


def run_of(path: Path, root: Path) -> str:
    """The folder of a file, or the one above where that is only a part of a run."""
    parts = Path(name_in(root, path if os.path.isdir(path) else path.parent)).parts
    for depth, part in enumerate(parts):
        configured = depth and os.path.exists(root.joinpath(*parts[:depth], "config.json"))
        own = os.path.exists(root.joinpath(*parts[: depth + 1], "config.json"))
        if part.lower() in _INNER or (configured and not own):
            return Path(*parts[:depth]).as_posix()
    return Path(*parts).as_posix()


def by_run(
    entries: Sequence[Entry], named: Sequence[Path], root: Path, target: Path
) -> dict[str, list[Entry]]:
    """The entries of each run, with one more where a run lacks what most others have."""
    runs: dict[str, list[Entry]] = {}
    for entry in entries:
        runs.setdefault(run_of(entry.paths[0], root), []).append(entry)
    inside = [members for run, members in runs.items() if run != OUTSIDE]
    names = Counter(name for members in inside for name in {e.paths[0].name: 0 for e in members})
    for name, count in names.most_common(1):
        with suppress(FmtkitError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for job, failure in find_reports(named, glob.escape(name), target, None).failures:
                run = run_of(job.paths[0], root)
                if run == OUTSIDE or any(other.startswith(f"{run}/") for other in runs):
                    continue
                if run not in runs or count > len(inside) / 2:
                    found = (warning if run in runs else error)(failure.code, "", failure.message)
                    runs.setdefault(run, []).append(Entry(job.paths, run, [found]))
    return runs


def failures_first(runs: Mapping[str, list[Entry]]) -> dict[str, list[Entry]]:
    """The runs by verdict, and then with `run9` before `run10`."""

    def rank(run: str) -> tuple[int, str]:
        return VERDICTS.index(worst(runs[run])), re.sub(r"\d+", lambda n: n[0].zfill(12), run)

    return {run: runs[run] for run in sorted(runs, key=rank)}


def runs_table(runs: Mapping[str, Sequence[Entry]]) -> Table:
    """A row for each run, in the order given. People are those of its last checkpoint."""
    rows: list[tuple[Cell, ...]] = []
    for run, entries in runs.items():
        errors, doubts = (
            [
                f"{Path(e.name).name}: {f.code}"
                for e in entries
                for f in e.findings
                if f.severity == s
            ]
            for s in ("error", "warning")
        )
        whole = [entry for entry in entries if entry.summary and not entry.summary.problems]
        censuses = [entry.census for entry in whole if entry.census]
        last = max(censuses, key=lambda census: census.get("step") or 0, default={})
        files = sum(len(entry.paths) for entry in entries if entry.format or entry.name != run)
        fault = [*errors, *doubts, ""][0] if files else entries[0].findings[0].message
        people = last.get("people", ""), last.get("infected", "")
        rows.append((run, worst(entries), files, len(errors), len(doubts), *people, fault))
    kept = [n for n in range(len(_COLUMNS)) if any(row[n] != "" for row in rows)]
    return Table(tuple(_COLUMNS[n] for n in kept), [tuple(row[n] for n in kept) for row in rows])
