"""The repairs of one region's file. They change a view of it, which the writer then saves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, fold
from fmtkit.core.model.repairing import Mended
from fmtkit.core.wording import counted, listed
from fmtkit.formats.stride import datasets, schema
from fmtkit.formats.stride.check.future import ids_stay_unique
from fmtkit.formats.stride.check.storage import name_faults, padding_faults, storage_faults
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.repair import codes
from fmtkit.formats.stride.repair.visitors import Renumbered
from fmtkit.formats.stride.salvage import DAMAGE, hide_step
from fmtkit.formats.stride.schema import LAST_STEP, STEP_COUNT
from fmtkit.formats.stride.write import save


def _damage(path: Path) -> FormatError | None:
    """What stops a reader that believes the superblock."""
    try:
        with Checkpoint(path) as checkpoint:
            for name in checkpoint.root.names():
                for _ in checkpoint.root.walk(name):
                    pass
    except FormatError as failure:
        if failure.code in DAMAGE:
            return failure
    return None


def _storage_faults(checkpoint: Checkpoint) -> Iterator[Finding]:
    root = checkpoint.root
    stored = [(root, name) for name in (schema.CONFIGURATION, schema.PEOPLE) if name in root]
    for step in checkpoint.steps:
        yield from name_faults(step)
        yield from padding_faults(step.states, f"{step.group.where}/{schema.STATES}")
        stored += [(step.group, name) for name in schema.STEP_DATASETS]
    for group, name in stored:
        yield from storage_faults(datasets.locate(group, name)[0], name)


class Repair:
    """A file with its own faults planned away. A `FormatError` says why it must stay as it is."""

    def __init__(self, path: Path, result: Mended, stack: ExitStack) -> None:
        self.result = result
        self.checkpoint = stack.enter_context(Checkpoint(path, salvage=True))
        self._refuse_loss()
        self._keep_whole_steps()
        self._set_counters()
        for fault in fold(_storage_faults(self.checkpoint)):
            if fault.code in codes.STORAGE:
                places = f"{fault.count:,} places, from " if fault.count > 1 else ""
                self._did(fault.code, f"{codes.STORAGE[fault.code]}, at {places}{fault.where}")

    def _did(self, code: str, change: str) -> None:
        self.result.changes.append((code, change))

    def _refuse_loss(self) -> None:
        checkpoint = self.checkpoint
        if not checkpoint.steps:
            raise FormatError("stride.missing", "no step is whole. Start the run again.")
        if checkpoint.layout == "manual" or any(
            step.has_nameless_visitors() for step in checkpoint.steps
        ):
            message = "it follows Stride's manual. `fmtkit convert` writes the real layout."
            raise FormatError("stride.manual-layout", message)
        datasets.load(checkpoint.root, schema.CONFIGURATION)
        for name, fault in checkpoint.lost.items():
            step = schema.STEP_NAME.fullmatch(name)
            if step and fault.code == "stride.missing" and int(step[1]) < max(checkpoint.by_number):
                message = (
                    "it is missing, though later steps are whole, so no kill did this. "
                    "Remove the step, or take one with `fmtkit convert --step`."
                )
                raise FormatError(fault.code, message, where=fault.where)

    def _keep_whole_steps(self) -> None:
        checkpoint = self.checkpoint
        lost = {n: why for n, why in checkpoint.lost.items() if n not in (STEP_COUNT, LAST_STEP)}
        if damage := _damage(checkpoint.path) or next(iter(lost.values()), None):
            kept = counted(len(checkpoint.steps), "whole step")
            change = f"kept {kept}, up to {max(checkpoint.by_number)}"
            self._did(damage.code, change + (f", and dropped {listed(lost)}" if lost else ""))

    def _set_counters(self) -> None:
        root, numbers = self.checkpoint.root, list(self.checkpoint.by_number)
        count, last = (
            int(datasets.load(root, name)[0]) if name in root else None
            for name in (STEP_COUNT, LAST_STEP)
        )
        # An earlier step is somebody's choice, unless both counters stopped there together.
        is_behind = count != len(numbers) and last in numbers and numbers.index(last) + 1 == count
        resume = last if last in numbers and not is_behind else numbers[-1]
        self.checkpoint.last_timestep = resume
        for code, name, old, new in (
            ("stride.step-count", STEP_COUNT, count, len(numbers)),
            ("stride.last-step", LAST_STEP, last, resume),
        ):
            if old is None:
                self._did("stride.missing", f"wrote the missing {name}: {new}")
            elif old != new:
                self._did(code, f"set {name} from {old} to {new}")

    def go_back(self, number: int) -> None:
        """Make an earlier step the last."""
        checkpoint = self.checkpoint
        if checkpoint.last_timestep != number:
            later = [step.number for step in checkpoint.steps if step.number > number]
            for each in later:
                hide_step(checkpoint.root, checkpoint.by_number.pop(each).name)
            checkpoint.last_timestep = number
            change = f"went back to step {number}, the last that all regions have, and dropped"
            self._did(codes.APART, f"{change} step {listed(later)}")

    def _renumber_visitors(self) -> None:
        checkpoint = self.checkpoint
        step = checkpoint.step(checkpoint.last_timestep)
        rows = step.travellers
        ids = rows["new_id"]
        if checkpoint.own or not len(rows) or not any(ids_stay_unique(rows, step.name)):
            return
        if len(set(ids.tolist())) < len(ids) or ids.min() < checkpoint.residents:
            why = (
                "two people have one id, and the cluster arrays do not say which is which. "
                "Replay from a step before that."
            )
            self.result.left |= dict.fromkeys((codes.REUSED_IDS, "stride.traveller-id"), why)
            return
        checkpoint.by_number[step.number] = Renumbered(checkpoint, step.number, step.name)
        visitors = f"the {len(ids):,} visitors of step {step.number}"
        self._did(codes.REUSED_IDS, f"renumbered {visitors} in row order, in the clusters too")

    def finish(self, scratch: Path) -> None:
        """Mend the step that Extend will load, and write the file if anything changed."""
        self._renumber_visitors()
        if self.result.changes:
            save(self.checkpoint, scratch)
