"""Checkpoints to Parquet and CSV files."""

import csv
import math

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fmtkit
from fmtkit.formats.table import write
from tests.formats.stride import by_hand as h
from tests.samples import COMMON, GENERIC, TWO_RANKS
from tools.emod.by_hand import File


def test_a_set_becomes_one_table_with_any_number_of_workers(run, tmp_path, monkeypatch):
    expected = fmtkit.open(TWO_RANKS).table("infections")
    monkeypatch.setattr("fmtkit.formats.emod.dtk.content.scan.TASK_BYTES", 1)
    result = run("convert", *TWO_RANKS, tmp_path, "--to=parquet", "--table=infections", "--jobs=2")
    assert result.exit_code == 0, result.stderr
    assert pq.read_table(tmp_path / "state-00010-infections.parquet").equals(expected)


def test_step_keeps_one_step(tmp_path):
    (path,) = fmtkit.convert(h.SOUTH, tmp_path / "a.parquet", step=4, fields=["health_status"])
    with fmtkit.open(h.SOUTH) as checkpoint:
        statuses = checkpoint.step(4).states["health_status"].tolist()
    assert pq.read_table(path).to_pydict() == {
        "step": [4] * len(statuses),
        "id": list(range(len(statuses))),
        "health_status": statuses,
    }


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([COMMON, GENERIC], "one by one"),
        ([h.SOUTH, h.FREQ1], "one by one"),
        ([h.SOUTH, "--step", 99], "was not saved"),
        ([COMMON, "--fields", "m_aeg"], "m_age"),
    ],
)
def test_a_refusal_leaves_nothing(run, tmp_path, arguments, advice):
    result = run("convert", *arguments, tmp_path / "a.csv")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert advice in result.stderr


def test_late_damage_leaves_nothing(run, tmp_path):
    file = File.load(COMMON)
    sources = [
        file.replace(len(file.chunks) - 1, b'{"human_collection":[{').save(tmp_path / "a.dtk"),
        h.changed(tmp_path, h.remove(h.STATES)),
    ]
    for source in sources:
        result = run("convert", source, tmp_path / "out/a.parquet")
        assert result.exit_code == 2
        assert source.name in result.stderr
        assert not (tmp_path / "out").exists()


def test_formulas_stay_text_in_a_csv(tmp_path):
    formulas = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", " =1", "\r1"]
    harmless = ["a=b", 'x,"y"\n=z']
    texts = formulas + harmless
    table = pa.table({"=name": texts, "n": [-1] * len(texts), "x": [math.nan] * len(texts)})
    table = table.append_column("coded", table["=name"].dictionary_encode())
    write.write_table(table.to_reader(), tmp_path / "a.csv", "csv")
    with open(tmp_path / "a.csv", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "n", "x", "coded"]
    guarded = ["'" + text for text in formulas] + harmless
    assert rows == [[text, "-1", "nan", text] for text in guarded]


def test_small_batches_share_a_row_group(tmp_path, monkeypatch):
    monkeypatch.setattr(write, "_GROUP_ROWS", 40)
    table = pa.table({"n": range(100)})
    write.write_table(table.to_reader(10), tmp_path / "a.parquet", "parquet")
    assert pq.read_metadata(tmp_path / "a.parquet").num_row_groups == 3
    assert pq.read_table(tmp_path / "a.parquet").equals(table)
