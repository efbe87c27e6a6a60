"""An open checkpoint, in Stride's real layout or in that of its manual."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fmtkit.core.errors import FmtkitError, FormatError, reading, warn
from fmtkit.core.model.document import Document, Tabulator
from fmtkit.core.model.lazy import LazyList, LazyMap
from fmtkit.core.model.outline import Outline
from fmtkit.core.model.series import Series
from fmtkit.core.wording import counted, listed
from fmtkit.formats.stride import datasets, schema
from fmtkit.formats.stride.hdf5.objects import File, Group
from fmtkit.formats.stride.salvage import DAMAGE, hide_broken
from fmtkit.formats.stride.schema import PEOPLE, STATES, Array
from fmtkit.formats.stride.step import Step, count_health
from fmtkit.formats.stride.texts import Run, parse_run

_TOP_NAMES = {name.partition("/")[0] for name in schema.FILE_DATASETS}


class Checkpoint(Document):
    """A Stride checkpoint: one region's people, and their state at each saved step."""

    format = "stride"
    offered = ("configuration", "last_timestep", "layout", "people", "region", "step", "steps")

    def __init__(self, path: Path, *, salvage: bool = False) -> None:
        """With `salvage`, all that a kill or damage has left unreadable is treated as absent."""
        self.path = path
        self.file = File(path, unfinished=salvage)
        self.root = Group(self.file, "")
        self.damage: FormatError | None = None
        """Why `read` gave only the whole steps."""
        try:
            self.lost = hide_broken(self.root) if salvage else {}
            """By name, the faults of what is treated as absent."""
            names = self.root.names()
            self.by_number = self._find_steps(names)
            if not self.by_number and not self._has_stride_names(names):
                message = (
                    f"this is an HDF5 file, but not a Stride checkpoint: it holds "
                    f"{listed(names) or 'nothing'}. Open it with h5py or h5dump."
                )
                raise FormatError("stride.foreign", message, path)
            self.own = self._find_own()
        except BaseException:
            self.close()
            raise

    def _has_stride_names(self, names: Sequence[str]) -> bool:
        # Many programs have a group called Configuration, so that alone says nothing.
        return bool({*names} & {*schema.FILE_DATASETS}) or schema.CONFIGURATION in self.root

    def _find_steps(self, names: Sequence[str]) -> dict[int, Step]:
        steps: dict[int, Step] = {}
        for match in filter(None, map(schema.STEP_NAME.fullmatch, names)):
            number = int(match[1])
            if number in steps:
                message = f"{steps[number].name} is step {number} too. Remove one of them."
                raise FormatError("stride.step-name", message, self.path, f"/{match[0]}")
            steps[number] = Step(self, number, match[0])
        return dict(sorted(steps.items()))

    def _find_own(self) -> Group | None:
        if schema.OWN_GROUP not in self.root:
            return None
        own = self.root.group(schema.OWN_GROUP)
        version = own.attribute("version")
        if type(version) is not int or version < 1:
            message = "its version attribute is not a whole number from 1. Restore the file."
        elif version > schema.OWN_VERSION:
            message = (
                f"a newer fmtkit wrote it: the group has version {version}, and this fmtkit "
                f"reads up to {schema.OWN_VERSION}. Upgrade fmtkit."
            )
        else:
            return own
        raise FormatError("stride.version", message, self.path, own.where)

    @property
    def steps(self) -> list[Step]:
        """The saved steps, by ascending number."""
        return list(self.by_number.values())

    def step(self, number: int) -> Step:
        """The step with this number."""
        if number not in self.by_number:
            saved = listed(self.by_number, 12) or "none"
            raise FmtkitError(f"step {number} was not saved. The file has {saved}.", self.path)
        return self.by_number[number]

    @property
    def configuration(self) -> dict[str, str]:
        """The four stored texts, by the names of their members."""
        row = datasets.load(self.root, schema.CONFIGURATION)[0]
        return {name: row[name] for name in schema.TEXT_FILES}

    @property
    def people(self) -> Array | None:
        """`person_time_independent`, or None where the file lacks it."""
        return datasets.load(self.root, PEOPLE) if PEOPLE in self.root else None

    @cached_property
    def last_timestep(self) -> int:
        """The step that Extend loads."""
        self._require_whole()
        return int(datasets.load(self.root, schema.LAST_STEP)[0])

    @property
    def region(self) -> str | None:
        """The region's name, if the file gives it."""
        return self.run.region

    @cached_property
    def layout(self) -> str:
        """`manual` with two or more of the manual's marks. With one it is a faulty `real` file."""
        steps, root = self.steps, self.root
        marks: list[Callable[[], bool]] = [
            lambda: "ID" in schema.members(root.dataset(PEOPLE).dtype)
        ]
        if steps:
            marks += [
                lambda: all(step.name == f"Timestep_{step.number}" for step in steps),
                lambda: not steps[0].group.dataset(STATES).has_type(schema.PERSON_TD),
                lambda: datasets.is_short(steps[0].group.dataset("travellers")),
            ]
        seen = 0
        for mark in marks:
            with suppress(FormatError):
                seen += mark()
        return "manual" if seen > 1 and not self.own else "real"

    @cached_property
    def run(self) -> Run:
        """The stored settings. A faulty text, which `validate` reports, gives none."""
        run = Run()
        with suppress(FormatError):
            run = parse_run(self.configuration["config_content"])
        region = self.own.attribute("region") if self.own else None
        return replace(run, region=region) if isinstance(region, str) else run

    @cached_property
    def residents(self) -> int:
        """The length of the first person table that can be read."""
        with suppress(FormatError):
            return datasets.locate(self.root, PEOPLE)[0].size
        for step in self.steps:
            with suppress(FormatError):
                return datasets.locate(step.group, STATES)[0].size
        return 0

    @cached_property
    def homes(self) -> dict[str, Array]:
        """Each resident's cluster, by kind. Empty without a PersonTI."""
        people = self.people
        if people is None:
            return {}
        return {kind: people[member].copy() for kind, member in schema.CLUSTER_IDS.items()}

    def extras(self) -> Iterator[tuple[str, str]]:
        """Each object outside the layout: its group as Stride spells it, and its stored path."""
        known = _TOP_NAMES | {schema.OWN_GROUP} | {step.name for step in self.steps}
        yield from (("/", name) for name in self.root.names() if name not in known)
        groups = {s.name: (schema.step_name(s.number), schema.STEP_DATASETS) for s in self.steps}
        outer, inner = schema.CONFIGURATION.split("/")
        groups[outer] = (outer, {inner: schema.CONFIG})
        for stored, (real, expected) in groups.items():
            with suppress(FormatError):
                names = self.root.group(stored).names()
                yield from ((real, f"{stored}/{name}") for name in names if name not in expected)

    def _tree_with(self, steps: Sequence[Mapping[str, Any]]) -> Mapping[str, Any]:
        names = ("layout", "region", "configuration", "last_timestep", "people")
        tree: dict[str, Any] = {name: lambda name=name: getattr(self, name) for name in names}
        return LazyMap(tree | {"steps": lambda: steps})

    def _require_whole(self) -> None:
        """Refuse a job that would pass the whole steps of a damaged file off as all of it."""
        if self.damage:
            raise self.damage

    def tree(self) -> Mapping[str, Any]:
        self._require_whole()
        steps = self.steps
        return self._tree_with(LazyList(len(steps), lambda nth: steps[nth].tree()))

    def outline(self) -> Outline:
        """Steps are alike, so one stands for all: the first with travellers, if any has them."""
        visited = (step for step in self.steps if step.group.dataset("travellers").size)
        outline = Outline()
        chosen = [next(visited, self.steps[0]).tree(most_clusters=1)] if self.by_number else []
        outline.learn(self._tree_with(chosen))
        return outline

    def series(self) -> Series:
        self._require_whole()
        counts = np.zeros((len(self.by_number), len(schema.HEALTH) + 1), np.int64)
        for row, step in zip(counts, self.steps, strict=True):
            row[:] = count_health(step.states)
        names = [*schema.HEALTH, "other"] if counts[:, -1].any() else schema.HEALTH
        with reading(self.path):
            days = np.array([step.day for step in self.steps], np.uint64)
            days = schema.fitted(days, np.dtype(np.int64), "a calendar's day")
        return Series(
            times=days,
            nodes=None,
            channels={name: counts[:, [nth]] for nth, name in enumerate(names)},
            time_unit="day",
            units=dict.fromkeys(names, "people"),
        )

    def tables(self) -> Mapping[str, Tabulator]:
        from fmtkit.formats.stride import tables

        self._require_whole()
        return {
            "people": lambda fields: tables.people(self.steps, self.people, fields),
            "travellers": lambda fields: tables.travellers(self.steps, fields),
            "clusters": lambda fields: tables.clusters(self.steps, fields),
            "series": self.series_table,
        }

    def at_step(self, number: int) -> Checkpoint:
        """A view of the same open file that has only this step."""
        view = copy.copy(self)
        view.by_number = {number: self.step(number)}
        view.damage = None
        return view

    def close(self) -> None:
        self.file.close()


def read(path: Path) -> Checkpoint:
    """Open a checkpoint, and read only its list of steps. Of a damaged one, the whole steps."""
    try:
        return Checkpoint(path)
    except FormatError as damage:
        if damage.code not in DAMAGE or not (checkpoint := salvaged(path)):
            raise
        whole = f"{counted(len(checkpoint.steps), 'whole step')}, up to {max(checkpoint.by_number)}"
        message = f"it is damaged, as by a kill in mid-save, and has {whole}. `fmtkit repair` keeps"
        checkpoint.damage = FormatError(damage.code, f"{message} what is whole.", path)
        warn(f"it is damaged, so only its {whole}, can be read.", path)
        return checkpoint


def salvaged(path: Path) -> Checkpoint | None:
    """The whole steps of a damaged file, if it has any."""
    with suppress(FormatError):
        if (checkpoint := Checkpoint(path, salvage=True)).steps:
            return checkpoint
        checkpoint.close()
    return None
