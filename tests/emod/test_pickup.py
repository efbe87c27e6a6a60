"""`validate --config` against what the real EMOD does with the same folder."""

import json

import pytest

import fmtkit
from tests import samples
from tests.samples import PICKUP
from tools.emod import runner
from tools.emod.scenario import Scenario, event
from tools.emod.scenarios import mixes

pytestmark = pytest.mark.emod

COMMON = Scenario("pickup", "common", people=100)
PER_NODE = Scenario("pickup", "common", mixes.PER_NODE, people=100)
TWO_CORES = Scenario("pickup", "common", people=100, ranks=2)
GENERIC = Scenario("pickup", "generic")
MALARIA = Scenario("pickup", "malaria", nodes=1)
VECTOR = Scenario("pickup", "malaria", mixes.VECTOR_SIM, nodes=1)
GENETICS = Scenario("pickup", "genetics", nodes=1, people=10)
HIV = Scenario("hiv-plain", **mixes.TRAINING["hiv-plain"])
FROM_FILE = {"Enable_Random_Generator_From_Serialized_Population": 1}
PEOPLE, PLAIN = "Statistical Population", "MALARIA_MECHANISTIC_MODEL"
START = 13
"""The day on which a pick-up of COMMON starts."""


def settings_of(files):
    return files["config.json"]["parameters"]


def without(key):
    return lambda files: settings_of(files).pop(key)


def respelt(name, encoding="utf-8", end="}}"):
    def change(files):
        text = json.dumps(files[name])
        files[name] = (text if end == "}}" else text[:-2] + end).encode(encoding)

    return change


def moved(name):
    return lambda files: files.update({f"Assets/{name}": files.pop(name)})


def outbreak(day, **repeats):
    given = event({"class": "OutbreakIndividual"}, day, {"Demographic_Coverage": 0.5, **repeats})
    return lambda files: files["campaign.json"]["Events"].append(given)


@pytest.mark.parametrize("scenario", [COMMON, PER_NODE, TWO_CORES, GENERIC, MALARIA, GENETICS])
def test_an_unchanged_pickup_runs_and_passes(pickup, scenario):
    run = pickup(scenario)
    assert run.channels
    assert run.report.ok, run.report
    assert "pickup.start-time" not in run.codes("note")


STOPS = {
    "wrong folder": ({"Serialized_Population_Path": "burn-in"}, "pickup.missing-file"),
    "wrong name": ({"Serialized_Population_Filenames": ["state.dtk"]}, "pickup.missing-file"),
    "no name": ({"Serialized_Population_Filenames": []}, "pickup.missing-file"),
    "no list": ({"Serialized_Population_Filenames": "resume-0.dtk"}, "config.value"),
    "lower case": ({"Serialized_Population_Reading_Type": "read"}, "config.value"),
    "mask": ({"Serialization_Mask_Node_Read": 8}, "config.value"),
    "no steps": (
        {"Serialized_Population_Writing_Type": "TIMESTEP", "Serialization_Time_Steps": []},
        "config.value",
    ),
    "no mask": (without("Serialization_Mask_Node_Read"), "config.missing-setting"),
    "no type": (without("Serialized_Population_Reading_Type"), "config.missing-setting"),
    "no events": (lambda files: files["campaign.json"].pop("Events"), "campaign.structure"),
    "no flag": (without(*FROM_FILE), "config.missing-setting"),
    "unnamed campaign": ({"Campaign_Filename": ""}, "config.value"),
    "campaign in Assets": (moved("campaign.json"), "pickup.missing-file"),
    "reports": ({"Custom_Reports_Filename": "reports.json"}, "pickup.missing-file"),
    "overlay": ({"Demographics_Filenames": ["demographics.json", "x"]}, "pickup.missing-file"),
    "marked config": (respelt("config.json", "utf-8-sig"), "config.syntax"),
    "repeated key": (respelt("config.json", end=', "Run_Number": 2}}'), "config.syntax"),
    "NaN": ({"Remark": float("nan")}, "config.syntax"),
    "UTF-16 campaign": (respelt("campaign.json", "utf-16"), "campaign.syntax"),
    "marked demographics": (respelt("demographics.json", "utf-8-sig"), "demographics.syntax"),
}


