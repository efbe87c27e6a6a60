"""Migration and climate pairs by themselves. What EMOD does with them is in tests/emod."""

import json
import math
import shutil
from pathlib import Path

import pytest

import fmtkit
from fmtkit.formats.emod.inputs.climate.read import Climate
from fmtkit.ops.plot.panels import gather
from tests.formats.emod.inputs.by_hand import RING, climate, migration
from tests.samples import COMMON, EMOD, codes

BY_SEX_AND_AGE = {"GenderDataType": "ONE_FOR_EACH_GENDER", "AgesYears": [5, 60]}
YEAR = [0.5] * 365


def rows(path, **options):
    with fmtkit.open(path) as file:
        return [tuple(row.values()) for row in file.table(**options).to_pylist()]


def test_routes_go_by_sex_then_age(tmp_path):
    blocks = [{7: [(0, 0), (2**32 - 1, rate)]} for rate in (0.1, 0.2, 0.3, 0.4)]
    path = migration(tmp_path / "a.bin", *blocks, **BY_SEX_AND_AGE)
    groups = [("male", 5, 0.1), ("male", 60, 0.2), ("female", 5, 0.3), ("female", 60, 0.4)]
    assert rows(path, name="routes") == [(7, 2**32 - 1, *group) for group in groups]


def test_a_record_is_found_by_its_offset(tmp_path):
    path = migration(tmp_path / "a.bin", {1: [(2, 0.1)], 2: [(1, 0.2)]}, slots=1)
    sidecar = Path(f"{path}.json")
    swapped = {"NodeOffsets": "000000010000000c0000000200000000"}
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | swapped))
    assert rows(path) == [(1, 1, "both", None, 0.2), (2, 2, "both", None, 0.1)]


def test_nodes_may_share_a_cell(tmp_path):
    path = climate(tmp_path / "a.bin", [[1, 2], [3, 4]], NodeCount=2, NumberDTKNodes=3)
    assert rows(path) == [
        (0, 101, 1),
        (0, 108, 3),
        (0, 115, 1),
        (1, 101, 2),
        (1, 108, 4),
        (1, 115, 2),
    ]


@pytest.mark.parametrize(
    ("blocks", "keys", "expected"),
    [
        ([RING], {"interleaved": True}, ["migration.interleaved"]),
        ([RING], {"interleaved": True, "slots": 2}, ["migration.interleaved"]),
        ([{1: [(2, 0), (3, 0)]}], {}, []),
        ([{1: [(0, 0.1)]}], {}, ["migration.empty-slot"]),
        ([{1: [(2, -1), (3, math.inf)]}], {}, ["migration.rate"] * 2),
        ([RING], {"stride": 16}, ["migration.offsets"]),
        ([RING], {"stride": 192}, ["migration.offsets"]),
        ([RING], {"slots": 30, "DatavalueCount": None}, []),
        ([RING], {"slots": 101}, ["migration.metadata"]),
        ([RING], {"NodeCount": 2**31 - 1}, ["migration.size"]),
        ([{1: [(2, 1), (0, 0)]}, {1: [(0, 0), (2, 1)]}], {"AgesYears": [1, 2]}, []),
        ([{1: [(2, 1)]}, {1: [(3, 1)]}], {"AgesYears": [1, 2]}, ["migration.order"]),
        ([{1: [(2, 1)]}, {1: [(3, 1)]}], {"GenderDataType": "ONE_FOR_EACH_GENDER"}, []),
    ],
)
def test_mistakes_in_migration(tmp_path, blocks, keys, expected):
    assert codes(migration(tmp_path / "a.bin", *blocks, **keys)) == expected


