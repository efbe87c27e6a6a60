"""What the page shows of one file, and of all runs together. Damage leaves a note, not a gap."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning, reading
from fmtkit.core.model.summary import Cell, Table
from fmtkit.core.wording import brief, share
from fmtkit.html.page import Section
from fmtkit.ops.open import open_dated
from fmtkit.ops.page.entries import Entry
from fmtkit.ops.page.figures import census_bars, picture
from fmtkit.ops.plot.panels import MOST_PANELS, Panel, Prevalence, Pyramid, gather

MAIN_REPORT = "InsetChart.json"
_MOST_RUNS_DRAWN = 100


def outline(entry: Entry) -> Section:
    """The section as far as the summary gives it."""
    section = Section(entry.name, entry.verdict)
    if summary := entry.summary:
        section.title, section.facts = summary.title, summary.facts
        section.tables = [_whole(table, summary.data, entry.census) for table in summary.tables]
    return section


def _whole(table: Table, data: Mapping[str, Any], census: Mapping[str, Any]) -> Table:
    """A summary cuts its nodes and channels to one screen, and its data has them all."""
    first, *figures = map(str.lower, table.columns)
    if first == "node" and "nodes" in census:
        return _every_node(census["nodes"])
    channels = data.get("channels") if first == "channel" else None
    if channels and all(isinstance(c, dict) and {"name", *figures} <= c.keys() for c in channels):
        rows = [
            tuple("-" if channel[key] is None else channel[key] for key in ("name", *figures))
            for channel in channels
        ]
        return Table(table.columns, rows)
    return table


def _every_node(nodes: Sequence[Mapping[str, Any]]) -> Table:
    weighted = any(node["weighted_people"] != node["people"] for node in nodes)
    keys = ("people", "infected", *("weighted_people", "weighted_infected") * weighted)
    rows: list[tuple[Cell, ...]] = [
        (
            "?" if node["id"] is None else str(node["id"]),
            *(node[key] for key in keys),
            share(node["weighted_infected"], node["weighted_people"]),
        )
        for node in sorted(nodes, key=lambda node: node["id"] or 0)
    ]
    return Table(
        ("Node", *(key.replace("_", " ").capitalize() for key in keys), "Prevalence"), rows
    )


@contextmanager
def _noting(section: Section, part: str) -> Iterator[None]:
    """Warnings and an error in the block become notes, without the path that they start with."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FmtkitWarning)
        try:
            with reading(section.name):
                yield
        except FmtkitError as failure:
            section.notes.append(f"Left out: {part}, as {failure.message}")
    for each in (each.message for each in caught if isinstance(each.message, FmtkitWarning)):
        text = (
            str(each).removeprefix(f"{each.path}: ").replace("--channel", "fmtkit plot --channel")
        )
        if (note := text[:1].upper() + text[1:]) not in section.notes:
            section.notes.append(note)


def _draw(section: Section, panels: Sequence[Panel], most: int) -> None:
    section.figures += map(picture, panels[:most])
    if more := len(panels[most:]):
        section.notes.append(f"Left out: {more:,} more pictures, which fmtkit plot draws.")


def filled(start_day: float | None, most_pictures: int, entry: Entry) -> Section:
    """The section with its figures and its fields."""
    section = outline(entry)
    if not entry.summary:
        return section
    if bands := entry.census.get("ages"):
        ages = Pyramid("Age pyramid (males left, females right)", bands)
        section.figures += map(picture, (ages, Prevalence("Prevalence by age", bands)))
    section.figures += census_bars(entry.census)
    with _noting(section, "the fields"), open_dated(entry.paths, entry.format, start_day) as file:
        if not entry.census:
            with _noting(section, "the pictures"):
                _draw(section, gather([file], ())[0], most_pictures)
        rows: list[tuple[Cell, ...]] = [(f.path, f.type, brief(f.example)) for f in file.fields()]
        section.fields = Table(("Field", "Type", "Example"), rows) if rows else None
    return section


def across(runs: Mapping[str, Sequence[Entry]], start_day: float | None) -> Section | None:
    """The channels of the report that most runs have, with a line for each run."""
    reports = [
        entry
        for entries in runs.values()
        for entry in entries
        if entry.format and entry.verdict != "failed" and formats.by_name(entry.format).gives_series
    ]
    names = Counter(entry.paths[0].name for entry in reports)
    name = max(names, key=lambda name: (names[name], name == MAIN_REPORT), default="")
    alike = [entry for entry in reports if entry.paths[0].name == name]
    if len(alike) < 2:
        return None
    drawn = alike[:: -(-len(alike) // _MOST_RUNS_DRAWN)]
    section = Section(f"{name} across runs", "ok")
    if len(drawn) < len(runs):
        section.notes.append(f"Left out: {len(runs) - len(drawn):,} of {len(runs):,} runs.")
    with _noting(section, "the pictures"), ExitStack() as stack:
        files = [stack.enter_context(open_dated(e.paths, e.format, start_day)) for e in drawn]
        _draw(section, gather(files, ())[0], MOST_PANELS)
    return section
