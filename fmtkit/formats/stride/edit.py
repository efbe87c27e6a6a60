"""Editing one step of a checkpoint: people's health, and the generator's state."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.findings import Finding, described
from fmtkit.core.model.editing import AskedAtStep, Changes, Editor
from fmtkit.core.wording import counted
from fmtkit.formats.stride import schema
from fmtkit.formats.stride.check.file import check
from fmtkit.formats.stride.edit_health import HEALTH_MEMBERS, HealthEdit, Table
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import Array
from fmtkit.formats.stride.step import Step
from fmtkit.formats.stride.write import save

_TAKEN = ("where", "set", "sample", "seed", "reseed", "step")
_NEVER_MEANT = ("stride.endless-infection",)
"""Refused even where `validate` only warns."""
_MULTIPLIERS, _MODULUS = "1498809829 1160990996", 2**31 - 1


def _generator(seed: int, region: str | None) -> str:
    """A state of Stride's mrg2. Neither number is 0, and each region gets its own."""
    digest = hashlib.sha256(b"reseed %d %s" % (seed, schema.encoded(region or ""))).digest()
    a, b = (int.from_bytes(digest[at : at + 8], "big") % (_MODULUS - 1) + 1 for at in (0, 8))
    return f"[mrg2 ({_MULTIPLIERS}) ({a} {b})]"


def _people(step: Step, people: Array | None) -> Table:
    """The people table at a step."""
    states = step.states
    if people is not None and len(people) != len(states):
        message = f"{schema.PEOPLE} and step {step.number} differ in length. Restore the file."
        raise FmtkitError(message)
    table: Table = {"id": np.arange(len(states))}
    table |= {name: np.broadcast_to(value, len(states)) for name, value in _time(step).items()}
    for rows in [states] if people is None else [people, states]:
        table |= {name: rows[name] for name in schema.members(rows.dtype)}
    return table


def _time(step: Step) -> dict[str, int]:
    return {"step": step.number, "day": step.day}


def _errors(path: Path) -> Iterator[tuple[tuple[str, str], Finding]]:
    """Each with its code and its dataset, which do not depend on the first faulty row."""
    for each in check(path):
        if isinstance(each, Finding) and (each.severity == "error" or each.code in _NEVER_MEANT):
            yield (each.code, re.split(r"[\[.]", each.where)[0]), each


def _refuse_new_errors(source: Path, result: Path) -> None:
    if errors := list(_errors(result)):
        spare: Counter[tuple[str, str]] = Counter()
        for key, finding in _errors(source):
            spare[key] += finding.count
        for key, finding in errors:
            spare[key] -= finding.count
            if spare[key] < 0:
                raise FmtkitError(f"the edit would bring in {key[0]}: {described(finding)}")


