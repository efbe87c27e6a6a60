"""Hand EMOD a checkpoint, perhaps spoiled, and see what its reader makes of it."""

from __future__ import annotations

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from tools.catalogue import places
from tools.emod import by_hand, runner
from tools.emod.scenario import Scenario

WORK = Path(tempfile.gettempdir()) / "emod-catalogue"
STATE = "resume-0.dtk"
# EMOD says one of these after the last chunk and before its first step.
LOADED = re.compile(rb"Using campaign file|Merging node rank maps")
# A spoiled file can leave EMOD stuck where it uses no CPU time.
PATIENCE = ["timeout", "--signal=KILL", "4"]


@cache
def tracer() -> Path:
    library = WORK / "tracer.so"
    WORK.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        built, source = Path(folder, library.name), Path(__file__).with_name("tracer.c")
        flags = ["-O1", "-shared", "-fPIC", "-fexceptions", "-w"]
        subprocess.run(["cc", *flags, "-o", built, source, "-ldl"], check=True)
        built.replace(library)
    return library


def digest(state: Path) -> dict[str, Any]:
    """A checkpoint cut down to one object of each shape."""
    file = by_hand.File.load(state)
    simulation, nodes = file.population()
    content = [simulation, [[node, people] for node, people in nodes]]
    seen: set[Any] = set()
    places.thin(simulation, seen)
    for node, people in nodes:
        places.thin(node, seen)
        places.thin(people, seen)
    return {"header": file.keys, "content": content}


@dataclass
class Outcome:
    loaded: bool
    """Every chunk was read. The run may have crashed afterwards."""
    reads: dict[str, set[str]]
    """The reader's methods that took each place."""
    output: str
    finished: bool
    """EMOD ran to its end."""


@dataclass
class Sample:
    """A digested checkpoint, as JSON, and a folder with the inputs of its pick-up."""

    wheel: str
    folder: Path
    text: str

    @classmethod
    def write(cls, scenario: Scenario, wheel: str, folder: Path) -> Sample:
        """Run a scenario of one rank, and set up a pick-up of no steps."""
        [state] = scenario.checkpoint(wheel)
        files = scenario.inputs(wheel)
        files["campaign.json"]["Events"] = []
        config = files["config.json"]["parameters"]
        config.update(runner.reading(folder, [state]), Enable_Default_Reporting=0)
        config["Start_Time"] += config["Simulation_Duration"]
        config.update(Simulation_Duration=0, logLevel_default="INFO")
        config["Serialization_Mask_Node_Read"] = config["Serialization_Mask_Node_Write"]
        for name, content in files.items():
            (folder / name).write_text(json.dumps(content))
        return cls(wheel, folder, json.dumps(digest(state)))

    @cached_property
    def header(self) -> dict[str, Any]:
        return json.loads(self.text)["header"]

    def content(self) -> list[Any]:
        """A fresh copy of the simulation and the `[node, people]` pairs."""
        return json.loads(self.text)["content"]

    @cached_property
    def sound(self) -> Outcome:
        return self.load()

    def load(self, changes: dict[str, Any] | None = None, **settings: Any) -> Outcome:
        """Start the pick-up, with other values at some places of the checkpoint."""
        content = self.content()
        if changes:
            places.spoil(content, changes)
        simulation, nodes = content
        file = by_hand.build(self.header["version"], simulation, nodes, ("NON",), per_chunk=1 << 30)
        if "emod_info" in self.header:
            file.header["emod_info"] = self.header["emod_info"]
        file.save(self.folder / STATE)
        config = json.loads((self.folder / "config.json").read_text())
        config["parameters"].update(settings)
        (self.folder / "probe.json").write_text(json.dumps(config))
        trace = self.folder / "trace"
        trace.write_text("")
        emod = [str(runner.binary(self.wheel)), "-C", "probe.json", "-I", ".", "-O", "out"]
        done = subprocess.run(
            [*PATIENCE, *runner.CAPS, *emod],
            cwd=self.folder,
            env={**runner.environment(), "LD_PRELOAD": str(tracer()), "FMTKIT_TRACE": str(trace)},
            capture_output=True,
        )
        reads: dict[str, set[str]] = {}
        for line in trace.read_text(errors="replace").splitlines():
            place, method = line.rsplit(" ", 1)
            reads.setdefault(place, set()).add(method)
        said = (done.stdout + done.stderr).decode(errors="replace")
        return Outcome(bool(LOADED.search(done.stdout)), reads, said, done.returncode == 0)
