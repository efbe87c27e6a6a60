"""`fmtkit edit` on Stride checkpoints: the files that it writes, and their effect in Stride."""

import re
import shlex
import shutil

import h5py
import numpy as np
import pytest
from click.testing import CliRunner

import fmtkit
from fmtkit import FmtkitError, FmtkitWarning
from fmtkit.cli.main import main
from fmtkit.core.model import loans
from tests.samples import COMMON, FIXTURES, ROOT
from tools.stride import runner

NORTH, SOUTH, REPLAYED, NO_LAST = (
    FIXTURES / f"stride/{name}.h5"
    for name in ("freq1", "multi_south", "multi_replay_t3_south", "extend_freq2_t7")
)
VACCINATE = {"where": "health_status == 0", "set": {"health_status": 6}}
needs_stride = pytest.mark.skipif(not runner.PROGRAM, reason="FMTKIT_STRIDE is not set")


def read(path, name="person_time_dependent", step=None):
    with h5py.File(path) as file:
        step = file["last_timestep"][0] if step is None else step
        return file[name if name in file else f"Timestep_{step:06}/{name}"][:]


def status(path, step=None):
    return read(path, step=step)["health_status"]


def recipe(name, folder):
    text = (ROOT / "docs/reference/editing.md").read_text(encoding="utf-8")
    (options,) = re.findall(rf"^fmtkit edit \S+ -o {name}.h5 (.*)", text, re.MULTILINE)
    target = folder / f"{name}.h5"
    result = CliRunner().invoke(
        main, ["edit", str(NORTH), "-o", str(target), *shlex.split(options)]
    )
    assert result.exit_code == 0, result.output
    return target


def test_only_the_selected_change(tmp_path):
    edited = recipe("vaccinated", tmp_path)
    chosen = (status(NORTH) == 0) & (read(NORTH, "person_time_independent")["age"] < 18)
    assert chosen.any()
    assert (status(edited) == np.where(chosen, 6, status(NORTH))).all()
    assert (read(edited, step=5) == read(NORTH, step=5)).all()
    assert read(edited, "randomgen") == read(NORTH, "randomgen")
    assert fmtkit.validate(edited).ok


def test_an_earlier_step_and_old(tmp_path):
    asked = {"where": "health_status == 5", "set": {"disease_counter": "old + id"}}
    with pytest.warns(FmtkitWarning, match="Replay with -t 4"):
        done = fmtkit.edit(NORTH, tmp_path / "a.h5", step=4, **asked)
    gain = read(*done.paths, step=4)["disease_counter"] - read(NORTH, step=4)["disease_counter"]
    assert (gain == np.arange(300) * (status(NORTH, 4) == 5)).all()
    assert (read(*done.paths) == read(NORTH)).all()


def test_a_tree_in_place_and_a_dry_run(tmp_path):
    for run in "ab":
        (tmp_path / run).mkdir()
        shutil.copy(NORTH, tmp_path / run)
    edited = tmp_path / "b" / NORTH.name
    done = fmtkit.edit(tmp_path, dry_run=True, jobs=1, **VACCINATE)
    assert str(done) == f"Changed {2 * (status(NORTH) == 0).sum()} people."
    assert edited.read_bytes() == NORTH.read_bytes()
    fmtkit.edit(tmp_path, in_place=True, jobs=1, **VACCINATE)
    assert status(edited).all()


def test_a_tree_with_a_population_stands_for_that_alone(tmp_path):
    (tree := tmp_path / "tree").mkdir()
    for path in (NORTH, COMMON):
        shutil.copy(path, tree)
    done = fmtkit.edit(tree, tmp_path / "new", set={"m_age": "old + 1"}, jobs=1)
    assert [path.name for path in done.paths] == [COMMON.name]


@pytest.mark.parametrize(
    ("source", "asked", "words"),
    [
        (NORTH, {"set": {"health_status": 1}}, "start immune"),
        (REPLAYED, {"set": {"health_status": 0}}, "start immune"),
        (NORTH, {"where": "health_status == 5", "set": {"health_status": 2}}, "never end"),
        (NORTH, {"set": {"health_status": 7}}, "6 immune"),
        (NORTH, {"set": {"disease_counter": "old - 1"}}, "cannot be -1"),
        (NORTH, {"set": {"disease_counter": "0.5"}}, "whole number"),
        (NORTH, {"set": {"age": 1}}, "cannot be set"),
        (NORTH, {**VACCINATE, "where": "agee < 5"}, "no column"),
        (REPLAYED, {**VACCINATE, "where": "age < 5"}, "age is not known"),
        (NORTH, {**VACCINATE, "remove": True}, "--remove has no meaning"),
        (NORTH, {**VACCINATE, "mosquitoes": False}, "no-mosquitoes has no meaning"),
        (NORTH, {"reseed": 1, "sample": 0.5}, "nothing changes them"),
        (NORTH, {"reseed": 1, "step": 9}, "was not saved"),
        (NO_LAST, {"reseed": 1}, "fmtkit repair"),
        (FIXTURES / "own/simulator-1/checkpoint.h5", {"reseed": 1}, "state of its own"),
        (COMMON, {"reseed": 1, "step": 0}, "Leave out --step"),
    ],
)
def test_refusals(source, asked, words, tmp_path):
    with pytest.raises(FmtkitError, match=words):
        fmtkit.edit(source, tmp_path / source.name, **asked)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:.*randomgen is not a state")