@pytest.mark.parametrize(
    ("name", "values", "keys", "expected"),
    [
        ("humidity", [70] * 365, {}, ["climate.unit"]),
        ("humidity", [1.001] * 365, {}, []),
        ("rainfall", [300] * 365, {}, []),
        ("Ukraine_air_temperature", [-5] * 365, {}, []),
        ("air_temperature", [298] * 365, {}, ["climate.unit"]),
        ("rainfall", [-9999] * 365, {}, ["climate.range"]),
        ("a", [*YEAR, 0.5], {}, ["climate.length"]),
        ("a", YEAR, {"stride": 365}, ["climate.offsets"]),
        ("a", YEAR, {"nodes": (1, 1)}, ["climate.offsets"]),
        ("a", YEAR, {"UpdateResolution": None}, ["climate.metadata"]),
        ("a", YEAR, {"NodeCount": 4}, ["climate.size"]),
    ],
)
def test_mistakes_in_climate(tmp_path, name, values, keys, expected):
    assert codes(climate(tmp_path / f"{name}.bin", values, **keys)) == expected


def test_a_gap_is_placed_by_node_and_day(tmp_path):
    path = climate(tmp_path / "a.bin", [YEAR, YEAR, [*YEAR[:363], math.nan, math.inf]])
    (finding,) = fmtkit.validate(path).findings
    assert (finding.code, finding.where, finding.count) == (
        "climate.not-finite",
        "node 115, day 363",
        2,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_sidecar_that_emod_cannot_parse_is_read_but_fails(tmp_path, encoding):
    path = migration(tmp_path / "a.bin")
    sidecar, before = Path(f"{path}.json"), rows(path)
    sidecar.write_bytes(sidecar.read_text().encode(encoding))
    assert (rows(path), codes(path)) == (before, ["migration.metadata"])


def test_diff_goes_by_meaning(tmp_path):
    a = migration(tmp_path / "a.bin")
    moved = {node: routes[::-1] for node, routes in reversed(RING.items())}
    assert fmtkit.diff(a, migration(tmp_path / "b.bin", moved, slots=3, Author="B")).same
    other = migration(tmp_path / "c.bin", RING | {101: [(108, 0.5), (115, 1)]})
    found = [(each.change, each.examples[0].where) for each in fmtkit.diff(a, other).differences]
    assert found == [("added", "node 101 to 115"), ("changed", "node 101 to 108")]
    a = climate(tmp_path / "d.bin", [1, 2])
    assert fmtkit.diff(a, climate(tmp_path / "e.bin", [[1, 2]], NodeCount=1, NumberDTKNodes=3)).same
    assert fmtkit.diff(a, climate(tmp_path / "f.bin", [1, 3], IdReference="x")).count == 4


def test_save_writes_both_files_or_neither(tmp_path):
    (tmp_path / "b.bin.json").write_text("mine")
    with fmtkit.open(EMOD / "inputs/local.bin") as file, pytest.raises(fmtkit.FmtkitError):
        fmtkit.save(file, tmp_path / "b.bin")
    assert [path.name for path in tmp_path.iterdir()] == ["b.bin.json"]


def test_a_folders_inputs_are_inspected_but_not_converted_beside_a_checkpoint(tmp_path, run):
    shutil.copytree(EMOD / "inputs", tmp_path / "Assets")

    def found():
        return [each["format"] for each in run("inspect", "--json", tmp_path).objects()]

    assert found() == ["migration", "climate"]
    shutil.copy(COMMON, tmp_path)
    assert found() == ["migration", "climate", "dtk"]
    assert [path.name for path in fmtkit.convert(tmp_path, tmp_path / "a.csv")] == ["a.csv"]


def test_outputs_are_named_for_what_they_hold(tmp_path):
    (table,) = fmtkit.convert(EMOD / "inputs/local.bin", tmp_path, to="csv")
    assert table.name == "local-routes.csv"
    paths = [climate(tmp_path / f"{name}.bin", YEAR) for name in ("rain", "humidity")]
    panels, _ = gather([Climate(path) for path in paths], ())
    shown = [(panel.title, panel.unit) for panel in panels]
    assert shown == [("Rainfall", "mm"), ("Relative humidity", "0 to 1")]
