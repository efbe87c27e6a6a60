"""The malaria run starts on day 10, and its counter and filtered reports on day 20."""

import json
import shutil
import struct
import warnings
from pathlib import Path

import pytest

import fmtkit

RUN = Path(__file__).parents[4] / "fixtures/runs/malaria"
COUNTER, SPATIAL = "ReportEventCounter.json", "SpatialReportMalariaFiltered_Population.bin"


@pytest.fixture
def alone(tmp_path):
    """Copies a report to where none of its run's inputs are."""
    (tmp_path / "output").mkdir()
    return lambda name: Path(shutil.copy(RUN / "output" / name, tmp_path / "output"))


def first(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return fmtkit.open(path, **options).table()["time"][0].as_py()


@pytest.mark.parametrize(
    ("name", "source"),
    [
        (COUNTER, "custom_reports.json"),
        ("ReportMalariaFiltered.json", "custom_reports.json"),
        (SPATIAL, "config.json"),
    ],
)
def test_the_day_and_its_source(run, tmp_path, name, source):
    path = RUN / "output" / name
    (found,) = run("inspect", "--json", path).objects()
    assert (first(path), found["start"], found["start_from"]) == (20, 20, str(RUN / source))
    assert "First day" in run("inspect", path).stdout
    result = run("convert", path, tmp_path / "a.csv")
    assert source in result.stdout
    assert (tmp_path / "a.csv").read_text().splitlines()[1].startswith("20,")


@pytest.mark.parametrize("name", [COUNTER, SPATIAL])
def test_without_inputs_it_warns_unless_told(run, alone, tmp_path, name):
    path = alone(name)
    for command in (["inspect", path], ["convert", path, tmp_path / "a.csv", "--force"]):
        assert "Pass --start-day" in run(*command).stderr
        told = run(*command, "--start-day", "25")
        assert (told.exit_code, told.stderr) == (0, "")
    assert (tmp_path / "a.csv").read_text().splitlines()[1].startswith("25,")
    assert first(path, start_day=25.5) == 25.5
    assert run("validate", "--strict", path).exit_code == 0
    assert run("diff", path, RUN / "output" / name).exit_code == 0


def test_plot_warns(run, alone, tmp_path):
    result = run("plot", alone(COUNTER), "--channel", "Births", "-o", tmp_path / "a.svg")
    assert (result.exit_code, "Pass --start-day" in result.stderr) == (0, True)


def counters(*entries):
    return {"Reports": [{"class": "ReportEventCounter", **entry} for entry in entries]}


@pytest.mark.parametrize(
    ("reports", "day"),
    [
        (counters({}), 10),
        (counters({"Start_Day": 20.5}, {"Start_Day": 30, "Filename_Suffix": "other"}), 21),
        ({"Custom_Reports": {"ReportEventCounter": {"Reports": [{"Start_Day": 15}]}}}, 15),
    ],
)
def test_the_configured_file_is_read(alone, tmp_path, reports, day):
    (tmp_path / "config.json").write_text('{"parameters": {"Custom_Reports_Filename": "r.json"}}')
    (tmp_path / "r.json").write_text(json.dumps(reports), "utf-16")
    assert first(alone(COUNTER)) == day


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("custom_reports.json", [], "cannot be read"),
        ("custom_reports.json", counters(), "one Start_Day"),
        ("custom_reports.json", counters({"Start_Day": "20"}), "one Start_Day"),
        ("custom_reports.json", counters({"Start_Day": 20}, {"Start_Day": 30}), "one Start_Day"),
        ("custom_reports.json", counters({"Start_Day": 20, "End_Day": 30}), "another run"),
        ("custom_reports.json", counters({"Start_Day": 3e38}), "no run reaches"),
        ("config.json", {"parameters": {"Start_Time": 0}}, "another run"),
    ],
)
def test_inputs_that_do_not_settle_it(alone, tmp_path, name, content, cause):
    (tmp_path / name).write_text(json.dumps(content))
    with pytest.warns(fmtkit.FmtkitWarning, match=cause):
        assert fmtkit.open(alone(COUNTER)).times[0] == 10


def test_a_counter_with_every_step_of_the_run_starts_with_it(alone, tmp_path):
    (tmp_path / "config.json").write_text('{"Start_Time": 10, "Simulation_Duration": 40}')
    (tmp_path / "custom_reports.json").write_text(json.dumps(counters({"Start_Day": 20})))
    assert first(alone(COUNTER)) == 10


def test_a_pickup_starts_late_and_a_copy_keeps_the_bytes(alone, tmp_path):
    path = alone(SPATIAL)
    assert struct.unpack_from("<f", path.read_bytes(), 8) == (20,)
    (tmp_path / "config.json").write_text('{"parameters": {"Start_Time": 365}}')
    report = fmtkit.open(path)
    assert report.times[:2].tolist() == [365, 375]
    fmtkit.save(report, tmp_path / "copy.bin")
    assert (tmp_path / "copy.bin").read_bytes() == path.read_bytes()


def test_a_converted_report_holds_its_day(alone, tmp_path):
    fmtkit.convert(alone(COUNTER), tmp_path / COUNTER, start_day=20)
    assert first(tmp_path / COUNTER) == 20


@pytest.mark.parametrize(
    ("name", "time"), [("InsetChart.json", 10), ("VectorSpeciesReport.json", 0)]
)
def test_other_reports_keep_their_times(name, time):
    with pytest.warns(fmtkit.FmtkitWarning, match="does not apply"):
        assert fmtkit.open(RUN / "output" / name, start_day=20).times[0] == time


@pytest.mark.parametrize("day", [float("nan"), 1e30, "20", True])
def test_what_is_no_day(day):
    with pytest.raises(fmtkit.FmtkitError, match="start day"):
        fmtkit.open(RUN / "output" / COUNTER, start_day=day)
