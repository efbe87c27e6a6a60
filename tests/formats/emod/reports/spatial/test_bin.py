import math
import struct
import tracemalloc

import numpy as np
import pytest
from emod_api.spatialreports.spatial import SpatialReport as Peer

import fmtkit
from tests.formats.emod.reports.spatial.by_hand import FILTERED, PLAIN, REAL, put, report
from tests.samples import codes

ROWS = [[1, 2, 3], [4, 5, 6]]
IDS = [7, 3, 5]
NAME, FILTERED_NAME = "SpatialReport_X.bin", "SpatialReportMalariaFiltered_X.bin"


def agrees_with_the_peer(path, tmp_path):
    peer = Peer(str(path))
    with fmtkit.open(path) as ours:
        assert ours.node_ids.tolist() == list(peer.node_ids)
        assert np.array_equal(ours.data, peer.data)
        assert ours.times.tolist() == [
            peer.start + peer.interval * i for i in range(len(peer.data))
        ]
        fmtkit.save(ours, tmp_path / "copy", force=True)
    assert (tmp_path / "copy").read_bytes() == path.read_bytes()
    assert fmtkit.validate(tmp_path / "copy").format == "spatial-bin"
    assert codes(path) == []


@pytest.mark.parametrize("path", REAL)
def test_real_reports(path, tmp_path):
    agrees_with_the_peer(path, tmp_path)


@pytest.mark.parametrize("name", ["_Prevalence", "MalariaFiltered_Adult_Vectors"])
def test_the_peers_reports(corpus, name, tmp_path):
    agrees_with_the_peer(corpus / f"emod-api/SpatialReport{name}.bin", tmp_path)


@pytest.mark.parametrize("ids", [IDS, [4_000_000_000, 1, 1484664822], [1090520017, 1090585555, 2]])
def test_columns_stay_with_their_ids(tmp_path, ids):
    opened = fmtkit.open(put(tmp_path / "renamed", report(ids, ROWS)))
    assert (opened.get("node_ids"), opened.get("data[1]")) == (ids, [4, 5, 6])
    assert not opened.filtered
    assert isinstance(opened.data, np.memmap)


