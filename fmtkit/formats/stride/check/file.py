"""The checks of a Stride checkpoint as a whole."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error, from_error, note, warning
from fmtkit.core.wording import counted, listed
from fmtkit.formats.stride import schema, texts
from fmtkit.formats.stride.check import future, simulator
from fmtkit.formats.stride.check.regions import Journeys
from fmtkit.formats.stride.check.step import Known, check_step, load_checked, rows_where
from fmtkit.formats.stride.check.storage import REPAIR, RESAVE, encoding_faults
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import CONFIGURATION, LAST_STEP, PEOPLE, STEP_COUNT, Array


def texts_parse(checkpoint: Checkpoint, row: Mapping[str, str]) -> Iterator[Finding]:
    """Three of the stored texts are XML, and one is JSON."""
    for member, file in schema.TEXT_FILES.items():
        text, where = row[member], f"/{CONFIGURATION}.{member}"
        try:
            if not text:
                if not checkpoint.own:
                    message = "the text is empty, so the file does not record how it was run."
                    yield warning("stride.empty-text", where, message)
            elif file.endswith(".xml"):
                texts.parse_xml(schema.encoded(text))
            else:
                json.loads(text)
        except FormatError as failure:
            yield error(failure.code, where, failure.message)
        except (ValueError, RecursionError) as failure:
            message = f"the JSON is malformed: {failure}. Store the run's own text again."
            yield error("stride.json", where, message)


def counters_fit(checkpoint: Checkpoint, found: Mapping[str, Array]) -> Iterator[Finding]:
    """Extend loads the group that `last_timestep` names."""
    numbers = list(checkpoint.by_number)
    unsafe = error if checkpoint.layout == "real" else warning
    if STEP_COUNT in found and (count := found[STEP_COUNT][0]) != len(numbers):
        message = f"it is {count}, but the file has {counted(len(numbers), 'step')}. {REPAIR}"
        yield error("stride.step-count", f"/{STEP_COUNT}", message)
    if not numbers:
        message = "no step was saved, so there is nothing to resume. Start the run again."
        yield unsafe("stride.no-steps", "", message)
    elif LAST_STEP in found and (last := found[LAST_STEP][0]) != numbers[-1]:
        if last in numbers:
            message = f"Extend would start from step {last}, not from the highest, {numbers[-1]}."
            yield warning("stride.last-not-highest", f"/{LAST_STEP}", message)
        else:
            message = (
                f"it is {last}, but there is no such step, so Extend stops. "
                f"`fmtkit repair` sets it to {numbers[-1]}."
            )
            yield unsafe("stride.last-step", f"/{LAST_STEP}", message)


def steps_are_regular(checkpoint: Checkpoint) -> Iterator[Finding]:
    """An unbroken run saves step 0, then one at its frequency until its last day."""
    steps, run = checkpoint.steps, checkpoint.run
    if steps[0].number:
        message = f"the first step is {steps[0].number}, not 0, as after a Replay."
        yield warning("stride.first-step", f"/{steps[0].name}", message)
    gaps = sorted({after.number - before.number for before, after in pairwise(steps)})
    if len(gaps) > 1:
        message = f"the steps are not evenly spaced: they are {listed(gaps)} apart."
        yield warning("stride.spacing", "", message)
    where, span = f"/{CONFIGURATION}.config_content", steps[-1].number - steps[0].number
    if run.frequency is not None and gaps and gaps != [run.frequency]:
        message = f"the frequency is {run.frequency}, but the steps are {listed(gaps)} apart."
        yield warning("stride.frequency", where, message)
    if run.days is not None:
        stopped_early = run.frequency and span + run.frequency <= run.days
        if span > run.days or stopped_early:
            message = f"num_days is {run.days}, but the steps span {counted(span, 'day')}."
            yield warning("stride.num-days", where, message)


def calendars_agree(checkpoint: Checkpoint) -> Iterator[Finding]:
    """A step's number, day and date say the same until a run is extended."""
    start = checkpoint.run.start_date
    for step in checkpoint.steps:
        where = f"/{step.name}/calendar"
        # The step's own check reports a calendar that cannot be read.
        with suppress(FormatError):
            if step.day != step.number:
                message = f"step {step.number} holds day {step.day}, as after an Extend."
                yield warning("stride.day", where, message)
            date = texts.parse_date(step.date)
            if start and date and (date - start).days != step.day:
                message = f"{date} is not {counted(step.day, 'day')} after the start, {start}."
                yield warning("stride.start-date", where, message)