@pytest.mark.parametrize(("change", "code"), STOPS.values(), ids=STOPS)
def test_what_stops_emod_is_an_error(pickup, change, code):
    run = pickup(COMMON, change) if callable(change) else pickup(COMMON, **change)
    assert run.failure
    assert run.codes("error") == {code}


def test_emod_needs_the_wrapper_that_a_launcher_may_add(pickup):
    run = pickup(COMMON, lambda files: files.update({"config.json": settings_of(files)}))
    assert "parameters" in run.failure
    assert run.report.ok
    assert "config.no-wrapper" in run.codes("note")


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        (COMMON, {"Run_Number": 7}),
        (COMMON, mixes.AES),
        (COMMON, FROM_FILE),
        (COMMON, {"Base_Infectivity": 2}),
        (COMMON, {"Simulation_Timestep": 2}),
        (MALARIA, {"Max_Individual_Infections": 2, "Run_Number": 2}),
        (GENERIC, {"Run_Number": 7}),
    ],
)
def test_a_change_that_emod_honours_passes(pickup, scenario, settings):
    run = pickup(scenario, **settings)
    assert run.channels != pickup(scenario).channels
    assert run.report.ok, run.report


def test_without_the_reading_type_the_population_is_new(pickup):
    none = {"Serialized_Population_Reading_Type": "NONE"}
    run, fresh = pickup(COMMON, **none), pickup(COMMON, **none, Serialized_Population_Filenames=[])
    assert run.channels == fresh.channels != pickup(COMMON).channels
    assert (run.codes(), fresh.codes()) == ({"pickup.not-read"}, set())


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        (PER_NODE, {}),
        (PER_NODE, {"Random_Number_Generator_Policy": "ONE_PER_CORE"}),
        (COMMON, mixes.PER_NODE),
        (COMMON, FROM_FILE),
    ],
)
def test_replicates_with_an_ignored_seed_are_one_run(pickup, scenario, settings):
    runs = [pickup(scenario, **settings, Run_Number=number) for number in (7, 8)]
    assert runs[0].channels == runs[1].channels == pickup(scenario, **FROM_FILE).channels
    assert runs[0].codes() == {"pickup.ignored-seed"}
    together = fmtkit.validate(config=[run.folder for run in runs]).findings
    assert [each.code for each in together].count("pickup.same-replicates") == 2


def test_the_saved_stream_overrides_the_type_of_generator(pickup):
    run = pickup(COMMON, **FROM_FILE, **mixes.AES)
    assert run.channels == pickup(COMMON, **FROM_FILE).channels
    assert run.codes() == {"pickup.ignored-seed"}


@pytest.mark.parametrize(
    ("cores", "people", "code"),
    [([0], 100, "pickup.missing-core"), ([1, 0], 200, None)],
)
def test_a_set_is_named_whole_in_any_order(pickup, cores, people, code):
    run = pickup(TWO_CORES, states=[TWO_CORES.checkpoint()[core] for core in cores])
    assert run.channels[PEOPLE][0] == pytest.approx(people, rel=0.2)
    assert code in run.codes("error") if code else run.report.ok, run.report


def test_cores_of_two_runs_are_loaded_as_one(pickup):
    other = Scenario("pickup", "common", {"Run_Number": 2}, people=100, ranks=2)
    run = pickup(TWO_CORES, states=[TWO_CORES.checkpoint()[0], other.checkpoint()[1]])
    assert run.channels
    assert "pickup.mixed-cores" in run.codes("error")


def test_a_file_named_twice_doubles_everyone(pickup):
    names = {"Serialized_Population_Filenames": ["resume-0.dtk"] * 2}
    run = pickup(COMMON, states=COMMON.checkpoint() * 2, **names)
    assert run.channels[PEOPLE][0] == pytest.approx(2 * pickup(COMMON).channels[PEOPLE][0], abs=4)
    assert run.codes("error") == {"pickup.repeated-core"}


