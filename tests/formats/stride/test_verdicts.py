"""`validate` against what real Stride did with each case."""

import h5py
import numpy as np
import pytest

import fmtkit
from fmtkit.formats.stride.check import future
from tests.samples import codes
from tools.stride import count, runner

LAST = "Timestep_000006"
EXPECTED = {
    "date-year1399": "error date",
    "date-endoftime": "error date",
    "rng-zerostate": "error dead-generator",
    "rng-zeromult": "error dead-generator",
    "rng-garbage-with-fmtkit-group": "note converted",
    "immune-made-exposed": "error endless-infection",
    "counter-past-recovery": "error endless-infection",
    "all-on-vacation": "error away-nowhere",
    "td-latest": "error hdf5-version",
    "replayed-cluster-short": "error cluster-changed",
    "replayed-cluster-swap": "warning cluster-moved",
    "visitor-home-unknown": "error visitor-home",
    "visitor-home-is-host": "error visitor-at-home",
    "visitor-orig-id-twice": "error visitor-twice",
    "visitor-days-left-1e8": "error endless-stay",
    "away-but-nowhere": "warning away-nowhere",
    "regions-files-swapped": "error wrong-region",
    "killed-regions-apart": "error regions-apart",
    "ids-will-collide": "warning ids-will-collide",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_harm_behind_a_sound_layout(name):
    severity, code = EXPECTED[name].split()
    found = count.judged(count.CASES[name])
    assert (severity, f"stride.{code}") in found
    assert count.worst(found) == severity


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n, c in count.CASES.items() if c["effect"] != "unharmed"])
def test_no_harm_is_missed(name):
    case = count.CASES[name]
    allowed = count.SEVERITIES[: 1 if case["effect"] == "stops" else -1]
    assert count.worst(count.judged(case)) in allowed


def test_a_copy_may_have_any_name_that_is_no_regions(tmp_path):
    north, south = count.build(count.CASES["away-but-nowhere"] | {"recipe": []}, tmp_path)
    assert codes([north, south.rename(tmp_path / "cp_backup.h5")]) == []


def test_a_region_that_was_left_out_is_no_fault(tmp_path):
    paths = count.build(count.CASES["visitor-home-unknown"], tmp_path)
    (tmp_path / "cp_Nowhere.h5").touch()
    assert codes(paths) == []


@pytest.mark.parametrize(("libver", "errors"), [("v110", []), ("latest", ["stride.hdf5-version"])])
def test_the_layout_of_compressed_chunks(tmp_path, libver, errors):
    if h5py.version.hdf5_version_tuple < (2,):
        pytest.skip("HDF5 2.0 brought the new layout")
    store = {"op": "store", "path": f"{LAST}/work_clusters", "libver": libver}
    recipe = [store | {"options": {"compression": "gzip"}}]
    assert codes(count.build(count.CASES["td-latest"] | {"recipe": recipe}, tmp_path)) == errors


@pytest.mark.parametrize(
    ("course", "status", "counter", "expected"),
    [
        ((1, 4, 2, 5), 4, 4, []),
        ((1, 4, 2, 5), 3, 7, ["warning"]),
        ((1, 4, 2, 5), 4, 5, ["error"]),  # Only the end of the symptoms is still to come.
        ((1, 4, 2, 3), 3, 90, []),  # Both end on day 5, and Stride acts on one.
        ((1, 4, 2, 3), 2, 90, ["error"]),
        ((0, 0, 0, 0), 1, 0, ["error"]),
    ],
)
def test_infections(course, status, counter, expected):
    names = ("start_infectiousness", "time_infectiousness", "start_symptomatic", "time_symptomatic")
    values = dict(zip(names, course, strict=True), health_status=status, disease_counter=counter)
    rows = {name: np.array([value], "u4") for name, value in values.items()}
    assert [each.severity for each in future.infections_end(rows, rows, "")] == expected


@pytest.mark.skipif(not runner.PROGRAM, reason="FMTKIT_STRIDE is not set")
def test_stride_stops_at_a_converted_population(tmp_path):
    model, middle, back = count.FOLDER / "freq1.h5", tmp_path / "a.dtk", tmp_path / "b.h5"
    with pytest.warns(fmtkit.FmtkitWarning):
        fmtkit.convert(model, middle, allow_loss=True)
        fmtkit.convert(middle, back, allow_loss=True)
    outcome = runner.run(tmp_path / "run", [model], {"North": back}, days=2)
    assert (outcome.exit, "Year is out of valid range" in outcome.log) == (1, True)
    assert outcome.files["North"].read_bytes() == back.read_bytes()


def test_one_person_cannot_visit_two_regions(tmp_path):
    """North's first visitor becomes person 39 of North, who is in South."""
    values = {"home_sim_name": "North", "orig_id": 39, "home_sim_index": 39}
    change = {"op": "set", "region": "North", "path": "Timestep_000004/travellers"}
    recipe = [change | {"member": member, "value": value} for member, value in values.items()]
    paths = count.build(count.CASES["away-but-nowhere"] | {"recipe": recipe}, tmp_path)
    assert codes(paths, "error") == ["stride.visitor-twice"]
