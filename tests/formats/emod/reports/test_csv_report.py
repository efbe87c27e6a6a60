"""EMOD's CSV reports, against a plain `csv` read."""

import csv
import re
import shlex
import shutil

import h5py
import pyarrow as pa
import pytest
from pyarrow import parquet

import fmtkit
from fmtkit import formats
from fmtkit.core import limits
from fmtkit.formats.emod.reports.csv_report import lines
from fmtkit.formats.table import is_long
from fmtkit.ops.inputs import expand, expand_all
from tests.samples import EMOD, FIXTURES, ROOT

REAL = sorted((FIXTURES / "runs").rglob("*.csv"))
EVENTS = "Time,Node_ID,Event,Value\n"


@pytest.fixture
def write(tmp_path):
    def written(text, name="events.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 256)
    monkeypatch.setattr(lines, "_SAMPLES", 0)


def converted(path, **options):
    (target,) = fmtkit.convert(path, path.with_suffix(".parquet"), **options)
    return parquet.read_table(target)


def plainly(path):
    with open(path, newline="") as file:
        names, *rows = csv.reader(file)
    for nth, name in enumerate(names):
        cells = [row[nth] for row in rows]
        for kind in (int, float, str):
            try:
                yield name.strip(), [kind(cell) for cell in cells]
                break
            except ValueError:
                continue


@pytest.mark.parametrize("path", REAL, ids=lambda path: path.name)
def test_real_reports_equal_a_plain_read(path, tmp_path):
    expected = dict(plainly(path))
    assert fmtkit.validate(path).findings == ()
    with fmtkit.open(path) as report:
        assert repr(report.table().to_pydict()) == repr(expected)
        assert report.get("") == expected
    if path.name == "ReportVectorStats.csv":
        expected["time"], expected["node"] = expected.pop("Time"), expected.pop("NodeID")
    assert converted(shutil.copy(path, tmp_path) and tmp_path / path.name).to_pydict() == expected


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("0", "0.5", [0.0, 0.5]),
        ("1.50", "ACGT", ["1.50", "ACGT"]),
        ("", "7", [None, 7]),
        ("1", "0x10", ["1", "0x10"]),
        ("1", str(2**64 - 1), ["1", str(2**64 - 1)]),
        ("1", "-nan(ind)", [1.0, float("nan")]),
        ("F", " T ", ["F", "T"]),
    ],
)
def test_the_last_row_has_a_say_in_the_type(write, small_blocks, first, last, expected):
    table = converted(write(EVENTS + f"1,1,Born,{first}\n" * 99 + f"1,1,Born,{last}\n"))
    assert repr(table["Value"].to_pylist()) == repr(expected[:1] * 99 + expected[1:])


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", ",\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_people_save_it(write, end, encoding):
    text = f"Year, NodeId, Town, Town{end}1960.5, 1, Liège, a{end},,,{end}"
    expected = {"Year": [1960.5], "NodeId": [1], "Town": ["Liège"], "Town_2": ["a"]}
    assert converted(write(text, encoding=encoding)).to_pydict() == expected


@pytest.mark.parametrize(
    ("tail", "code"),
    [
        ("2,1,Bo", "truncated"),
        ("2,1,Born,", "truncated"),
        ("2,1,Born,1", "unended"),
        ("2,1\n2,1,Born,1\n", "row"),
        ('2,1,"Born,1\n2,1,Born",1\n', "syntax"),
        ("2,1,\0\0,1\n", "syntax"),
    ],
)
def test_a_bad_line_is_named(write, small_blocks, tail, code):
    (finding,) = fmtkit.validate(write(EVENTS + "1,1,Born,5\n" * 99 + tail)).findings
    assert (finding.code, finding.where) == (f"emod-csv.{code}", "line 101")


def test_a_cut_line_is_left_out_aloud(write):
    with pytest.warns(fmtkit.FmtkitWarning, match="line 3: the last line is cut"):
        assert converted(write(EVENTS + "1,1,Born,5\n2,1"))["Value"].to_pylist() == [5]


@pytest.mark.parametrize(
    "text", ["Time,NodeID" + ",a" * 5000, EVENTS + "x" * (1 << 20) + "x"], ids=len
)
def test_limits(write, text):
    assert (limits.COLUMNS, limits.LINE_BYTES) == (5000, 1 << 20)
    assert [each.code for each in fmtkit.validate(write(text)).findings] == ["file.limit"]


