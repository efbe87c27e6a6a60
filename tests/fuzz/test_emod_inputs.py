"""Damaged migration, climate and load-balance files, alone and in a run."""

import json
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.emod.inputs.by_hand import RING, load_balance, migration
from tests.fuzz.mutations import spoiled_bytes, spoiled_json, spoiled_words
from tests.fuzz.outcome import every_reader_survives, survives, trial, writes_or_refuses
from tests.fuzz.series_targets import SELDOM
from tests.samples import EMOD

PAIRS = ("local.bin", "aged.bin", "rainfall.bin")
WEATHER = ("Air_Temperature", "Land_Temperature", "Rainfall", "Relative_Humidity")
SETTINGS = {
    "Simulation_Type": "MALARIA_SIM",
    "Demographics_Filenames": ["demographics.json"],
    "Migration_Model": "FIXED_RATE_MIGRATION",
    "Enable_Local_Migration": 1,
    "Local_Migration_Filename": "local.bin",
    "Vector_Species_Params": [{"Vector_Migration_Filename": "aged.bin"}],
    "Climate_Model": "CLIMATE_BY_DATA",
    **{f"{name}_Filename": "rainfall.bin" for name in WEATHER},
}
OTHERS = {
    "cores.json": {"Load_Balance_Scheme_Nodes_On_Core_Matrix": [[101], [108, 115]]},
    "demographics.json": {
        "Metadata": {"IdReference": "fmtkit"},
        "Nodes": [{"NodeID": id} for id in RING],
    },
}


@pytest.mark.parametrize(
    "name", [*PAIRS, *(f"{each}.json" for each in PAIRS), *OTHERS, "cores.bin", "config.json"]
)
@settings(max_examples=max(2, settings().max_examples // 10))
@given(data=st.data(), plot=SELDOM)
def test_a_damaged_input_gets_an_answer(name, data, plot):
    with trial() as folder:
        shutil.copytree(EMOD / "inputs", folder, dirs_exist_ok=True)
        keys = {"GenderDataType": "ONE_FOR_EACH_GENDER", "AgesYears": [5, 60]}
        migration(folder / "aged.bin", *[RING] * 4, slots=2, **keys)
        load_balance(folder / "cores.bin", dict.fromkeys(RING, 0.5))
        config = SETTINGS | {"Load_Balance_Filename": name if "cores" in name else ""}
        for other, content in (OTHERS | {"config.json": {"parameters": config}}).items():
            (folder / other).write_text(json.dumps(content))
        content = (folder / name).read_bytes()
        spoiled = spoiled_bytes(content)
        if name.endswith(".json"):
            spoiled |= spoiled_json(content) | spoiled_words(content)
        (folder / name).write_bytes(data.draw(spoiled))
        assert survives("validate", "--config", folder / "config.json").exit_code != 2
        if (path := folder / name.removesuffix(".json")).name in PAIRS:
            every_reader_survives(path, EMOD / "inputs" / path.name.replace("aged", "local"))
            writes_or_refuses("convert", path, target=folder / "out.csv")
            if plot:
                writes_or_refuses("plot", path, "-o", target=folder / "out.svg")
