"""One package and one registration give a series format every command."""

import struct
from unittest.mock import patch

import pyarrow.csv
import pyarrow.parquet
import pytest

import fmtkit
from fmtkit import formats
from tests.formats import toy
from tests.samples import codes


@pytest.fixture(autouse=True)
def registered():
    with patch.dict(formats.FORMATS), patch.dict(formats.KINDS):
        formats.register(toy)
        yield


def written(path, last=60):
    path.write_bytes(b"TOY1" + struct.pack("<8H", 3, 2, 10, 20, 30, 40, 50, last))
    return path


@pytest.fixture
def sample(tmp_path):
    return written(tmp_path / "a.toy")


def test_inspect(run, sample):
    (found,) = run("inspect", "--json", sample).objects()
    assert (found["format"], found["steps"], found["nodes"]) == ("toy", 3, 2)
    assert [found["channels"][0][key] for key in ("min", "mean", "max")] == [10, 35, 60]
    assert "3 times from day 0 to 2" in run("inspect", sample).stdout


def test_validate(sample):
    assert codes(sample) == []
    sample.write_bytes(sample.read_bytes()[:-1])
    assert codes(sample) == ["toy.size"]


def test_get(run, sample):
    assert run("get", sample, "cases[1][0]").stdout.strip() == "30"


@pytest.mark.parametrize(
    ("name", "read"), [("t.parquet", pyarrow.parquet.read_table), ("t.csv", pyarrow.csv.read_csv)]
)
def test_tables(sample, name, read):
    (table,) = fmtkit.convert(sample, sample.with_name(name))
    assert read(table).to_pydict() == {
        "time": [0, 0, 1, 1, 2, 2],
        "node": [1, 2, 1, 2, 1, 2],
        "cases": [10, 20, 30, 40, 50, 60],
    }


def test_diff(run, sample):
    assert fmtkit.diff(sample, written(sample.with_name("b.toy"))).same
    other = written(sample.with_name("c.toy"), last=61)
    assert fmtkit.diff(sample, other).count == 1
    assert "day 2, node 2" in run("diff", sample, other).stdout


def test_plot(run, sample):
    assert run("plot", sample, "-o", picture := sample.with_name("p.svg")).exit_code == 0
    assert "node 2" in picture.read_text()
