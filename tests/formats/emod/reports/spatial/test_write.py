from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import fmtkit
from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.spatial import write
from tests.formats.emod.reports.spatial import by_hand, strategies
from tests.samples import codes

ROWS = [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]
SERIES = Series(
    np.arange(3), np.array([9, 4]), {"A b": np.array(ROWS)}, coordinates=np.array(by_hand.PLACES)
)


def same(read, written, names):
    assert np.array_equal(read.times, written.times)
    assert np.array_equal(read.nodes, written.nodes)
    assert list(read.channels) == names
    assert all(np.array_equal(read.channels[n][:], written.channels[n]) for n in names)


@given(strategies.series())
def test_reports_read_back(tmp_path_factory, series):
    folder = tmp_path_factory.mktemp("bin")
    for name, path in zip(series.channels, write.write_reports(series, folder), strict=True):
        same(fmtkit.open(path).__wrapped__.series(), series, [name])
    assert codes(folder) == []


@given(strategies.series(placed=True))
def test_steps_read_back(tmp_path_factory, series):
    folder = tmp_path_factory.mktemp("dat")
    write.write_steps(series, folder)
    read = fmtkit.open(folder).__wrapped__.series()
    same(read, series, list(series.channels))
    assert read.units == series.units
    assert np.array_equal(read.coordinates, series.coordinates)
    assert codes(folder) == []


@pytest.mark.parametrize(
    ("ids", "times", "timing"),
    [
        ([9, 4], [0, 1, 2], ()),
        ([9, 4], [5, 5.5, 6], (5, 0.5)),
        ([1090519040, 1098907648], [0, 1, 2], (0, 1)),
    ],
)
def test_report_bytes_over_several_batches(tmp_path, monkeypatch, ids, times, timing):
    monkeypatch.setattr("fmtkit.core.model.series._BATCH_VALUES", 4)
    series = replace(SERIES, nodes=np.array(ids), times=np.array(times))
    (path,) = write.write_reports(series, tmp_path)
    assert path.name == "SpatialReport_A_b.bin"
    assert path.read_bytes() == by_hand.report(ids, ROWS, timing)


def test_step_bytes_over_several_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("fmtkit.core.model.series._BATCH_VALUES", 4)
    *steps, header = write.write_steps(SERIES, tmp_path)
    for path, row in zip(steps, ROWS, strict=True):
        nodes = [(*place, value) for place, value in zip(by_hand.PLACES, row, strict=True)]
        assert path.read_bytes() == by_hand.step(nodes)
    assert '"Tool": "fmtkit"' in header.read_text()
    assert fmtkit.open(header.rename(tmp_path / "renamed")).units == {"A b": ""}


@pytest.mark.parametrize(
    ("writer", "change", "cause"),
    [
        (write.write_reports, {"nodes": None}, "needs nodes"),
        (write.write_reports, {"nodes": np.array([1, 2**32])}, "below 2"),
        (write.write_reports, {"nodes": np.array([1, 1])}, "same id"),
        (write.write_reports, {"times": np.array([0, 1, 3])}, "evenly"),
        (write.write_reports, {"channels": {"a/b": ROWS, "A:b": ROWS}}, "would share"),
        (write.write_reports, {"channels": {"A": np.full((3, 2), 1e300)}}, "too large"),
        (write.write_steps, {"coordinates": None}, "coordinates"),
        (write.write_steps, {"coordinates": np.full((2, 2), 91)}, "in degrees"),
        (write.write_steps, {"times": np.array([0, 2, 4])}, "no gaps"),
        (write.write_steps, {"times": np.array([-1, 0, 1])}, "from 0"),
    ],
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, writer, change, cause):
    with pytest.raises(fmtkit.FmtkitError, match=cause):
        writer(replace(SERIES, **change), tmp_path)
