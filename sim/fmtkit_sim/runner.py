"""A run: simulating some days from a start, and writing what was asked for."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fmtkit import FmtkitError
from fmtkit.for_simulator import (
    DEAD,
    INFECTIOUS,
    LAST_DAY,
    Inputs,
    Outputs,
    ResultWriter,
    State,
    Targets,
    World,
    atomic,
    brief,
    configuration,
    set_on_disk,
)
from fmtkit_sim import dtk_files, reports
from fmtkit_sim.model import Simulation
from fmtkit_sim.stride_out import RegionFile, part_path

Progress = Callable[[str, int, int], None]

_STATISTICS = "statistics.csv"


@dataclass(frozen=True)
class Start:
    """Where a run starts."""

    world: World
    state: State
    inputs: Inputs
    sources: Sequence[Path]
    """The files that it came from, which no output may replace."""
    history: Sequence[dict[int, Path]] = field(default_factory=list)
    """For each region, the steps that its new checkpoint takes over, and the file of each."""


class Run:
    """A run that has been checked, and has written nothing yet."""

    def __init__(self, start: Start, outputs: Outputs, folder: Path, force: bool) -> None:
        self._start, self._outputs, self._folder = start, outputs, folder
        first = start.state.day
        self.days = range(first + 1, first + (outputs.days or 0) + 1)
        self._dtk_days = set(outputs.dtk_steps or ())
        self._cores = outputs.cores or 1
        self._check_request()
        self._checkpoints = self._checkpoint_paths()
        self._saved_days = {self.days[-1]}
        if frequency := outputs.checkpoint_frequency:
            self._saved_days |= {day for day in self.days if day % frequency == 0}
            self._saved_days |= set() if start.history else {first}
        self._check_targets(force)

    def _check_request(self) -> None:
        world, first = self._start.world, self._start.state.day
        if not self.days:
            raise FmtkitError("there is no day to simulate. Give --days, with 1 or more.")
        most = min(LAST_DAY, (datetime.date.max - world.model.start_date).days)
        if (last := self.days[-1]) > most:
            raise FmtkitError(f"the run would end on day {last:,}, past the limit of {most:,}.")
        if outside := sorted(day for day in self._dtk_days if not first <= day <= last):
            raise FmtkitError(
                f"the .dtk step {outside[0]} is outside this run. Choose from {first} to {last}."
            )
        if not self._dtk_days and (self._outputs.cores or self._outputs.dtk_version):
            raise FmtkitError("a .dtk version or cores are set, but no days. Add --dtk-steps.")
        if self._cores > world.graph.locations:
            raise FmtkitError(
                f"{self._cores} cores need a location each, but there are "
                f"{world.graph.locations}. Ask for fewer."
            )

    def _checkpoint_paths(self) -> list[Path]:
        outputs, regions = self._outputs, self._start.world.model.regions
        if outputs.checkpoint_file is None and outputs.checkpoint_frequency is None:
            return []
        name = outputs.checkpoint_file or "checkpoint.h5"
        if Path(name).name in ("", "..") or not name.isprintable():
            raise FmtkitError(f"{brief(name)} cannot name the checkpoint. Give a file's name.")
        path = self._folder / name
        if len(regions) == 1:
            return [path]
        return [path.with_name(f"{path.stem}_{region.name}{path.suffix}") for region in regions]

    def _check_targets(self, force: bool) -> None:
        folder = self._folder
        if folder.exists() and not folder.is_dir():
            raise FmtkitError("this is a file, but the output is a folder. Choose another.", folder)
        names = reports.file_names(self.days) if self._outputs.reports else []
        targets = [folder / name for name in (_STATISTICS, *names)] + self._checkpoints
        targets += [part_path(path, day) for path in self._checkpoints for day in self._saved_days]
        for day in self._dtk_days:
            targets += dtk_files.paths_for(folder, day, self._cores)
        places = {Path(os.path.abspath(target)) for target in targets}
        folders = {up for path in self._checkpoints for up in Path(os.path.abspath(path)).parents}
        if len(places) < len(targets) or places & folders:
            raise FmtkitError("the checkpoint has the name of another output. Choose another.")
        Targets(self._start.sources, folder, force).checked(targets)
        alike = [*folder.glob("Report[0-9]*.dat")] if names else []
        for day in self._dtk_days:
            (whole,) = dtk_files.paths_for(folder, day, 1)
            alike += filter(Path.exists, (whole, *set_on_disk(whole)))
        if old := sorted({*alike} - {*targets}):
            message = "this file of an earlier run would mix with the new. Choose another folder."
            raise FmtkitError(message, old[0])

    def _region_files(self) -> list[RegionFile]:
        start, outputs = self._start, self._outputs
        stored = Outputs(
            days=self.days[-1],
            checkpoint_file=Path(outputs.checkpoint_file or "checkpoint.h5").name,
            checkpoint_frequency=outputs.checkpoint_frequency or 0,
            replay_step=outputs.replay_step,
        )
        xml = configuration.spell(start.world.model, stored)
        return [
            RegionFile(path, start.world, region, start.inputs, xml)
            for region, path in enumerate(self._checkpoints)
        ]

    def _save(self, files: Sequence[RegionFile]) -> None:
        start, state = self._start, self._start.state
        if state.day in self._saved_days:
            for file in files:
                file.save(state)
        if state.day in self._dtk_days:
            version = self._outputs.dtk_version or 6
            dtk_files.save(self._folder, start.world, state, start.inputs, version, self._cores)

    def _simulate(self, scratch: Path, files: Sequence[RegionFile], progress: Progress) -> None:
        world, state = self._start.world, self._start.state
        simulation = Simulation(world, state)
        reporter = None
        if self._outputs.reports:
            reporter = reports.Reports(self._folder, world, state, self.days)
        location, locations = world.graph.location, world.graph.locations
        people = np.bincount(location, minlength=locations)
        self._save(files)
        with open(scratch / _STATISTICS, "wb") as stream:
            statistics = ResultWriter(stream)
            for done in range(1, len(self.days) + 1):
                for period in simulation.run_day():
                    infectious, dead = (
                        np.bincount(location[state.health == health], minlength=locations)
                        for health in (INFECTIOUS, DEAD)
                    )
                    statistics.add(period, infectious, dead, people)
                if reporter:
                    reporter.add(state)
                self._save(files)
                progress("Simulating", done, len(self.days))
        if reporter:
            reporter.finish(scratch)

    def execute(self, progress: Progress) -> None:
        """Checkpoints and step reports appear as they are finished, and all else at the end."""
        files, history = self._region_files(), self._start.history
        with ExitStack() as stack:
            # This makes the folder, and removes it again if a failure leaves it empty.
            stack.enter_context(atomic.workspace(self._folder, self._folder))
            scratch = stack.enter_context(atomic.new_files(self._folder, force=True))
            for region, file in enumerate(files):
                stack.enter_context(file.joining(history[region] if history else {}))
            self._simulate(scratch, files, progress)
