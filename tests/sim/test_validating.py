"""`validate` and `fmtkit-sim` agree on which saved states can be resumed."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import fmtkit
from fmtkit.cli.main import main
from tests.formats.stride.by_hand import changed, replace
from tests.samples import FIXTURES, TOWN
from tools.emod.by_hand import File

SAMPLES = FIXTURES / "own/simulator-1"
RECORDS = [{"version": 2}, {"cursors": [10**6]}, {"inputs": "0"}, {"journeys": [[1, 2, 1, 0]]}]


def both_refuse(sim, path, code):
    assert code in {f.code for f in fmtkit.validate(path).findings if f.severity == "error"}
    sim("extend", path, "--days", 1, "-o", path.parent / "out", fails=True)


def in_record(change):
    return lambda old: np.frombuffer(json.dumps(json.loads(bytes(old)) | change).encode(), "u1")


@pytest.mark.parametrize(
    ("name", "change"),
    [
        *(("steps/{}/record", in_record(change)) for change in [*RECORDS, {"day": 77}]),
        ("steps/{}/health", lambda old: old + 7),
        ("steps/{}/since", lambda old: old + 99),
        ("steps/{}/infections", lambda old: old[1:]),
        ("steps/{}/infections", lambda old: old.astype(float)),
        ("inputs/1", lambda old: old[:9]),
    ],
)
def test_a_damaged_state_in_hdf5(sim, tmp_path, name, change):
    source = SAMPLES / "checkpoint.h5"
    with fmtkit.open(source) as checkpoint:
        damage = replace(f"fmtkit/{name.format(checkpoint.last_timestep)}", change)
    both_refuse(sim, changed(tmp_path, damage, source=source), "stride.saved-state")


@pytest.mark.parametrize(
    ("chunk", "change"),
    [
        *((0, lambda s, change=change: s["fmtkit"]["record"].update(change)) for change in RECORDS),
        (0, lambda simulation: simulation["fmtkit"]["inputs"].pop()),
        (-1, lambda people: people["human_collection"][0].update(sfeirvd_state="X")),
        (-1, lambda people: people["human_collection"][0].update(suid={"id": 9999})),
        (-1, lambda people: people["human_collection"][0].pop("cumulativeInfs")),
    ],
)
def test_a_damaged_state_in_a_dtk(sim, tmp_path, chunk, change):
    file = File.load(SAMPLES / "state-00002.dtk")
    file.change(chunk, change)
    both_refuse(sim, file.save(tmp_path / "odd.dtk"), "dtk.saved-state")


@pytest.mark.parametrize("cores", [1, 2])
def test_a_node_may_be_removed_but_the_rest_cannot_be_resumed(sim, tmp_path, cores):
    sim("run", *TOWN, "--days", 1, "--dtk-steps", 1, "--cores", cores, "-o", tmp_path / "a")
    source, less = tmp_path / "a/state-00001.dtk", tmp_path / ("b" if cores > 1 else "b.dtk")
    assert fmtkit.validate(tmp_path / "a", strict=True).ok
    words = ["edit", str(source), "--remove-node", "1", "-o", str(less)]
    assert CliRunner().invoke(main, words).exit_code == 0
    both_refuse(sim, less, "dtk.saved-state")
