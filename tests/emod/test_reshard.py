"""EMOD resumes a resharded checkpoint, on one core and on two, with everyone there."""

import json

import pytest

from tools.emod import runner
from tools.emod.by_hand import File
from tools.emod.scenario import Scenario
from tools.emod.scenarios import campaigns
from tools.emod.scenarios.mixes import AES, LINEAR, MIGRATION, PER_NODE

pytestmark = pytest.mark.emod

STILL = {"Enable_Vital_Dynamics": 0, "Enable_Disease_Mortality": 0}
CASES = [
    *(
        Scenario(f"reshard-{base}-{ranks}", base, nodes=3, ranks=ranks, steps=steps)
        for base, steps in {"common": 12, "generic": 12, "malaria": 12, "genetics": 45}.items()
        for ranks in (1, 2)
    ),
    Scenario("reshard-linear", "common", LINEAR, nodes=3),
    Scenario("reshard-aes", "common", AES, nodes=3),
    Scenario("reshard-travel", "common", PER_NODE | MIGRATION, campaigns.TRAVEL, nodes=4, ranks=3),
]


def ids(paths):
    nodes = [node for path in paths for node in File.load(path).population()[1]]
    return sorted(person["suid"]["id"] for _, people in nodes for person in people)


def pick_up(scenario, paths, out, steps=10):
    """The checkpoint at the end of a pick-up in which nobody is born or dies."""
    files = scenario.inputs(scenario.wheel)
    files["campaign.json"]["Events"] = []
    config = files["config.json"]["parameters"]
    config |= runner.reading(out, paths) | STILL
    config["Start_Time"] += config["Simulation_Duration"]
    config["Serialized_Population_Writing_Type"] = "TIMESTEP"
    config["Serialization_Time_Steps"], config["Simulation_Duration"] = [steps], steps
    return sorted(runner.launch(scenario.wheel, out, files, len(paths), 60).glob("*.dtk"))


@pytest.mark.parametrize("scenario", CASES, ids=lambda scenario: scenario.name)
def test_on_one_core_and_on_two(run, scenario, tmp_path):
    original = scenario.checkpoint()
    for cores in {1, 2} - {scenario.ranks}:
        folder = tmp_path / str(cores)
        assert run("reshard", *original, "--cores", cores, "-o", folder).exit_code == 0
        paths = sorted(folder.iterdir())
        later = pick_up(scenario, paths, tmp_path / f"emod{cores}")
        assert len(later) == cores
        assert ids(later) == ids(original)
        for files in (paths, later):
            result = run("validate", "--strict", *files)
            assert result.exit_code == 0, result.stdout
        rngs = [json.loads(File.load(path).texts[0])["rng"] for path in later]
        draws = [rng["random_bits"] for rng in rngs if "random_bits" in rng]
        assert len(draws) < 2 or not set(draws[0]) & set(draws[1])
