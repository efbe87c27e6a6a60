"""`--report`: one report of every run, as one data set."""

import json
import shutil
import struct

import pyarrow.parquet as pq
import pytest

import fmtkit
from tests.samples import GENERIC

RUNS = GENERIC.parents[2] / "runs"


def chart(path, start=0, **channels):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = {"Timesteps": 2, "Channels": len(channels), "Start_Time": start}
    data = {name: {"Units": "", "Data": values} for name, values in channels.items()}
    path.write_text(json.dumps({"Header": header | {"Simulation_Timestep": 1}, "Channels": data}))


def spatial(path, *values):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(struct.pack("<4I2f", 2, 1, 9, 4, *values))


@pytest.fixture(autouse=True)
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chart(tmp_path / "tree/a/output/InsetChart.json", A=[1, 2])
    chart(tmp_path / "tree/b/output/InsetChart.json", 0.5, A=[3, 4], B=[5, 6])
    for name in "ab":
        (tmp_path / "tree" / name / "config.json").write_text("{}")
    return tmp_path / "tree"


def test_runs_with_other_channels_and_times_share_a_schema():
    fmtkit.convert("tree", "out", to="parquet", report="InsetChart.json")
    assert pq.read_table("out").to_pydict() == {
        "source": ["a/output/InsetChart.json"] * 2 + ["b/output/InsetChart.json"] * 2,
        "time": [0, 1, 0.5, 1.5],
        "node": [None] * 4,
        "A": [1, 2, 3, 4],
        "B": [None, None, 5, 6],
    }


def test_missing_and_bad_reports_are_named_and_the_rest_written(run, tree):
    for name in ("cut/output", "killed", "unstarted", "Assets", "a/logs"):
        (tree / name).mkdir(parents=True)
    (tree / "cut/output/InsetChart.json").write_text('{"Header": {')
    (tree / "killed/config.json").write_text("{}")
    (tree / "Assets/Eradication").touch()
    for flags in ([], ["--force"]):
        result = run("convert", "tree", "tree/out", "--report", "inset*", "--fields", "A", *flags)
        assert result.exit_code == 2
        assert "3 of 5 reports failed" in result.stderr
        for words in ("ends early", "killed: it has no", "unstarted: it has no", "Assets: no such"):
            assert words in result.stderr
        assert pq.read_table("tree/out").drop(["source", "time", "node"]).to_pydict() == {
            "A": [1, 2, 3, 4]
        }


def test_the_channels_of_a_run_are_joined(tree):
    for name, values in {"a/*P": (1, 2), "a/*Q": (3, 4), "b/*Q": (5, 6)}.items():
        spatial(tree / f"{name.replace('*', 'output/SpatialReport_')}.bin", *values)
    fmtkit.convert("tree", "out", report="SpatialReport_*.bin")
    table = pq.read_table("out").to_pydict()
    assert table["source"][::2] == [f"{name}/output/SpatialReport_*.bin" for name in "ab"]
    assert (table["node"], table["P"], table["Q"]) == ([9, 4] * 2, [1, 2, None, None], [3, 4, 5, 6])


def test_charts_of_one_run_stay_apart_and_other_json_is_left_out(tree):
    shutil.copy(tree / "a/output/InsetChart.json", tree / "a/output/Other.json")
    with pytest.warns(fmtkit.FmtkitWarning, match="left out config.json"):
        assert len(fmtkit.convert("tree", "out", report="*.json")) == 3


def test_a_table_of_a_real_malaria_summary(tree):
    real = RUNS / "malaria/output/MalariaSummaryReport_Monthly.json"
    for name in "ab":
        shutil.copy(real, tree / name / "output")
    fmtkit.convert("tree", "out", report="Malaria*", table="time", fields=["Annual EIR"])
    expected = json.loads(real.read_text())["DataByTime"]["Annual EIR"]
    assert pq.read_table("out")["Annual EIR"].to_pylist() == expected * 2


def test_csv_reports_with_other_types_or_no_rows(tree):
    for name, rows in {"a": "1,7,Born,3\n", "b": "2,7,Born,0.5\n", "c": ""}.items():
        (tree / name).mkdir(exist_ok=True)
        (tree / name / "ReportEventRecorder.csv").write_text(f"Time,Node_ID,Event_Name,X\n{rows}")
    assert len(fmtkit.convert("tree", "out", report="*.csv")) == 3
    assert pq.read_table("out")["X"].to_pylist() == [3, 0.5]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--report InsetChart.jsn", "Did you mean InsetChart.json"),
        ("--report output/*", "different kinds"),
        ("--report InsetChart.json --to csv", "--to parquet"),
        ("--report InsetChart.json --step 1", "--step has no meaning"),
        ("--report .", "Give a file's name"),
    ],
)
def test_a_mistake_is_told_once(run, tree, flags, words):
    spatial(tree / "a/output/SpatialReport_P.bin", 1, 2)
    result = run("convert", "tree", "out", *flags.split())
    assert (result.exit_code, result.stderr.count(words)) == (2, 1)
    assert not tree.with_name("out").exists()
