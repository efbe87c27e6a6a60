"""Settings in a pick-up: fmtkit's verdict beside what EMOD does."""

import json
import shlex
import subprocess

import pytest

from tools.sweep import scenarios
from tools.sweep.trial import Trial

pytestmark = pytest.mark.emod

SCENARIOS = {each.name: each for each in scenarios.TRAINING}
VITAL, TABLES, MOSQUITOES = SCENARIOS["vital"], SCENARIOS["tables"], SCENARIOS["mosquitoes"]
QUIET = scenarios.Scenario("quiet", "malaria", {"Enable_Birth": 0}, **scenarios.SMALL)
BITTEN = scenarios.Scenario("bitten", "malaria", later=[scenarios.OUTBREAK] * 4, **scenarios.SMALL)
IGNORED = "pickup.ignored-setting"


@pytest.fixture
def pickup(pickup):
    """The sweep's own burn-ins, whose inputs include binary files."""

    def make(scenario, change=None, *, states=None, **settings):
        return pickup(scenario, change, states=states or [Trial(scenario).checkpoint()], **settings)

    return make


def about(run, key):
    (message,) = [
        each.message for each in run.report.findings if each.message.startswith(key + " ")
    ]
    return message


def edited(message, folder):
    """Run the command that a message ends in, in a shell's words."""
    subprocess.run(shlex.split(message[message.index("fmtkit edit") :]), cwd=folder, check=True)
    return [folder / "new.dtk"]


def species(**settings):
    return lambda files: files["config.json"]["parameters"]["Vector_Species_Params"][0].update(
        settings
    )


def drug(**settings):
    return lambda files: files["config.json"]["parameters"]["Malaria_Drug_Params"][0].update(
        settings
    )


@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=list(SCENARIOS))
def test_an_unchanged_pickup_passes(pickup, scenario):
    assert not pickup(scenario).codes()


@pytest.mark.parametrize(
    ("scenario", "key", "value", "saved"),
    [
        (VITAL, "x_Birth", 10.5, "600"),
        (VITAL, "Birth_Rate_Dependence", "FIXED_BIRTH_RATE", "POPULATION_DEP_RATE"),
        (VITAL, "Enable_Natural_Mortality", 0, "1"),
        (VITAL, "Infectivity_Sinusoidal_Forcing_Phase", 100, "300"),
        (SCENARIOS["by-age"], "Enable_Birth", 0, "1"),
        (SCENARIOS["by-age"], "Enable_Vital_Dynamics", 0, "1"),
        (QUIET, "Pyrogenic_Threshold", 50, "15000"),
        (QUIET, "Fever_IRBC_Kill_Rate", 30, "1.4"),
        (QUIET, "Enable_Vector_Mortality", 0, "1"),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_an_ignored_setting_works_after_the_edit(pickup, tmp_path, scenario, key, value, saved):
    usual, run = pickup(scenario), pickup(scenario, **{key: value})
    assert run.channels == usual.channels
    assert run.codes() == {IGNORED}
    message = about(run, key)
    assert f"is {value}," in message
    assert f" {saved}. " in message
    mended = pickup(scenario, states=edited(message, tmp_path), **{key: value})
    assert not mended.codes()
    assert mended.channels != usual.channels


@pytest.mark.parametrize(
    ("scenario", "key", "value"),
    [
        (VITAL, "x_Base_Population", 3),
        (MOSQUITOES, "Vector_Sampling_Type", "VECTOR_COMPARTMENTS_NUMBER"),
        (MOSQUITOES, "Vector_Sampling_Type", "TRACK_ALL_VECTORS"),
        (MOSQUITOES, "Mosquito_Weight", 2),
        (MOSQUITOES, "Falciparum_PfEMP1_Variants", 60),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_a_setting_that_shaped_the_population(pickup, scenario, key, value):
    run = pickup(scenario, **{key: value})
    assert run.channels == pickup(scenario).channels
    assert run.codes() == {IGNORED}
    assert about(run, key).endswith("run the burn-in again.")


def test_waypoints_are_ignored_when_the_pattern_changes(pickup):
    barren = scenarios.Scenario("barren", "common", scenarios.TRAVEL | {"Enable_Birth": 0})
    tours = {"Migration_Pattern": "WAYPOINTS_HOME", "x_Local_Migration": 9}
    few, many = (pickup(barren, **tours, Roundtrip_Waypoints=n) for n in (2, 9))
    assert few.channels == many.channels
    assert "keep 1." in about(many, "Roundtrip_Waypoints")


@pytest.mark.parametrize(
    ("scenario", "change", "settings"),
    [
        (VITAL, None, {"Base_Infectivity": 3}),
        (VITAL, None, {"Simulation_Timestep": 2}),
        (VITAL, None, {"Migration_Model": "NO_MIGRATION"}),
        (SCENARIOS["generic"], None, {"x_Birth": 10}),
        (BITTEN, None, {"Max_Individual_Infections": 2}),
        (MOSQUITOES, None, {"Enable_Vector_Aging": 1}),
        (MOSQUITOES, species(Adult_Life_Expectancy=3), {}),
        (MOSQUITOES, drug(Max_Drug_IRBC_Kill=0.01), {}),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_an_honoured_change_raises_no_alarm(pickup, scenario, change, settings):
    run = pickup(scenario, change, **settings)
    assert run.channels != pickup(scenario).channels
    assert not run.codes()


def test_a_report_can_be_switched_on(pickup):
    run = pickup(VITAL, Enable_Property_Output=1)
    assert (run.failure, run.codes()) == (None, set())
    assert json.loads((run.folder / "output/PropertyReport.json").read_text())["Channels"]


@pytest.mark.parametrize(
    ("name", "group", "attribute"),
    [
        ("vital", "NodeAttributes", "BirthRate"),
        ("vital", "IndividualAttributes", "AgeDistributionFlag"),
        ("tables", "IndividualAttributes", "FertilityDistribution"),
        ("tables", "IndividualAttributes", "AgeDistribution"),
        ("tables", "NodeAttributes", "InfectivityReservoirSize"),
        ("cohorts", "IndividualAttributes", "RiskDistributionFlag"),
    ],
)
def test_the_burn_in_calls_for_an_attribute(pickup, tmp_path, name, group, attribute):
    def remove(files):
        demographics = files["demographics.json"]
        for each in (demographics["Defaults"], *demographics["Nodes"]):
            each.get(group, {}).pop(attribute, None)

    run = pickup(SCENARIOS[name], remove)
    assert attribute in run.failure
    assert run.codes() == {"pickup.missing-attribute"}
    states = edited(about(run, "the demographics give"), tmp_path)
    mended = pickup(SCENARIOS[name], remove, states=states)
    assert (mended.failure, mended.codes("error")) == (None, set())


def test_built_in_demographics_lack_the_checkpoints_nodes(pickup):
    run = pickup(SCENARIOS["by-age"], Enable_Demographics_Builtin=1)
    assert run.failure
    assert run.codes() == {"pickup.built-in-demographics"}


@pytest.mark.parametrize(("key", "works"), [("BirthRate", True), ("InitialPopulation", False)])
def test_an_attribute_that_the_checkpoint_does_not_hold(pickup, key, works):
    def tripled(files):
        demographics = files["demographics.json"]
        for each in (demographics["Defaults"], *demographics["Nodes"]):
            if key in each["NodeAttributes"]:
                each["NodeAttributes"][key] *= 3

    run = pickup(VITAL, tripled)
    assert (run.channels != pickup(VITAL).channels) == works
    assert not run.codes()