class CheckpointEditor(Editor):
    """Edits each file by itself. Of the other regions' files it reads only what no edit changes."""

    has_steps = True

    def __init__(self, asked: AskedAtStep) -> None:
        asked.refuse_all_but(_TAKEN, "a Stride checkpoint")
        if not asked.set and asked.reseed is None:
            raise FmtkitError("there is nothing to do. Give --set or --reseed.")
        if not asked.set and (asked.where or asked.sample is not None):
            raise FmtkitError(
                "--where and --sample pick people, but nothing changes them. Add --set."
            )
        self._asked, self._health = asked, HealthEdit(asked)
        self._folders: dict[Path, list[Path]] = {}

    def expect(self, sources: Sequence[Path]) -> None:
        for path in sources:
            self._folders.setdefault(path.resolve().parent, []).append(path)

    def edit(self, paths: Sequence[Path], scratches: Sequence[Path]) -> Changes:
        (path,), changes = paths, Changes()
        with reading(path), Checkpoint(path) as checkpoint:
            step = self._step(checkpoint, changes)
            new: dict[str, Any] = {}
            if self._asked.set:
                new = self._change_health(checkpoint, step, changes)
            if self._asked.reseed is not None:
                new["randomgen"] = _generator(self._asked.reseed, checkpoint.region)
                changes.counts["generators"] += new["randomgen"] != step.randomgen
            with TemporaryDirectory(prefix="fmtkit-") as folder:
                result = scratches[0] if scratches else Path(folder, path.name)
                save(checkpoint, result, replaced={step.number: new})
                _refuse_new_errors(path, result)
        return changes

    def _step(self, checkpoint: Checkpoint, changes: Changes) -> Step:
        if checkpoint.own:
            raise FmtkitError(
                "fmtkit wrote this checkpoint. Stride cannot run it, and fmtkit-sim reads a state "
                "of its own, which an edit would not reach. Change the run's input files instead."
            )
        last, number = checkpoint.last_timestep, self._asked.step
        if number is None and last not in checkpoint.by_number:
            message = f"Extend would load step {last}, which was not saved."
            raise FmtkitError(f"{message} Run `fmtkit repair` first, or give --step.")
        step = checkpoint.step(last if number is None else number)
        if step.number != last:
            changes.cautions.append(
                f"Extend loads step {last}, which stays as it was. "
                f"To run from the edit, use Replay with -t {step.number}."
            )
        elif last != max(checkpoint.by_number):
            changes.cautions.append(f"step {last} is edited, as Extend loads it, not the highest.")
        return step

    def _other_regions(self, own: Checkpoint, number: int) -> Iterator[Checkpoint]:
        """The files of the same run, in the same folder, that this edit takes too."""
        seen = {own.region, None}
        for path in self._folders.get(own.path.resolve().parent, []):
            # A file that cannot be read fails in its own turn.
            with suppress(FmtkitError), Checkpoint(path) as other:
                if other.region in seen or replace(other.run, region=own.region) != own.run:
                    continue
                if self._asked.step is None and other.last_timestep != number:
                    continue
                if number in other.by_number:
                    seen.add(other.region)
                    yield other

    def _change_health(self, own: Checkpoint, step: Step, changes: Changes) -> dict[str, Any]:
        """A traveller's health is kept at home and by the host, whose copy wins on the return."""
        table, states, visitors = _people(step, own.people), step.states, step.travellers
        selected, changed = self._health.apply(table, changes)
        changes.counts.update(selected=selected, changed=len(changed))
        for name in HEALTH_MEMBERS:
            states[name] = table[name]
        away = changed[states["on_vacation"][changed] != 0]
        if (len(away) or len(visitors)) and not step.has_nameless_visitors():
            for other in self._other_regions(own, step.number):
                there = other.step(step.number)
                guests = there.travellers
                away = np.setdiff1d(
                    away, guests["home_sim_index"][guests["home_sim_name"] == own.region]
                )
                self._change_visitors(visitors, other, there, changes)
        if len(away):
            changes.cautions.append(
                f"the change to {counted(len(away), 'person')} on vacation is lost when they come "
                "home. Edit every region's file in one command, or select on_vacation == 0."
            )
        return {"states": states, "travellers": visitors}

    def _change_visitors(
        self, visitors: Array, home: Checkpoint, there: Step, changes: Changes
    ) -> None:
        """They are selected as the people that they are at home, with the health they have here."""
        table = _people(there, home.people)
        rows = visitors["home_sim_name"] == home.region
        rows &= visitors["home_sim_index"] < len(table["id"])
        table = {name: column[visitors["home_sim_index"][rows]] for name, column in table.items()}
        table |= {
            name: visitors[name][rows]
            for name in (*HEALTH_MEMBERS, *schema.members(schema.PERSON_TI)[-4:])
        }
        changes.counts["visitors"] += len(self._health.apply(table, changes, home.region)[1])
        for name in HEALTH_MEMBERS:
            visitors[name][rows] = table[name]

    def cautions(self, total: Changes) -> Iterator[str]:
        if self._asked.set and not total.counts["selected"]:
            yield "nothing matched: no one was selected."
        elif not any(total.counts[key] for key in ("changed", "visitors", "generators")):
            yield "nothing changed: all was as asked already."
