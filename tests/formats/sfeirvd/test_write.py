import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fmtkit
from fmtkit.core.errors import FmtkitError
from fmtkit.formats.sfeirvd import write
from fmtkit.formats.sfeirvd.read import load_result
from fmtkit.formats.sfeirvd.scenario import load_scenario
from tests.formats.sfeirvd.by_hand import HEADER, INPUTS, RESULTS, TOWN, graph_tree, scenario
from tests.formats.sfeirvd.strategies import CONTRACTS
from tests.samples import codes


def written(writer, value):
    stream = io.BytesIO()
    writer(stream, value)
    return stream.getvalue()


def test_a_scenario_is_written_as_it_was(monkeypatch):
    monkeypatch.setattr(write, "_PEOPLE_AT_ONCE", 300)
    town = load_scenario(*(TOWN / name for name in INPUTS))
    assert [
        written(write.write_graph, town.graph),
        written(write.write_parameters, town.parameters),
        written(write.write_ids, town.infectors),
        written(write.write_ids, town.vaccination_order),
    ] == [(TOWN / name).read_bytes() for name in INPUTS]


@pytest.mark.parametrize("format", CONTRACTS)
@given(data=st.data())
def test_any_sound_file_is_written_as_it_was(tmp_path, format, data):
    path = data.draw(CONTRACTS[format].writers)(tmp_path)
    assert codes(path) == []
    with fmtkit.open(path).__wrapped__ as file:
        assert file.format == format
        write.save(file, tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == path.read_bytes()


def test_an_unknown_parameter_survives(tmp_path):
    with fmtkit.open(
        scenario(tmp_path, "param.txt", 9, "seed 4") / "param.txt"
    ).__wrapped__ as file:
        write.save(file, tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == file.path.read_bytes()


@pytest.mark.parametrize("path", RESULTS)
def test_counts_alone_give_the_simulators_own_bytes(path):
    people = graph_tree((TOWN / "graph.txt").read_text())["people"]
    sizes = np.bincount([person["location"] for person in people])
    series, stream = load_result(path.read_bytes()), io.BytesIO()
    writer = write.ResultWriter(stream)
    for period in series.times:
        counts = [series.channels[name][period] for name in ("num_infection", "num_dead")]
        writer.add(period, *counts, sizes)
    assert stream.getvalue() == written(write.write_result, series) == path.read_bytes()


def test_a_resumed_run_with_an_empty_town_is_sound(tmp_path):
    with open(tmp_path / "run.csv", "wb") as stream:
        write.ResultWriter(stream).add(40, [1, 0], [0, 0], [100_000, 0])
    rows = (tmp_path / "run.csv").read_text().split()
    assert rows == [HEADER, "40,0,1,0,1e-05,0", "40,1,0,0,-nan,-nan"]
    assert codes(tmp_path / "run.csv") == []


def test_values_that_do_not_fit_are_refused():
    series = load_result(RESULTS[0])
    with pytest.raises(FmtkitError, match="-1 as an id"):
        written(write.write_ids, np.array([3, -1]))
    with pytest.raises(FmtkitError, match=r"0\.5 as a period"):
        written(write.write_result, replace(series, times=series.times / 2))
    with pytest.raises(FmtkitError, match="needs channels named num_infection"):
        written(write.write_result, replace(series, channels={}))
