"""A channel's name stays the same text in a table, and is never a formula."""

import csv
import json
import os
import sys

import pyarrow.parquet as pq
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fmtkit
from tests.samples import FIXTURES

NAMES = st.text("=+-@'\" \t\r\n,;\xa0\uff1d\u200baé1", min_size=1, max_size=5)


def chart(folder, names):
    header = {"Start_Time": -1, "Simulation_Timestep": 1, "Timesteps": 2, "Channels": len(names)}
    channels = {name: {"Units": "", "Data": [-1.5, n]} for n, name in enumerate(names)}
    (folder / "InsetChart.json").write_text(json.dumps({"Header": header, "Channels": channels}))
    return folder / "InsetChart.json"


@given(st.lists(NAMES, min_size=1, max_size=4, unique=True))
@example(["=A", "'=A", "''=A", "'A", "-1", "@A", "+A", "\uff1dA"])
@example(["A", "A ", " A", " ", 'a"\nb', "\r1", "\n=A"])
def test_names_are_no_formulas_and_come_back(tmp_path_factory, names):
    folder = tmp_path_factory.mktemp("names")
    fmtkit.convert(chart(folder, names), folder / "a.csv")
    with open(folder / "a.csv", newline="", encoding="utf-8") as file:
        header, first, _ = csv.reader(file)
    for cell in header:
        assert not cell.startswith(("\t", "\r"))
        assert not cell.lstrip().startswith(tuple("=+-@\uff1d"))
    assert first == ["-1", "", *["-1.5"] * len(names)]
    fmtkit.convert(folder / "a.csv", folder / "a.parquet")
    expected = {name: [-1.5, n] for n, name in enumerate(names)}
    back = pq.read_table(folder / "a.parquet").to_pydict()
    assert back == {"time": [-1, 0], "node": [None, None], **expected}


@pytest.mark.parametrize(
    ("name", "cause"), [("", "no column"), ("a\0", "no column"), ("\ud800", "half of a pair")]
)
def test_a_name_that_no_column_can_have_is_refused(tmp_path, name, cause):
    with pytest.raises(fmtkit.FmtkitError, match=cause):
        fmtkit.convert(chart(tmp_path, [name]), tmp_path / "a.csv")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a file's name is always text")
def test_a_channel_from_a_file_name_that_is_not_text(tmp_path):
    path = tmp_path / os.fsdecode(b"SpatialReport_caf\xe9.bin")
    path.write_bytes((FIXTURES / "emod/common/SpatialReport_Population.bin").read_bytes())
    fmtkit.convert(path, tmp_path / "a.parquet")
    assert pq.read_schema(tmp_path / "a.parquet").names == ["time", "node", "caf?"]


def test_no_chart_is_written_with_a_name_too_long_to_read(tmp_path):
    (tmp_path / "a.csv").write_text(f"time,{'a' * 1001}\n0,1\n")
    with pytest.raises(fmtkit.FmtkitError, match="limit of 1,000"):
        fmtkit.convert(tmp_path / "a.csv", tmp_path / "a.json")
