"""What `inspect` shows of a Stride checkpoint."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding
from fmtkit.core.model.summary import Cell, Detail, Summary, Table
from fmtkit.core.wording import brief, byte_size, counted, listed
from fmtkit.formats.stride import datasets, schema, texts
from fmtkit.formats.stride.check.storage import name_faults, padding_faults, storage_faults
from fmtkit.formats.stride.hdf5.objects import Dataset
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import Array
from fmtkit.formats.stride.step import Step, count_health

_MOST_STEPS = 10
_HEADINGS = ("Susc.", "Exposed", "Infect.", "Sympt.", "Both", "Recov.", "Immune")


@contextmanager
def _despite_damage(summary: Summary) -> Iterator[None]:
    try:
        yield
    except FormatError as failure:
        summary.problems.append(failure)


def _spelt(numbers: Sequence[int]) -> str:
    """`0 to 12, every 2`, or the first few and the last."""
    gaps = {after - before for before, after in pairwise(numbers)}
    if len(numbers) > 2 and len(gaps) == 1:
        return f"{numbers[0]} to {numbers[-1]}" + ("" if gaps == {1} else f", every {gaps.pop()}")
    shown = numbers if len(numbers) <= 8 else [*numbers[:6], "...", numbers[-1]]
    return ", ".join(map(str, shown))


def summarise(checkpoint: Checkpoint, detail: Detail) -> Summary:
    """Health over time or, for `--header` and `--chunks`, what needs no person to be read."""
    size, numbers = checkpoint.file.size, list(checkpoint.by_number)
    origin = ", the manual's layout" if checkpoint.layout == "manual" else ""
    origin += ", written by fmtkit" if checkpoint.own else ""
    summary = Summary(f"Stride checkpoint{origin}, {byte_size(size)}")
    summary.data.update(
        layout=checkpoint.layout,
        size=size,
        fmtkit_version=checkpoint.own and checkpoint.own.attribute("version"),
        people=checkpoint.residents,
        steps=numbers,
        last_timestep=None,
    )
    _run(summary, checkpoint)
    with _despite_damage(summary):
        summary.data["last_timestep"] = checkpoint.last_timestep
    summary.facts.append(("Steps", f"{len(numbers):,}: {_spelt(numbers)}" if numbers else "none"))
    if detail.header:
        _header(summary, checkpoint)
    if detail.chunks:
        _datasets(summary, checkpoint)
    if not (detail.header or detail.chunks):
        _timeline(summary, checkpoint)
    return summary


def _run(summary: Summary, checkpoint: Checkpoint) -> None:
    run = checkpoint.run
    start = run.start_date and run.start_date.isoformat()
    summary.data.update(
        region=run.region,
        run=run.name,
        start_date=start,
        num_days=run.days,
        frequency=run.frequency,
    )
    region = brief(run.region, 36).strip('"') if run.region else "not named"
    summary.facts.append(("Region", f"{region}, {counted(checkpoint.residents, 'person')}"))
    settings = [
        run.name and brief(run.name, 22).strip('"'),
        run.days is not None and counted(run.days, "day"),
        start and f"start {start}",
        run.frequency is not None and f"frequency {run.frequency}",
    ]
    if any(settings):
        summary.facts.append(("Run", ", ".join(part for part in settings if isinstance(part, str))))


def _header(summary: Summary, checkpoint: Checkpoint) -> None:
    with _despite_damage(summary):
        stored = checkpoint.configuration
        count = int(datasets.load(checkpoint.root, schema.STEP_COUNT)[0])
        counters = {schema.STEP_COUNT: count, schema.LAST_STEP: summary.data["last_timestep"]}
        summary.data["header"] = counters | stored
        summary.facts += [(name, str(value)) for name, value in counters.items()]
        rows: list[tuple[Cell, ...]] = [
            (name, len(schema.encoded(text))) for name, text in stored.items()
        ]
        summary.tables.append(Table(("Text", "Bytes"), rows, "`fmtkit extract` writes them out."))


def _datasets(summary: Summary, checkpoint: Checkpoint) -> None:
    found: list[dict[str, Any]] = []
    for name in checkpoint.root.names():
        with _despite_damage(summary):
            for part in checkpoint.root.walk(name):
                if isinstance(part, Dataset):
                    offset, size = part.offset, part.stored_bytes
                    found.append(
                        {"name": part.where, "rows": part.size, "offset": offset, "size": size}
                    )
    found.sort(key=lambda part: part["name"])
    summary.data["chunks"] = found
    rows = [tuple("-" if cell is None else cell for cell in part.values()) for part in found]
    summary.tables.append(Table(("Dataset", "Rows", "Offset", "Bytes"), rows))


def _obstacles(step: Step, states: Array) -> Iterator[Finding]:
    """What keeps Stride from loading a step as it was saved. Values are left to `validate`."""
    group = step.group
    yield from name_faults(step)
    yield from padding_faults(states, group.where)
    for name in schema.STEP_DATASETS:
        yield from storage_faults(datasets.locate(group, name)[0], name)


def _timeline(summary: Summary, checkpoint: Checkpoint) -> None:
    timeline: list[dict[str, Any]] = []
    loadable = []
    for step in checkpoint.steps:
        with _despite_damage(summary):
            states, date = step.states, texts.parse_date(step.date)
            timeline.append(
                {
                    "step": step.number,
                    "day": step.day,
                    "date": date and date.isoformat(),
                    "health": dict(
                        zip((*schema.HEALTH, "other"), count_health(states), strict=True)
                    ),
                    "away": int(np.count_nonzero(states["on_vacation"])),
                    "travellers": datasets.locate(step.group, "travellers")[0].size,
                }
            )
            sound = all(fault.severity != "error" for fault in _obstacles(step, states))
            if sound and date and len(states) == checkpoint.residents:
                loadable.append(step.number)
    summary.data["timeline"] = timeline
    if timeline:
        _dates_and_travel(summary, timeline)
        summary.tables.append(_health(timeline))
    _resuming(summary, checkpoint, loadable)


def _dates_and_travel(summary: Summary, timeline: Sequence[dict[str, Any]]) -> None:
    ends = [timeline[0], *timeline[1:][-1:]]
    dates = (f"{row['date'] or 'no date'} (day {row['day']:,})" for row in ends)
    summary.facts.append(("Dates", " to ".join(dates)))
    peaks = []
    for key, words in (("travellers", "visiting"), ("away", "away")):
        if (peak := max(timeline, key=lambda row: row[key]))[key]:
            peaks.append(f"up to {peak[key]:,} {words} (step {peak['step']})")
    summary.facts.append(("Travellers", listed(peaks) or "none"))


def _health(timeline: Sequence[dict[str, Any]]) -> Table:
    """Evenly chosen steps, with the first and the last."""
    picks = np.unique(np.linspace(0, len(timeline) - 1, _MOST_STEPS).round().astype(int))
    shown = [timeline[nth] for nth in picks]
    columns: dict[str, list[Cell]] = {"Step": [row["step"] for row in shown]}
    if any(row["day"] != row["step"] for row in timeline):
        columns["Day"] = [row["day"] for row in shown]
    for heading, status in zip(_HEADINGS, schema.HEALTH, strict=True):
        columns[heading] = [row["health"][status] for row in shown]
    if any(row["health"]["other"] for row in timeline):
        columns["Other"] = [row["health"]["other"] for row in shown]
    if any(row["travellers"] for row in timeline):
        columns["Visitors"] = [row["travellers"] for row in shown]
    more = "Both: infectious and symptomatic."
    if len(shown) < len(timeline):
        more += f" {len(shown)} of {len(timeline):,} steps; --json has all."
    return Table(tuple(columns), list(zip(*columns.values(), strict=True)), more)


def _resuming(summary: Summary, checkpoint: Checkpoint, loadable: list[int]) -> None:
    last, why = summary.data["last_timestep"], "`fmtkit validate` says why"
    if checkpoint.own and not checkpoint.own.names():
        loadable, why = [], "a converted population has no run to go on with"
    summary.data.update(extend_from=last if last in loadable else None, replay_from=loadable)
    if checkpoint.layout == "manual":
        why = "Stride cannot resume the manual's layout"
    extend = f"from step {last}" if last in loadable else f"not possible; {why}"
    if last is not None and last not in checkpoint.by_number:
        extend = f"not possible; last_timestep is {last}, and there is no such step"
    replay = f"from step {_spelt(loadable)}" if loadable else f"not possible; {why}"
    only = ", by fmtkit-sim only: Stride gets nonsense" if checkpoint.own and loadable else ""
    summary.facts += [("Extend", extend + only), ("Replay", replay + only)]
