"""A pick-up with one of its files damaged."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.mutations import spoiled_bytes, spoiled_json
from tests.fuzz.outcome import survives, trial
from tests.samples import COMMON, EMOD
from tools.emod import runner
from tools.emod.by_hand import File, compact
from tools.emod.scenario import event

MALARIA = EMOD / "malaria/state-00010.dtk"
REPEATS = {"Number_Repetitions": 9, "Timesteps_Between_Repetitions": 7}
PICKUP = {
    "Serialized_Population_Reading_Type": "READ",
    "Serialized_Population_Filenames": ["state.dtk"],
    "Enable_Random_Generator_From_Serialized_Population": 1,
    "Enable_Interventions": 1,
    "Campaign_Filename": "campaign.json",
    "Start_Time": 5,
}


def inputs(scenario):
    files = runner.inputs(scenario, nodes=3)
    files["config.json"]["parameters"] |= PICKUP
    files["campaign.json"] = {"Events": [event({"class": "OutbreakIndividual"}, 2, REPEATS)]}
    return {name: compact(value) for name, value in files.items()}


RUNS = [(inputs("common"), COMMON), (inputs("malaria"), MALARIA)]


@pytest.mark.parametrize("name", ["config.json", "campaign.json", "demographics.json", "state.dtk"])
@settings(max_examples=max(2, settings().max_examples // 8))
@given(st.sampled_from(RUNS), st.data())
def test_a_damaged_pickup_gets_a_verdict(name, run, data):
    files, checkpoint = dict(run[0]), File.load(run[1])
    if name in files:
        files[name] = data.draw(spoiled_json(files[name]) | spoiled_bytes(files[name]))
    else:
        index = data.draw(st.sampled_from([0, 1, -1]))
        checkpoint.replace(index, data.draw(spoiled_json(checkpoint.texts[index])))
    with trial() as folder:
        checkpoint.save(folder / "state.dtk")
        for each, text in files.items():
            (folder / each).write_bytes(text)
        assert survives("validate", "--config", folder / "config.json").exit_code != 2