@pytest.mark.parametrize(("timing", "times"), [((0, 1), [0, 1]), ((2.5, 0.1), [2.5, 2.6])])
def test_a_filtered_report_keeps_its_form_and_times(tmp_path, timing, times):
    opened = fmtkit.open(put(tmp_path / NAME, report(IDS, ROWS, timing)))
    assert opened.times.tolist() == times
    fmtkit.save(opened, tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == report(IDS, ROWS, timing)


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        (NAME, b"", "file.empty"),
        (NAME, b"\1\0\0", "spatial.truncated"),
        (NAME, report(IDS, ROWS)[:-1], "spatial.truncated"),
        (NAME, report(IDS, ROWS)[:-12], "spatial.truncated"),
        (NAME, b"\xff" * 40, "spatial.truncated"),
        (NAME, bytes(40), "spatial.counts"),
        (NAME, report(IDS, ROWS) + b"\0", "spatial.trailing-bytes"),
        (NAME, report(IDS, ROWS) + bytes(8), "spatial.trailing-bytes"),
        (FILTERED_NAME, report(IDS, ROWS, (0, 365 / 12))[:-8], "spatial.truncated"),
        ("renamed.bin", FILTERED.read_bytes()[:-8], "spatial.truncated"),
        ("renamed.bin", report(IDS, ROWS, (1, 1))[:-8], "spatial.truncated"),
        (NAME, report(IDS, ROWS, (0, 1))[:-8], "spatial.truncated"),
        (FILTERED_NAME, report(IDS, ROWS, (0, 0)), "spatial.timing"),
        (FILTERED_NAME, report(IDS, ROWS, (math.nan, 1)), "spatial.timing"),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_damage_is_an_error_and_stops_a_reader(tmp_path, name, content, code):
    path = put(tmp_path / name, content)
    assert codes(path, "error") == [code]
    with pytest.raises(fmtkit.FormatError) as refusal:
        fmtkit.open(path)
    assert refusal.value.code == code


def test_repeated_ids(tmp_path):
    assert codes(put(tmp_path / NAME, report([7, 3, 7], ROWS)), "error") == [
        "spatial.repeated-node"
    ]


@pytest.mark.parametrize(
    ("name", "rows", "code"),
    [
        (FILTERED_NAME, ROWS, "spatial.form"),
        (NAME, [], "spatial.no-steps"),
        (NAME, [[math.nan] * 3], "spatial.not-finite"),
    ],
)
def test_warnings(run, tmp_path, name, rows, code):
    path = put(tmp_path / name, report(IDS, rows))
    assert codes(path) == codes(path, "warning") == [code]
    assert run("inspect", path).exit_code == run("fields", path).exit_code == 0


def test_values_that_are_not_finite_are_placed_and_left_out(run, tmp_path):
    path = put(tmp_path / NAME, report(IDS, [[1, 2, 3], [3, math.inf, math.nan]]))
    (finding,) = fmtkit.validate(path).findings
    assert (finding.where, finding.count) == ("step 1, node 3", 2)
    (shown,) = run("inspect", "--json", path).objects()
    assert [shown[key] for key in ("min", "mean", "max", "not_finite")] == [1, 2.25, 3, 2]
    assert shown["node_means"] == [2, 2, 3]


@pytest.mark.parametrize("odd", [report(IDS, ROWS[:1]), report([7, 3, 6], ROWS)])
def test_a_file_from_another_run_is_blamed(tmp_path, odd):
    put(tmp_path / "SpatialReport_A.bin", odd)
    put(tmp_path / "SpatialReport_B.bin", report(IDS, ROWS))
    put(tmp_path / "SpatialReport_C.bin", report(IDS[::-1], ROWS))
    put(tmp_path / FILTERED_NAME, report([1], [[1]], (5, 4)))
    (finding,) = fmtkit.validate(tmp_path).findings
    assert finding.code == "spatial.runs-differ"
    assert finding.where.endswith("SpatialReport_A.bin")


@pytest.mark.parametrize(
    "content",
    [bytes(64), bytes(range(256)), struct.pack("<8i", 2, 3, 1, 2, 3, 4, 5, 6), b"\1" + bytes(11)],
    ids=len,
)
def test_other_binary_files_are_not_claimed(tmp_path, content):
    assert codes(put(tmp_path / "other.bin", content)) == ["file.unknown"]


def test_a_file_that_shrinks_is_not_misread(tmp_path):
    opened = fmtkit.open(put(tmp_path / NAME, PLAIN.read_bytes()))
    put(tmp_path / NAME, PLAIN.read_bytes()[:100])
    for reading in (lambda: opened.data, lambda: fmtkit.save(opened, tmp_path / "copy")):
        with pytest.raises(fmtkit.FormatError, match="copy it again"):
            reading()


def test_a_large_report_fits_one_screen_and_little_memory(run, tmp_path):
    nodes, steps = 100_000, 150
    with open(tmp_path / NAME, "wb") as handle:
        handle.write(struct.pack("<II", nodes, steps))
        handle.write(np.arange(2**31, 2**31 + nodes, dtype="<u4").tobytes())
        handle.seek(4 * (nodes * steps - 1), 1)
        handle.write(struct.pack("<f", math.nan))
    lines = run("inspect", tmp_path / NAME).stdout.replace(str(tmp_path), "").splitlines()
    assert 10 < len(lines) <= 24
    assert max(map(len, lines)) <= 80
    tracemalloc.start()
    (finding,) = fmtkit.validate(tmp_path / NAME).findings
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert finding.where == f"step 149, node {2**31 + nodes - 1}"
    assert peak < 20e6


def test_chunks_account_for_every_byte(run):
    (shown,) = run("inspect", "--chunks", "--json", FILTERED).objects()
    assert [(c["offset"], c["size"]) for c in shown["chunks"]] == [(0, 16), (16, 12), (28, 240)]
    assert "mean" not in shown
