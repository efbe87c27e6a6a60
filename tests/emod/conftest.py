import itertools
import json
from functools import cached_property

import pytest

import fmtkit
from tools.emod import runner


@pytest.fixture
def resume(tmp_path):
    """`resume("common", [path])` gives the InsetChart channels of a real pick-up."""
    numbers = itertools.count()

    def pick_up(scenario, paths, settings=None, **size):
        return runner.resume(scenario, tmp_path / f"emod{next(numbers)}", paths, settings, **size)

    return pick_up


class Pickup:
    """A pick-up's folder, with fmtkit's verdict and EMOD's outcome, each worked out on demand."""

    def __init__(self, folder, wheel, ranks):
        self.folder, self.wheel, self.ranks = folder, wheel, ranks

    @cached_property
    def report(self):
        return fmtkit.validate(config=self.folder / "config.json", strict=True)

    def codes(self, *severities):
        """Those of errors and warnings, or of the severities given."""
        wanted = severities or ("error", "warning")
        return {each.code for each in self.report.findings if each.severity in wanted}

    @cached_property
    def failure(self):
        """All that EMOD printed if it stopped or crashed, and None if it ran."""
        try:
            runner.launch(self.wheel, self.folder, {}, self.ranks, seconds=10)
        except runner.EmodError as error:
            return f"{error}\n{error.log}"
        return None

    @cached_property
    def channels(self):
        """The InsetChart of a run that must not fail."""
        assert self.failure is None, self.failure[:2000]
        chart = json.loads((self.folder / "output/InsetChart.json").read_text())
        return {name: channel["Data"] for name, channel in chart["Channels"].items()}


@pytest.fixture
def pickup(tmp_path):
    """`pickup(scenario, change, x_Birth=10)` is a `Pickup` of a `tools.emod.scenario.Scenario`.

    It keeps the burn-in's settings and campaign. `change(files)` may alter the input files, which
    are JSON values or bytes by name. `states` replaces the scenario's checkpoint.
    """
    numbers = itertools.count()

    def make(scenario, change=None, *, states=None, steps=10, wheel=None, **settings):
        folder, wheel = tmp_path / f"pickup{next(numbers)}", wheel or scenario.wheel
        files, states = scenario.inputs(wheel), states or scenario.checkpoint(wheel)
        config = files["config.json"]["parameters"]
        config.update(runner.reading(folder, states))
        config["Enable_Random_Generator_From_Serialized_Population"] = 0
        config["Start_Time"] += config["Simulation_Duration"]
        config["Simulation_Duration"] = steps * config["Simulation_Timestep"]
        config["Serialization_Mask_Node_Read"] = config["Serialization_Mask_Node_Write"]
        config.update(settings)
        if change:
            change(files)
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            data = content if isinstance(content, bytes) else json.dumps(content, indent=1).encode()
            (folder / name).write_bytes(data)
        return Pickup(folder, wheel, len(states))

    return make
