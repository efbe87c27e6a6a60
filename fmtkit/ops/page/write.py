"""From paths to a saved page."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.document import StrPath
from fmtkit.core.model.summary import Detail
from fmtkit.core.output import atomic
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import counted
from fmtkit.core.workers.each_file import Scheduler, map_inputs
from fmtkit.html.page import MOST_SECTIONS, VERDICTS, Page, Section, Verdict, laid_out
from fmtkit.ops.inputs import Paths, destination, expand_all, locate
from fmtkit.ops.inspect import Inspection, inspect
from fmtkit.ops.page import sections
from fmtkit.ops.page.entries import Entry, files_table, findings_table, joined, worst
from fmtkit.ops.page.runs import OUTSIDE, by_run, failures_first, runs_table
from fmtkit.ops.plot.panels import MOST_PANELS
from fmtkit.ops.validate import validate_each

_PICTURES = 60
"""About how many the files of a page share, as each takes a while to draw."""
_SECTIONS_OF_RUNS = 12
_ALIKE = 8


def write_page(
    paths: Paths,
    target: StrPath,
    *,
    force: bool = False,
    detail: Detail | None = None,
    format: str | None = None,
    merge: bool = True,
    scheduler: Scheduler = None,
) -> list[Inspection]:
    """Write one page about these files, damaged or not, and give what `inspect` gives of them."""
    if not find_spec("matplotlib"):
        raise FmtkitError("--html needs matplotlib, the plot extra: pip install matplotlib")
    target, detail = destination(target), detail or Detail()
    # `--html *.dtk` would otherwise take the first checkpoint for the page.
    if formats.claimant(target):
        raise FmtkitError("--html needs a name for its page, such as report.html.", target)
    named = locate(paths)
    files = expand_all(named)
    Targets(files, target, force).checked([target])
    inspections = list(inspect(named, detail, format, merge, scheduler))
    reports = [] if detail.header else validate_each(named, format=format, scheduler=scheduler)
    folders = [path if path.is_dir() and path not in files else path.parent for path in named]
    root = Path(os.path.commonpath([os.path.abspath(folder) for folder in folders]))
    runs = by_run(joined(inspections, reports, root), named, root, target)
    content = laid_out(_page(runs, root, detail, scheduler))
    with atomic.new_file(target, force=force) as scratch:
        scratch.write_bytes(content)
    return inspections


def _tally(verdicts: Sequence[Verdict], noun: str) -> str:
    counts = Counter(verdicts)
    parts = (f"{counts[v]:,} {'with ' * (v == 'warnings')}{v}" for v in VERDICTS if counts[v])
    return f"{counted(len(verdicts), noun)}: {', '.join(parts)}"


def _sections(
    entries: Sequence[Entry], pictures: int, detail: Detail, scheduler: Scheduler
) -> list[Section]:
    made = [sections.outline(entry) for entry in entries]
    if not detail.header:
        fill = partial(sections.filled, detail.start_day, pictures)
        files = [entry.paths for entry in entries]
        results = map_inputs(fill, entries, files, label="Drawing", scheduler=scheduler)
        for nth, result in enumerate(results):
            if isinstance(result, FmtkitError):
                made[nth].notes.append(f"Left out: the pictures and fields, as {result.message}")
            else:
                made[nth] = result
    return made


def _in_order(runs: dict[str, list[Entry]]) -> list[tuple[str, Entry]]:
    """Failures, populations, the main report, the rest. No one format crowds the others out."""
    seen: Counter[str | None] = Counter()

    def rank(pair: tuple[str, Entry]) -> tuple[bool, ...]:
        entry = pair[1]
        seen[entry.format] += 1
        main = entry.paths[0].name == sections.MAIN_REPORT
        return entry.verdict != "failed", seen[entry.format] > _ALIKE, not entry.census, not main

    return sorted(((run, entry) for run, members in runs.items() for entry in members), key=rank)


def _page(runs: dict[str, list[Entry]], root: Path, detail: Detail, scheduler: Scheduler) -> Page:
    """Failures come first everywhere."""
    runs = failures_first(runs)
    owned = _in_order(runs)
    entries = [entry for _, entry in owned]
    outside = runs.pop(OUTSIDE, [])
    shown = owned[: _SECTIONS_OF_RUNS if len(runs) > 1 else MOST_SECTIONS]
    pictures = 1 if len(runs) > 1 else min(MOST_PANELS, max(2, _PICTURES // len(shown)))
    page = Page(
        name=root.name or str(root),
        verdict=worst(entries),
        headline=_tally([entry.verdict for entry in entries], "file"),
        overviews={},
        findings=findings_table(entries),
        sections=_sections([entry for _, entry in shown], pictures, detail, scheduler),
        files=len(entries),
        links={name: n for n, (run, e) in [*enumerate(shown)][::-1] for name in (run, e.name)},
    )
    if len(runs) > 1:
        page.headline = _tally([worst(members) for members in runs.values()], "run")
        page.overviews["Runs"] = runs_table(runs)
        if outside:
            page.overviews["Files outside the runs"] = files_table(outside)
        page.across = None if detail.header else sections.across(runs, detail.start_day)
    elif entries[1:]:
        page.overviews["Files"] = files_table(entries)
    else:
        page.name, page.headline = entries[0].name, page.sections[0].title
    return page
