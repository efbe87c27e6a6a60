"""Channel reports that are not an InsetChart, and what a conversion keeps of any."""

import json
from pathlib import Path

import pytest
from pyarrow import parquet

import fmtkit
from fmtkit.core.model.series_summary import short_names

RUNS = Path(__file__).parents[5] / "fixtures/runs"
AGES = RUNS / "malaria/output/AgeAtInfectionReport.json"
HISTOGRAM = RUNS / "malaria/output/AgeAtInfectionHistogramReport.json"
HIV = RUNS / "hiv/output"


def data(path, name):
    return json.loads(path.read_text())["Channels"][name]["Data"]


@pytest.mark.parametrize("path", [AGES, HISTOGRAM])
def test_ages_at_infection_are_sound(run, path):
    assert not fmtkit.validate(path).findings
    assert run("inspect", path).exit_code == run("diff", path, path).exit_code == 0


def test_ages_give_their_number_and_mean(run, tmp_path):
    rows, report = data(AGES, "Ages"), fmtkit.open(AGES)
    assert report.get("Channels.Ages.Data") == rows
    assert report.channels["Infections"].tolist() == [len(r) * (r != [-1]) for r in rows]
    assert report.channels["Mean Age"][0] == pytest.approx(sum(rows[0]) / len(rows[0]))
    assert "--allow-loss" in run("convert", AGES, tmp_path / "a.csv").stderr


def test_the_histogram_has_a_channel_for_each_bin():
    name, channels = "Accumulated_Binned_Infection_Counts", fmtkit.open(HISTOGRAM).channels
    assert [[row[0] for row in channels.values()]] == data(HISTOGRAM, name)
    assert next(iter(channels)) == f"{name}:Age:0-0.5"


@pytest.mark.parametrize(
    ("path", "name", "value", "code"),
    [
        (AGES, "Ages", [[1]], "step-count"),
        (AGES, "Ages", [["a"]] * 80, "value"),
        (AGES, "Ages", 3, "structure"),
        (HISTOGRAM, "Accumulated_Binned_Infection_Counts", [[1, 2]], "bin-count"),
        (HISTOGRAM, "Age_Bin_Upper_Edges", [2, 1], "structure"),
    ],
)
def test_damaged_ages(tmp_path, path, name, value, code):
    document = json.loads(path.read_text())
    document["Channels"][name]["Data"] = value
    (tmp_path / path.name).write_text(json.dumps(document))
    assert {f.code for f in fmtkit.validate(tmp_path / path.name).findings} == {f"channels.{code}"}


def test_header_keys_are_kept_or_listed(run, tmp_path):
    source = HIV / "InsetChart.json"
    assert not run("convert", source, tmp_path / "a.json").stderr
    header = json.loads((tmp_path / "a.json").read_text())["Header"]
    assert header.keys() == json.loads(source.read_text())["Header"].keys()
    assert header["Base_Year"] == 1960.5
    assert not run("convert", source, tmp_path / "a.parquet").stderr
    note = json.loads(parquet.read_schema(tmp_path / "a.parquet").metadata[b"fmtkit.series"])
    assert note["header"] == {"Base_Year": 1960.5}
    fmtkit.convert(tmp_path / "a.parquet", tmp_path / "b.json")
    assert fmtkit.open(tmp_path / "b.json").header["Base_Year"] == 1960.5
    result = run("convert", source, tmp_path / "a.csv")
    assert (result.exit_code, "Base_Year" in result.stderr) == (0, True)


def test_a_binned_report_becomes_a_sound_chart(run, tmp_path):
    result = run("convert", HIV / "BinnedReport.json", tmp_path / "a.json")
    assert "Subchannel_Metadata" in result.stderr
    assert fmtkit.open(tmp_path / "a.json").header["Base_Year"] == 1960.5


@pytest.mark.parametrize("word", ["Population", "population"])
def test_fields_take_the_names_that_plot_takes(tmp_path, word):
    fmtkit.convert(HIV / "BinnedReport.json", tmp_path / "a.parquet", fields=[word])
    columns = parquet.read_table(tmp_path / "a.parquet").drop(["time", "node"]).to_pydict()
    assert list(columns.values()) == data(HIV / "BinnedReport.json", "Population")


def test_look_alike_names_differ_on_screen(run, tmp_path):
    names = [f"Infected:Accessibility:{v},CascadeState:None,Risk:LOW" for v in ("Yes", "No")]
    channels = {name: {"Units": "", "Data": [0]} for name in names}
    report = {"Header": {"Timesteps": 1, "Channels": 2}, "Channels": channels}
    (tmp_path / "a.json").write_text(json.dumps(report))
    yes, no = run("inspect", tmp_path / "a.json").stdout.splitlines()[-2:]
    assert ("Yes" in yes, "No" in no) == (True, True)


def test_short_names_always_differ():
    names = [*json.loads((HIV / "PropertyReport.json").read_text())["Channels"], "A", "A "]
    names += ["x" * 40 + letter + "x" * 40 for letter in "ab"]
    shown = short_names(names, 35).values()
    assert len({name.strip() for name in shown}) == len(names)
    assert max(map(len, shown)) <= 35


def test_an_empty_ratio_is_not_written_in_silence(run, tmp_path):
    source = tmp_path / "statistics.csv"
    source.write_text("Period,Town,num_infection,num_dead,ratio_infection,ratio_dead\n0,0,0,0,,0\n")
    result = run("convert", source, tmp_path / "a.csv")
    assert (result.exit_code, "ratio_infection has empty or NaN" in result.stderr) == (0, True)
