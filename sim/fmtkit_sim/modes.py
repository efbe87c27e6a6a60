"""The four modes: where each starts, and which settings it takes from where."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from msgspec import Struct, structs

from fmtkit import FmtkitError, FmtkitWarning
from fmtkit.for_simulator import (
    INPUTS,
    Configuration,
    Inputs,
    Model,
    Outputs,
    World,
    atomic,
    configuration,
    identify,
    initial,
    listed,
    load_scenario,
    locate,
    parse_name,
    probe,
    reading,
    restore,
)
from fmtkit_sim import dtk_files
from fmtkit_sim.runner import Start
from fmtkit_sim.stride_in import SavedRun

Flags = Mapping[str, Any]
"""Settings from the command line, under the names of their fields. None is one not given."""
Settings = TypeVar("Settings", bound=Struct)


def _with(settings: Settings, flags: Flags) -> Settings:
    given = {name: flags.get(name) for name in settings.__struct_fields__}
    return structs.replace(settings, **{k: v for k, v in given.items() if v is not None})


def _over_configuration(flags: Flags) -> Flags:
    """The flags, and under them what `--config` says about outputs."""
    if not flags.get("config"):
        return flags
    outputs = configuration.load(_one_file(flags["config"])).outputs
    return {**flags, **structs.asdict(_with(outputs, flags))}


def _one_file(name: str | Path) -> Path:
    path, *others = locate(name)
    if others or path.is_dir():
        raise FmtkitError("this is not one file. Name one.", name)
    probe(path)
    return path


def _in_folder(folder: Path) -> list[Path]:
    """A run's HDF5 files or, without any, the `.dtk` files of its last step."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    if hdf5 := [path for path in files if path.suffix.lower() in (".h5", ".hdf5")]:
        return hdf5
    steps = {path: parse_name(path).step or 0 for path in files if path.suffix.lower() == ".dtk"}
    if not steps:
        raise FmtkitError("the folder holds no checkpoint. Check its name.", folder)
    return [path for path, step in steps.items() if step == max(steps.values())]


def _checkpoints(names: Sequence[str]) -> tuple[list[Path], str]:
    """The files meant, and their format. A killed run has left the parts of its checkpoint."""
    paths: list[Path] = []
    for name in map(Path, names):
        beside = name.parent.iterdir() if name.parent.is_dir() and not name.exists() else ()
        parts = sorted(path for path in beside if path.name.startswith(f"{name.stem}.step-"))
        for path in parts or locate(name):
            paths += _in_folder(path) if path.is_dir() else [path]
    kinds = {identify(path).name for path in paths}
    if kinds not in ({"dtk"}, {"stride"}):
        message = f"give HDF5 checkpoints or .dtk files, not {' and '.join(sorted(kinds))}."
        raise FmtkitError(message, paths[0])
    return paths, kinds.pop()


def _saved_run(names: Sequence[str]) -> tuple[SavedRun, list[Path]]:
    paths, kind = _checkpoints(names)
    if kind != "stride":
        raise FmtkitError("this mode needs an HDF5 checkpoint. `extend` takes a .dtk.", paths[0])
    return SavedRun(paths), paths


def _tell_of_changes(run: SavedRun, since: int, effect: str) -> None:
    if changes := [day for day in run.changes if day > since]:
        message = f"{run.path}: the settings changed at step {listed(changes)}. {effect}"
        warnings.warn(message, FmtkitWarning, stacklevel=3)


def _resume(run: SavedRun, paths: list[Path], day: int, flags: Flags, keep: bool) -> Start:
    record = run.record(day)
    people, inputs = run.people(record), run.inputs(record)
    model = _with(record.model, run.changes.get(day, {}))
    _tell_of_changes(run, day, f"This run keeps those that applied from step {day}.")
    with reading(run.path):
        world = World(_with(model, flags), inputs.scenarios())
    state = restore(record, world, people, run.path)
    return Start(world, state, inputs, paths, run.history(record) if keep else [])


