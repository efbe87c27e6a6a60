"""Every kind of summary that EMOD writes is sound, and its tables add up to the InsetChart."""

import json

import numpy as np
import pytest

import fmtkit
from tools.emod import runner
from tools.emod.scenario import Scenario

pytestmark = [pytest.mark.emod, pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")]

DENSITY = "Include_DataByTimeAndPfPRBinsAndAgeBins"
INFECTIOUSNESS = "Include_DataByTimeAndInfectiousnessBinsAndPfPRBinsAndAgeBins"
OPTIONS = {
    "usual": {},
    "daily": {"Reporting_Interval": 1, "Age_Bins": [5]},
    "longer-than-the-run": {"Reporting_Interval": 365},
    "bare": {DENSITY: 0, INFECTIOUSNESS: 0},
    "no-density": {DENSITY: 0},
    "more": {"Add_True_Density_Vs_Threshold": 1, "Add_Prevalence_By_HRP2": 1},
    "edges": {"Age_Bins": [0, 0.001, 125], "Parasitemia_Bins": [-1, 0, 3.4e38]},
}
PARTIAL = {"late": {"Start_Day": 500}, "window": {"Start_Day": 7, "End_Day": 31}}


@pytest.mark.parametrize("wheel", ["emod-malaria==2.27.0", runner.WHEELS["malaria"]])
def test_summaries_are_sound_and_add_up(wheel, tmp_path):
    settings = {"Custom_Reports_Filename": "reports.json", "Enable_Default_Reporting": 1}
    files = Scenario("summaries", "malaria", settings, steps=47).inputs(wheel)
    files["config.json"]["parameters"]["Serialized_Population_Writing_Type"] = "NONE"
    shared = {"Reporting_Interval": 20, "Max_Number_Reports": 100}
    reports = [
        {"class": kind, "Filename_Suffix": name, **shared, **options}
        for kind in ("MalariaSummaryReport", "MalariaImmunityReport")
        for name, options in (OPTIONS | PARTIAL).items()
    ]
    files["reports.json"] = {"Use_Defaults": 1, "Reports": reports}
    output = runner.launch(wheel, tmp_path, files, seconds=20)
    for path in output.glob("Malaria*.json"):
        report = fmtkit.validate(path)
        assert (report.format, report.findings) == ("malaria-summary", ()), report
    chart = json.loads((output / "InsetChart.json").read_text())["Channels"]
    expected = sum(chart["New Clinical Cases"]["Data"])
    assert expected > 0
    for name in OPTIONS:
        with fmtkit.open(output / f"MalariaSummaryReport_{name}.json") as summary:
            rows = summary.table().to_pydict()
            days = np.diff(summary.times, prepend=0).repeat(len(summary.edges["Age Bins"]))
        people = np.array(rows["Average Population by Age Bin"])
        cases = people * rows["Annual Clinical Incidence by Age Bin"] * days / 365
        assert cases.sum() == pytest.approx(expected, rel=1e-5), name