def test_inspect_and_get(write, run, small_blocks):
    path = write(EVENTS + "".join(f"{n},1,E{n % 2},{n / 2}\n" for n in range(99)))
    shown = run("inspect", "--json", path).objects()[0]
    assert shown["rows"] == 99
    assert shown["columns"][2:] == [
        {"name": "Event", "type": "string", "values": ["E0", "E1"]},
        {"name": "Value", "type": "float64", "min": 0, "max": 49},
    ]
    with fmtkit.open(path) as report:
        assert (report.get("Value[71]"), report.get("Time[-1]")) == (35.5, 98)


def test_diff_lines_up_rows_across_blocks(write, small_blocks):
    a = write(EVENTS + "1,1,Born,5\n" * 99, "a.csv")
    b = write(EVENTS + "1,1,Born,5.000\n" * 97 + "1,2,Died,5.5\n1,1,Born,\n1,1,Born,5\n", "b.csv")
    found = {each.field: each.count for each in fmtkit.diff(a, b).differences}
    assert found == {"Event[]": 1, "Node_ID[]": 1, "Value[]": 2, "rows": 1}
    assert fmtkit.diff(a, b, atol=1).count == 4


@pytest.mark.parametrize("node", ["NodeID", "Node_ID", " NodeId"])
def test_a_long_table_stays_one(write, node):
    table = converted(write(f"Time,{node},Population\n0,101,40\n0,108,50\n1,101,41\n1,108,51\n"))
    assert table.column_names == ["time", "node", "Population"]
    assert table["node"].to_pylist() == [101, 108, 101, 108]
    assert table["Population"].type == pa.float64()


@pytest.mark.parametrize("whole", [0, 1000])
@pytest.mark.parametrize(
    ("text", "fields", "kind"),
    [
        ("Time;NodeID;x\n0;1;0,5\n1;1;2\n", None, "table"),
        ("Time,x\n0,5%\n1,6%\n", None, "table"),
        ("Time,Label,x\n0,a,5\n1,b,6\n", ["x"], "table"),
        ("Time,Label,x\n0,a,5\n1,b,6\n", ["Time", "x"], "emod-csv"),
        ("Time,Label,x\n0,a,5\n1,b,6\n", None, "emod-csv"),
        ("Time,NodeID,x\n0,1,5\n0,2,5\n1,1,5\n1,1,5\n", None, "emod-csv"),
        ("Time,NodeID,x\n0,1,5\n1,2,5\n", None, "emod-csv"),
        ("time,node,x\n0,1,5\n0,1,5\n", None, "table"),
    ],
)
def test_which_files_are_long_tables(write, monkeypatch, whole, text, fields, kind):
    monkeypatch.setattr(is_long, "_READ_WHOLE_BYTES", whole)
    assert formats.identify_source(write(text), None, fields).name == kind


def test_towns_with_names_are_called_that(write):
    header = "Period,Town,num_infection,num_dead,ratio_infection,ratio_dead\n"
    report = fmtkit.validate(write(header + "0,North,1,0,0.1,0.0\n0,South,2,0,0.2,0.0\n"))
    assert re.match("Town: .* holds names, and not ids", report.findings[0].message)


def test_what_a_folder_stands_for(write, tmp_path):
    chart = tmp_path / "InsetChart.json"
    shutil.copy(FIXTURES / "runs/hiv/output/InsetChart.json", chart)
    events = write(EVENTS)
    write("Year,Sales\n1,2,3\n", "sales.csv")
    write("not EMOD's", "sales_daily.bin")
    for name in ("rainfall.bin", "rainfall.bin.json"):
        shutil.copy(EMOD / "inputs" / name, tmp_path)
    assert expand(tmp_path) == [chart]
    assert expand_all(tmp_path) == [chart, events, tmp_path / "rainfall.bin"]
    assert fmtkit.validate(tmp_path).ok
    write(EVENTS + "1,")
    assert not fmtkit.validate(tmp_path).ok


def test_the_hook_passes_a_foreign_hdf5_file_but_not_a_cut_one(run, tmp_path):
    entry = re.search("entry: fmtkit (.*)", (ROOT / ".pre-commit-hooks.yaml").read_text())[1]
    with h5py.File(path := tmp_path / "weights.h5", "w") as file:
        file["layer"] = [1.0]
    assert run(*shlex.split(entry), path).exit_code == 0
    path.write_bytes(path.read_bytes()[:-9])
    assert run(*shlex.split(entry), path).exit_code == 1