def _from_inputs(files: Sequence[str], flags: Flags) -> tuple[Start, Outputs]:
    path = _one_file(flags["config"]) if flags.get("config") else None
    given = configuration.load(path) if path else Configuration(Model(), Outputs(), [])
    if files and len(given.files) > 1:
        raise FmtkitError("it has several regions, so name their inputs there and not here.", path)
    if files:
        regions = [[_one_file(name) for name in files]]
    elif path and given.files:
        regions = [[_one_file(path.parent / name) for name in names] for names in given.files]
    else:
        raise FmtkitError(
            "there is nothing to run. Give GRAPH PARAM INIT VACC, or <regions>.", path
        )
    scenarios = [load_scenario(*paths) for paths in regions]
    sources = [source for paths in regions for source in paths]
    with reading(path or sources[0]):
        world = World(_with(given.model, flags), scenarios)
        inputs = Inputs([source.read_bytes() for source in sources])
    outputs = _with(
        Outputs(days=scenarios[0].parameters.simulate_day), structs.asdict(given.outputs)
    )
    start = Start(world, initial(world), inputs, [*sources, path] if path else sources)
    return start, _with(outputs, flags)


def run(files: Sequence[str], checkpoints: Sequence[str], flags: Flags) -> tuple[Start, Outputs]:
    """Initial mode: from inputs or, without any, from the first state in a checkpoint."""
    if len(files) not in (0, len(INPUTS)):
        raise FmtkitError(f"give four inputs, GRAPH PARAM INIT VACC, not {len(files)}.")
    if not (files or flags.get("config") or checkpoints):
        raise FmtkitError(
            "there is nothing to run. Give GRAPH PARAM INIT VACC, --config or --from."
        )
    if files or flags.get("config"):
        if checkpoints:
            warnings.warn("--from is not used, as inputs are given.", FmtkitWarning, stacklevel=2)
        return _from_inputs(files, flags)
    saved, paths = _saved_run(checkpoints)
    stored, first = saved.outputs(), saved.days[0]
    if first == stored.days and flags.get("days") is None:
        message = f"{saved.path}: only the last day was saved, so the run starts from its inputs."
        warnings.warn(message, FmtkitWarning, stacklevel=2)
        record = saved.record(first)
        inputs = saved.inputs(record)
        with reading(saved.path):
            world = World(_with(record.model, flags), inputs.scenarios())
        return Start(world, initial(world), inputs, paths), _with(stored, flags)
    stored = structs.replace(stored, days=max(0, (stored.days or 0) - first))
    return _resume(saved, paths, first, flags, keep=False), _with(stored, flags)


def extend(checkpoints: Sequence[str], flags: Flags) -> tuple[Start, Outputs]:
    """From the last step that was saved whole."""
    flags = _over_configuration(flags)
    if flags.get("days") is None:
        raise FmtkitError("say how many more days to simulate, with --days.")
    paths, kind = _checkpoints(checkpoints)
    if kind == "stride":
        saved = SavedRun(paths)
        return _resume(saved, paths, saved.days[-1], flags, keep=True), _with(
            saved.outputs(), flags
        )
    record, inputs = dtk_files.load_record(paths)
    with reading(paths[0]):
        world = World(_with(record.model, flags), inputs.scenarios())
        people = dtk_files.load_people(paths, len(world.graph.age), record.day)
    start = Start(world, restore(record, world, people, paths[0]), inputs, paths)
    return start, _with(Outputs(), flags)


def replay(checkpoints: Sequence[str], step: int | None, flags: Flags) -> tuple[Start, Outputs]:
    """From a chosen step, by default to where the saved run ended."""
    saved, paths = _saved_run(checkpoints)
    given, stored = _over_configuration(flags), saved.outputs()
    day = _with(stored, given).replay_step if step is None else step
    if day is None:
        raise FmtkitError("say which step to start from, with --step.")
    start = _resume(saved, paths, day, flags, keep=True)
    outputs = structs.replace(_with(stored, given), days=max(0, (stored.days or 0) - day))
    return start, _with(outputs, flags)


def extract(checkpoint: str, folder: Path, force: bool) -> None:
    """Write the stored configuration and inputs, ready to run."""
    saved, _ = _saved_run([checkpoint])
    record = saved.record(saved.days[-1])
    _tell_of_changes(saved, -1, "The last are written, so a run from day 0 will differ.")
    names = [name for names in configuration.input_names(record.model) for name in names]
    files = dict(zip(names, saved.inputs(record).files, strict=True))
    files["config.xml"] = configuration.spell(record.model, saved.outputs()).encode()
    with atomic.new_files(folder, force=force) as scratch:
        for name, content in files.items():
            (scratch / name).write_bytes(content)
