import h5py
import numpy as np
import pytest

import fmtkit
from tests.formats.stride import by_hand as h
from tests.formats.stride.strategies import scenario
from tests.samples import FIXTURES


def inspected(run, path, *flags):
    return run("inspect", "--json", path, *flags).objects()[0]


def test_counts_are_those_in_the_file(run):
    data = inspected(run, h.SOUTH)
    assert (data["region"], data["people"], data["steps"]) == ("South", 200, list(range(9)))
    assert (data["extend_from"], data["replay_from"]) == (8, list(range(9)))
    with h5py.File(h.SOUTH) as file:
        states, visitors = file[h.STATES][...], len(file[h.TRAVELLERS])
    row = data["timeline"][4]
    assert list(row["health"].values()) == [np.sum(states["health_status"] == s) for s in range(8)]
    assert (row["date"], row["travellers"]) == ("2017-01-05", visitors)
    assert row["away"] == states["on_vacation"].sum()


def test_people_are_counted_without_their_table(run):
    assert inspected(run, h.REPLAYED)["people"] == 200


def test_a_file_that_cannot_be_extended_says_so(run):
    assert inspected(run, h.STUCK)["extend_from"] is None
    assert "last_timestep is 12, and there is no such step" in run("inspect", h.STUCK).stdout


@pytest.mark.parametrize(
    ("change", "steps", "damaged"),
    [
        (h.spoil_padding(1), [0, 1, 2, 3, 5, 6], False),
        (h.remove(f"{h.STEP}/randomgen"), [0, 1, 2, 3, 5, 6], True),
        (h.to_manual, [], False),
    ],
)
def test_only_steps_that_stride_can_load_are_offered(run, tmp_path, change, steps, damaged):
    data = inspected(run, h.changed(tmp_path, change, source=h.FREQ1))
    assert (data["replay_from"], bool(data["errors"])) == (steps, damaged)
    assert len(data["timeline"]) == 7


def test_a_long_run_fits_one_screen(run, tmp_path):
    path = scenario(1, 20, [day * day for day in range(30)], 3).write(tmp_path)
    lines = run("inspect", path).stdout.splitlines()[1:]
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    assert lines[-2].startswith("841 ")


def test_header_and_chunks(run):
    data = inspected(run, h.FREQ1, "--header", "--chunks")
    assert "timeline" not in data
    assert data["header"]["amt_timesteps"] == 7
    assert len(data["chunks"]) == 4 + 7 * 9
    (last,) = (part for part in data["chunks"] if part["name"] == "/last_timestep")
    assert h.FREQ1.read_bytes()[last["offset"] :][: last["size"]] == b"\x06\0\0\0"


@pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")
def test_our_own_files_are_not_offered_to_stride(run, tmp_path):
    fmtkit.convert(FIXTURES / "state-00100.dtk", tmp_path / "a.h5", allow_loss=True)
    (converted,) = run("inspect", "--json", tmp_path / "a.h5").objects()
    assert (converted["extend_from"], converted["replay_from"]) == (None, [])
    assert "by fmtkit-sim only" in run("inspect", FIXTURES / "own/simulator-1/checkpoint.h5").stdout
