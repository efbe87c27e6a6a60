"""Runs a scenario's pick-up with a change, and says what EMOD made of it."""

from __future__ import annotations

import copy
import hashlib
import json
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from tools.emod import runner
from tools.emod.by_hand import File, Json
from tools.emod.scenario import Scenario, cut_draws
from tools.sweep.change import Change, Files

CACHE = Path(tempfile.gettempdir()) / "emod-sweep"
STEPS = 10


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=bytes.hex).encode()).hexdigest()[:16]


def changed(files: Files, change: Change | None) -> Files:
    files = copy.deepcopy(files)
    if change:
        change.apply(files)
    return files


def lay_out(folder: Path, files: Files) -> None:
    for name, content in files.items():
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        (folder / name).write_bytes(data)


def leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, each in value.items():
            yield from leaves(each, f"{path}.{key}")
    elif isinstance(value, list):
        for each in value:
            yield from leaves(each, f"{path}[]")
    else:
        yield path, value


def constants(state: Path) -> Json:
    """The fields that have one value throughout a checkpoint."""
    simulation, nodes = File.load(state).population()
    parts = [("sim", simulation), *(("node", node) for node, _ in nodes)]
    parts += [("person", person) for _, people in nodes for person in people]
    seen = defaultdict(set)
    for name, part in parts:
        for path, value in leaves(part, name):
            seen[path].add(value)
    return {path: values.pop() for path, values in seen.items() if len(values) == 1}


class Trial:
    """Every run is cached by its inputs, so a second sweep costs only what is new."""

    def __init__(self, scenario: Scenario) -> None:
        self.wheel = scenario.wheel
        self.burn_in = scenario.inputs(self.wheel)
        self.fresh = changed(self.burn_in, None)
        config = self.fresh["config.json"]["parameters"]
        config["Serialized_Population_Writing_Type"] = "NONE"
        config["Simulation_Duration"] += STEPS * config["Simulation_Timestep"]

    def launch(self, folder: Path, files: Files) -> Path:
        lay_out(folder, files)
        return runner.launch(self.wheel, folder, {}, seconds=5)

    def checkpoint(self, change: Change | None = None) -> Path:
        files = changed(self.burn_in, change)
        kept = CACHE / f"{fingerprint([self.wheel, files])}.dtk"
        if not kept.exists():
            CACHE.mkdir(exist_ok=True)
            with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
                (state,) = self.launch(Path(scratch), files).glob("*.dtk")
                cut_draws(state)
                shutil.move(state, kept)
        return kept

    @cached_property
    def pick_up(self) -> Files:
        """Unchanged. It saves its last step, which shows effects that no report does."""
        files = changed(self.burn_in, None)
        config, campaign = files["config.json"]["parameters"], files["campaign.json"]
        start = config["Start_Time"] = config["Start_Time"] + config["Simulation_Duration"]
        campaign["Events"] = [each for each in campaign["Events"] if each["Start_Day"] > start]
        config.update(
            Simulation_Duration=STEPS * config["Simulation_Timestep"],
            Serialization_Time_Steps=[STEPS],
            Serialization_Mask_Node_Read=config["Serialization_Mask_Node_Write"],
            Serialized_Population_Reading_Type="READ",
            Serialized_Population_Path=str(CACHE),
            Serialized_Population_Filenames=[self.checkpoint().name],
            Enable_Random_Generator_From_Serialized_Population=1,
        )
        return files

    def run(self, files: Files, change: Change | None = None) -> Json:
        """Digests of the `reports` and the last `state`, or EMOD's `error`."""
        files = changed(files, change)
        kept = CACHE / f"{fingerprint([self.wheel, files])}.json"
        if not kept.exists():
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    result = digests(self.launch(Path(scratch), files))
                except runner.EmodError as error:
                    result = {"error": str(error)}
            kept.write_text(json.dumps(result))
        return dict(json.loads(kept.read_text()))

    def shows(self, change: Change) -> bool:
        """Whether the change makes any difference to the pick-up."""
        return self.run(self.pick_up, change) != self.run(self.pick_up)

    def outcome(self, change: Change) -> str:
        """`honoured`: the pick-up's output differs. `ignored`: only a fresh run's does. `inert`:
        neither does. `fails`: only the pick-up fails. `invalid`: a fresh run fails too."""
        result, usual = self.run(self.pick_up, change), self.run(self.pick_up)
        if "error" in usual:
            raise runner.EmodError(usual["error"])
        if "error" in result:
            return "invalid" if "error" in self.run(self.fresh, change) else "fails"
        if result != usual:
            return "honoured"
        fresh = self.run(self.fresh, change)
        return "inert" if fresh == self.run(self.fresh) else "ignored"

    def followers(self, change: Change) -> Json:
        """The saved fields that a burn-in with the change gives another value, and that value."""
        try:
            old, new = constants(self.checkpoint()), constants(self.checkpoint(change))
        except runner.EmodError:
            return {}
        return {path: value for path, value in new.items() if old.get(path, value) != value}


def digests(output: Path) -> Json:
    charts = [json.loads(path.read_text())["Channels"] for path in output.glob("InsetChart.json")]
    names = sorted(path.name for path in output.iterdir())
    # The simulation's own chunk echoes settings, whether or not they had an effect.
    states = [File.load(path).chunks[1:] for path in output.glob("*.dtk")]
    return {"reports": fingerprint([names, charts]), "state": fingerprint(states)}