def test_an_error_that_was_there_does_not_stop_it_but_a_new_one_does(tmp_path, monkeypatch):
    spoilt = shutil.copy(NORTH, tmp_path)
    with h5py.File(spoilt, "r+") as file:
        file["Timestep_000002/calendar"][0] = (2, "2017-2-30")
    assert fmtkit.edit(spoilt, tmp_path / "a.h5", **VACCINATE).changed
    monkeypatch.setattr("fmtkit.formats.stride.edit._generator", lambda *given: "[mrg2]")
    with pytest.raises(FmtkitError, match=r"would bring in stride\.randomgen"):
        fmtkit.edit(spoilt, dry_run=True, reseed=1)


def test_one_region_alone_warns_of_those_who_are_away(tmp_path):
    away = ((status(SOUTH, 5) == 0) & (read(SOUTH, step=5)["on_vacation"] == 1)).sum()
    with pytest.warns(FmtkitWarning) as told:
        done = fmtkit.edit(SOUTH, tmp_path / "a.h5", step=5, **VACCINATE)
    assert re.search(f"change to {away} p.* on vacation is lost", str(told[-1].message))
    assert (read(*done.paths, "travellers", 5) == read(SOUTH, "travellers", 5)).all()


@pytest.mark.parametrize("sweep_bytes", [0, 1 << 30])
@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("states", lambda file: file.steps[-1].states["health_status"]),
        ("travellers", lambda file: file.step(8).travellers["days_left"]),
        ("people", lambda file: file.people["age"]),
        ("members", lambda file: file.step(0).members("work")),
        ("clusters", lambda file: next(iter(file.step(0).clusters("work").values()))),
    ],
)
def test_save_tells_of_a_changed_array(name, array, sweep_bytes, tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr(loans, "_SWEEP_BYTES", sweep_bytes)
    monkeypatch.setattr("fmtkit.formats.stride.write.save", lambda file, path: path.touch())
    with fmtkit.open(SOUTH) as file:
        held = array(file)
        fmtkit.save(file, tmp_path / "read.h5")
        assert not recwarn
        held += 1
        del held
        array(file)
        with pytest.warns(FmtkitWarning, match=f"without the changes to {name}"):
            fmtkit.save(file, tmp_path / "changed.h5")


def extended(path, folder, days=40):
    outcome = runner.run(folder, [NORTH], {"North": path}, days=days)
    assert outcome.exit == 0, outcome.log
    return outcome.files["North"]


@needs_stride
def test_the_recipes_in_stride(tmp_path):
    edited = {name: recipe(name, tmp_path) for name in ("seeded", "vaccinated", "replicate")}
    after = {name: extended(path, tmp_path / name) for name, path in edited.items()}
    plain = extended(NORTH, tmp_path / "plain")
    seeded = status(edited["seeded"]) != status(NORTH)
    assert 20 < seeded.sum() < 45
    assert (status(after["seeded"])[seeded] > 1).all()
    assert (status(after["seeded"], 5) == 0).sum() < (status(plain, 5) == 0).sum()
    vaccinated = status(edited["vaccinated"]) != status(NORTH)
    assert (status(after["vaccinated"])[vaccinated] == 6).all()
    assert (status(plain)[vaccinated] == 5).any()
    assert (status(after["replicate"], 5) != status(plain, 5)).any()
    again = extended(edited["replicate"], tmp_path / "again", days=5)
    assert (status(again, 5) == status(after["replicate"], 5)).all()


@needs_stride
def test_travellers_come_home_with_the_edit(tmp_path):
    models = [NORTH, SOUTH]
    flights = [runner.Flight("North", "South", 10, 5, day) for day in range(7)]
    first = runner.run(tmp_path / "first", models, days=3, flights=flights).files
    away = read(first["North"])["on_vacation"] == 1
    done = fmtkit.edit(list(first.values()), tmp_path / "new", set={"health_status": 6})
    files = dict(zip(first, done.paths, strict=True))
    after = runner.run(tmp_path / "next", models, files, days=10, flights=flights).files
    assert (away & (status(first["North"]) == 0) & (read(after["North"])["on_vacation"] == 0)).any()
    assert all((status(path) == 6).all() for path in after.values())


@needs_stride
def test_replay_runs_from_an_earlier_step(tmp_path):
    with pytest.warns(FmtkitWarning, match="Replay with -t 3"):
        (edited,) = fmtkit.edit(NORTH, tmp_path / "a.h5", step=3, **VACCINATE).paths
    outcome = runner.run(
        tmp_path / "run", [NORTH], {"North": edited}, days=3, mode="replay", step=3
    )
    assert (status(outcome.files["North"], 6)[status(NORTH, 3) == 0] == 6).all()