def conversions_are_not_runs(checkpoint: Checkpoint) -> Iterator[Finding]:
    """An empty `/fmtkit` marks a population that came from another model."""
    with suppress(FormatError):
        steps = (s for s in checkpoint.steps if not texts.is_generator_state(s.randomgen))
        dates = filter(None, (texts.parse_date(step.date) for step in steps))
        runs = (date.year >= future.FIRST_YEAR for date in dates)
        if checkpoint.own and not checkpoint.own.names() and any(runs):
            message = (
                "it is a converted population, which Stride would run on a made-up date and "
                "without a generator state. Do not give it to Extend or Replay."
            )
            yield note("stride.converted", checkpoint.own.where, message)


def _check(checkpoint: Checkpoint, journeys: Journeys) -> Iterator[Finding]:
    root = checkpoint.root
    if checkpoint.layout == "manual":
        message = f"the file follows Stride's manual, and Stride itself cannot resume it. {RESAVE}"
        yield warning("stride.manual-layout", "", message)
    found: dict[str, Array] = {}
    for name in schema.FILE_DATASETS:
        if name != PEOPLE or name in root:
            yield from load_checked(checkpoint, root, name, found)
    if CONFIGURATION in found:
        yield from texts_parse(checkpoint, found[CONFIGURATION][0])
    yield from counters_fit(checkpoint, found)
    if checkpoint.layout == "real":
        yield from encoding_faults(root, found)
    if LAST_STEP in found and not checkpoint.own:
        journeys.last = int(found[LAST_STEP][0])
    courses = {}
    if PEOPLE in found:
        people = found.pop(PEOPLE)
        courses = {member: people[member].copy() for member in schema.COURSE.split()}
        wrong, rule = people["id"] != np.arange(len(people)), "an id is the row's number"
        yield from rows_where(wrong, "stride.person-id", people, f"/{PEOPLE}", "id", rule)
        del people
    elif PEOPLE in root:
        # The steps are checked as far as they can be without it.
        checkpoint.homes = {}
    else:
        message = "it is absent, as after a Replay, so ages and clusters are not known."
        yield warning("stride.no-people", f"/{PEOPLE}", message)
    highest = {kind: int(homes.max(initial=0)) for kind, homes in checkpoint.homes.items()}
    known = Known(journeys, highest, courses)
    for step in checkpoint.steps:
        try:
            yield from check_step(checkpoint, step, known)
        except FormatError as failure:
            yield from_error(failure)
    if checkpoint.steps and not checkpoint.own:
        yield from steps_are_regular(checkpoint)
        yield from calendars_agree(checkpoint)
    if checkpoint.own:
        # The walk below reports a group that cannot be listed.
        with suppress(FormatError):
            if {"inputs", "steps"} & {*checkpoint.own.names()}:
                yield from simulator.findings(checkpoint)
        yield from conversions_are_not_runs(checkpoint)
    extras = [name for _, name in checkpoint.extras()]
    for name in extras:
        yield note("stride.extra", f"/{name}", "it is no part of the layout; Stride ignores it.")
    for name in [*extras, schema.OWN_GROUP] if checkpoint.own else extras:
        try:
            for _ in root.walk(name):
                pass
        except FormatError as failure:
            report = error if name == schema.OWN_GROUP else warning
            yield report(failure.code, failure.where, failure.message)


def check(path: Path) -> Iterator[Finding | Journeys]:
    """Every fault that can be reached, reading one step at a time."""
    with Checkpoint(path) as checkpoint:
        journeys = Journeys(checkpoint.run)
        yield from _check(checkpoint, journeys)
        if journeys.run.region is not None:
            yield journeys