def test_another_simulation_type_runs_as_the_file(pickup):
    as_vector = pickup(VECTOR, states=MALARIA.checkpoint())
    as_malaria = pickup(Scenario("pickup", "malaria"), states=COMMON.checkpoint())
    assert as_vector.channels == pickup(MALARIA).channels
    assert "Adult Vectors" not in as_malaria.channels
    for run in (as_vector, as_malaria):
        assert "pickup.simulation-type" in run.codes("warning")
        assert not run.codes("error")


def test_what_crashes_emod_is_an_error(pickup):
    runs = {
        "pickup.simulation-type": pickup(COMMON, states=MALARIA.checkpoint(), wheel=MALARIA.wheel),
        "pickup.malaria-model": pickup(GENETICS, Malaria_Model=PLAIN),
        "pickup.other-build": pickup(GENERIC, states=COMMON.checkpoint()),
        "pickup.hiv": pickup(HIV, steps=2),
    }
    for code, run in runs.items():
        assert run.failure, code
        assert code in run.codes("error"), run.report


def test_co_transmission_cannot_be_turned_on(pickup):
    scenario = Scenario("pickup", "malaria", mixes.vectors("TRACK_ALL_VECTORS"), nodes=1)
    run = pickup(scenario, **mixes.CO_TRANSMISSION)
    assert run.channels.items() > pickup(scenario).channels.items()
    assert "pickup.malaria-model" in run.codes("warning")


@pytest.mark.parametrize(
    ("day", "count", "gap", "codes"),
    [
        (START - 1, 1, 5, set()),
        (3, 2, 5, set()),
        (3, 3, 5, {"pickup.dropped-repetitions"}),
        (3, -1, 19, {"pickup.dropped-repetitions"}),
        (3, -1, 20, set()),
    ],
)
def test_an_early_event_is_dropped_with_its_repetitions(pickup, day, count, gap, codes):
    run = pickup(COMMON, outbreak(day, Number_Repetitions=count, Timesteps_Between_Repetitions=gap))
    assert run.channels == pickup(COMMON).channels
    assert run.codes() == codes
    assert ("pickup.dropped-event" in run.codes("note")) == (not codes)


@pytest.mark.parametrize(("day", "fires"), [(START, True), (START + 9, True), (START + 10, False)])
def test_a_new_campaign_acts_on_the_days_of_the_run(pickup, day, fires):
    run = pickup(COMMON, outbreak(day))
    assert (run.channels != pickup(COMMON).channels) == fires
    assert not run.codes("error", "warning", "note")


@pytest.mark.parametrize(("day", "fires"), [(5, True), (START + 2, False)])
def test_a_start_set_back_shifts_the_campaign(pickup, day, fires):
    run, plain = pickup(COMMON, outbreak(day), Start_Time=1), pickup(COMMON, Start_Time=1)
    assert (run.channels != plain.channels) == fires
    assert run.codes() == {"pickup.start-time"}
    assert f"Then set it to {START}." in str(run.report)
    assert plain.report.ok


@pytest.mark.parametrize(
    ("kind", "when", "saves"),
    [("TIMESTEP", 10, 1), ("TIMESTEP", 11, 0), ("TIME", START + 10, 1), ("TIME", START - 2, 0)],
)
def test_checkpoints_are_counted_from_the_start_of_the_pickup(pickup, kind, when, saves):
    key = "Serialization_Time_Steps" if kind == "TIMESTEP" else "Serialization_Times"
    run = pickup(COMMON, Serialized_Population_Writing_Type=kind, **{key: [when]})
    assert run.channels
    assert len(list(run.folder.glob("output/*.dtk"))) == saves
    assert run.codes() == (set() if saves else {"pickup.never-saved"})


def test_the_example_in_the_readme_is_true(tmp_path):
    files = {path.name: json.loads(path.read_text()) for path in PICKUP.parent.glob("*.json")}
    settings_of(files)["Serialized_Population_Path"] = str(samples.COMMON.parent)
    charts = []
    for number in (1, 7):
        settings_of(files)["Run_Number"] = number
        output = runner.launch(COMMON.wheel, tmp_path / str(number), files)
        charts.append(json.loads((output / "InsetChart.json").read_text())["Channels"])
    assert charts[0] == charts[1]
