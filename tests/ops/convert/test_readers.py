"""Our Parquet files in other programs. R needs `Rscript` on the path, with both packages."""

import shutil
import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fmtkit.formats.table import data_set, write

IN_R = """
paths <- commandArgs(TRUE)
truth <- read.csv(paths[2], na.strings = "", encoding = "UTF-8")
for (read in c(arrow::read_parquet, nanoparquet::read_parquet)) {
  found <- do.call(rbind, lapply(list.files(paths[1], full.names = TRUE), read))
  for (name in names(truth)) {
    a <- truth[[name]]; b <- found[[name]]
    if (is.logical(b)) a <- as.logical(a)
    as <- if (is.character(a)) as.character else as.double
    if (!identical(as(a), as(b))) stop(name, " differs")
  }
}
"""


def every_type(rows):
    random, ids = np.random.default_rng(0), np.arange(rows)
    gaps, flags = random.random(rows) < 0.3, random.random(rows) < 0.4
    words = pa.array([f"é{each % 5}" for each in range(rows)], mask=gaps)
    return pa.table(
        {
            "id": ids * 3,
            "node": ids // 1000,
            "gappy": pa.array(ids, mask=gaps),
            "flag": flags,
            "gappy_flag": pa.array(flags, mask=gaps),
            "word": words,
            "category": words.dictionary_encode(),
            "name": [f"n{each}" for each in range(rows)],
            "empty": pa.nulls(rows, pa.int64()),
            "double": pa.array(ids / 8, mask=gaps),
            "single": (ids / 2).astype("f4"),
            **{kind: ids.astype(kind) for kind in ("u1", "i1", "u2", "i4", "u4", "u8")},
            "top32": (2**32 - 1 - ids).astype("u4"),
            "top64": ids.astype("u8") % 3 * 2**62,
        }
    )


def test_ids_are_not_stored_as_differences_and_flags_take_one_page(tmp_path):
    rows = 100_000
    table = pa.table({"id": np.arange(rows), "flag": np.random.default_rng(0).random(rows) < 0.5})
    write.write_table(table.to_reader(999), path := tmp_path / "a", "parquet")
    assert pq.read_table(path).equals(table)
    ids, flags = pq.read_metadata(path).row_group(0).to_dict()["columns"]
    assert {*ids["encodings"], *flags["encodings"]} <= {"PLAIN", "RLE", "RLE_DICTIONARY"}
    # A page adds a header of 30 bytes or more to the bits.
    assert flags["total_uncompressed_size"] - rows / 8 < 60


def test_unsigned_columns_widen_only_for_their_top_bit(tmp_path):
    columns = {"u4": [2**31 - 1], "u8": [2**63 - 1], ">u4": [2**31], ">u8": [2**64 - 1]}
    table = pa.table({name: np.array(values, name[-2:]) for name, values in columns.items()})
    write.write_table(table.to_reader(), path := tmp_path / "a", "parquet")
    assert pq.read_table(path).to_pydict() == columns
    assert pq.read_schema(path).types == [pa.uint32(), pa.uint64(), pa.int64(), pa.decimal128(20)]


@pytest.fixture(scope="module", params=[300_001, 1_100_003])
def written(request, tmp_path_factory):
    """A data set whose first part lacks the large unsigned values, and so has to be widened."""
    table, folder = every_type(request.param), tmp_path_factory.mktemp("set")
    stages = {tmp_path_factory.mktemp("part"): part for part in (table[:1], table[1:])}
    parts = [data_set.write_part(t.to_reader(9_999), "run", at) for at, t in stages.items()]
    for nth, staged in enumerate(stages):
        wide = data_set.widen_part(data_set.shared_schema(parts), staged)
        shutil.move(next(wide.iterdir()), folder / f"part-{nth}.parquet")
    return table, folder


@pytest.mark.slow
@pytest.mark.parametrize("library", ["pandas", "polars", "duckdb"])
def test_in_python(written, library):
    table, folder = written
    module = pytest.importorskip(library)
    frame = module.read_parquet(str(folder if library == "pandas" else folder / "*.parquet"))
    for name in table.column_names:
        if library == "duckdb":
            found = [value for (value,) in frame.select(f'"{name}"').fetchall()]
        else:
            found = [None if v != v else v for v in frame[name].to_list()]
        same = found == table[name].to_pylist()
        assert same, name


@pytest.mark.slow
def test_in_r(written, tmp_path):
    probe = ["Rscript", "-e", "library(arrow); library(nanoparquet)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs R with arrow and nanoparquet")
    table, folder = written
    write.write_table(table.to_reader(), tmp_path / "truth.csv", "csv")
    (tmp_path / "read.R").write_text(IN_R)
    subprocess.run(["Rscript", tmp_path / "read.R", folder, tmp_path / "truth.csv"], check=True)
