"""Every report that each build's schema lists, as the real program writes it."""

import json

import numpy as np
import pytest

import fmtkit
from tools.emod import runner
from tools.emod.scenario import Scenario

pytestmark = pytest.mark.emod

SETTINGS = {
    "Event_Trigger_List": ["EveryUpdate"],
    "Spatial_Output_Channels": ["Population", "Prevalence"],
    "Reporting_Interval": 4,
    "Max_Number_Reports": 2,
    "Age_Bins": [5, 125],
}
"""Given to each report that takes them, since their defaults leave it empty."""
GENETICS = "MALARIA_MECHANISTIC_MODEL_WITH_PARASITE_GENETICS"
TRANSMISSION = "MALARIA_MECHANISTIC_MODEL_WITH_CO_TRANSMISSION"
MODELS = {"MalariaGenetics": GENETICS, "Fpg": GENETICS, "SimpleMalariaTransmission": TRANSMISSION}
"""A word in a report's name, and the one model that EMOD runs it with."""
SCENARIOS = [
    *(Scenario(base, base) for base in runner.WHEELS),
    Scenario(
        "transmission",
        "malaria",
        {"Malaria_Model": TRANSMISSION, "Vector_Sampling_Type": "TRACK_ALL_VECTORS"},
    ),
]


def schema(scenario):
    return json.loads(runner.unpacked(scenario.wheel, "schema.json").read_text())


def launch(scenario, folder, reports, **settings):
    files = scenario.inputs(scenario.wheel)
    files["config.json"]["parameters"].update(
        settings,
        Custom_Reports_Filename="custom_reports.json",
        Serialized_Population_Writing_Type="NONE",
    )
    files["custom_reports.json"] = {"Use_Defaults": 1, "Reports": reports}
    return runner.launch(scenario.wheel, folder, files, seconds=30)


def every_report(scenario):
    """The custom reports that suit the scenario, and the settings for the built-in ones."""
    whole = schema(scenario)
    config = scenario.inputs(scenario.wheel)["config.json"]["parameters"]
    species = [each["Name"] for each in config.get("Vector_Species_Params", [])][:1]
    given = {**SETTINGS, "Species_List": species, "Species": "".join(species)}
    reports = [
        {"class": name, **{key: value for key, value in given.items() if key in keys}}
        for name, keys in whole["idmTypes"]["idmType:IReport"].items()
        if {"*", config["Simulation_Type"]} & set(keys.get("Sim_Types", ["*"]))
        and all(
            model == config.get("Malaria_Model") for word, model in MODELS.items() if word in name
        )
    ]
    switches = {
        name: 1
        for group in whole["config"].values()
        for name, setting in group.items()
        if isinstance(setting, dict)
        and setting.get("type") == "bool"
        and ("Report" in name or "Output" in name)
    }
    switches["Report_HIV_ByAgeAndGender_Collect_Targeting_Config_Data"] = []
    return reports, {**switches, "Spatial_Output_Channels": SETTINGS["Spatial_Output_Channels"]}


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_all_that_a_build_writes_is_sound_and_plots(scenario, run, tmp_path):
    reports, switches = every_report(scenario)
    output = launch(scenario, tmp_path, reports, **switches)
    assert len(list(output.iterdir())) > len(reports)
    for command in (["validate"], ["inspect"], ["plot", "-o", tmp_path / "all.png"]):
        result = run(*command, output)
        assert result.exit_code == 0, result.stdout + result.stderr
        assert "--start-day" not in result.stderr


@pytest.mark.parametrize("start_day", [3, 14, 14.5])
def test_filtered_reports_agree_with_the_chart_day_by_day(start_day, tmp_path):
    late = {"Start_Day": start_day}
    reports = [
        {"class": "ReportMalariaFiltered", **late},
        {
            "class": "SpatialReportMalariaFiltered",
            "Spatial_Output_Channels": ["Adult_Vectors"],
            **late,
        },
    ]
    output = launch(Scenario("late", "malaria"), tmp_path, reports, Start_Time=10)
    chart = json.loads((output / "InsetChart.json").read_text())["Channels"]["Adult Vectors"]
    by_day = dict(enumerate(chart["Data"], 10))
    filtered = fmtkit.open(output / "ReportMalariaFiltered.json")
    spatial = fmtkit.open(output / "SpatialReportMalariaFiltered_Adult_Vectors.bin")
    assert filtered.channels["Adult Vectors"].tolist() == [by_day[day] for day in filtered.times]
    assert np.allclose(spatial.data.mean(axis=1), [by_day[day] for day in spatial.times])


@pytest.mark.parametrize("base", ["common", "generic", "hiv"])
def test_a_counter_counts_from_the_first_step_after_its_start_day(base, tmp_path):
    scenario = Scenario(base, base)
    config = scenario.inputs(scenario.wheel)["config.json"]["parameters"]
    day = config["Start_Time"] + 3.5 * config["Simulation_Timestep"]
    counter = {
        "class": "ReportEventCounter",
        "Event_Trigger_List": ["EveryUpdate"],
        "Start_Day": day,
    }
    output = launch(scenario, tmp_path, [counter])
    report = fmtkit.open(output / "ReportEventCounter.json")
    # The generic build fills the steps before Start_Day with zeros.
    times = report.times[report.channels["EveryUpdate"] > 0] if base == "generic" else report.times
    assert times == pytest.approx(fmtkit.open(output / "InsetChart.json").times[4:])
