"""EMOD draws the same numbers from a slimmed file as from the full-size one that it wrote."""

import json

import pytest

import fmtkit
from tools.emod import runner
from tools.emod.by_hand import File
from tools.emod.scenario import Scenario
from tools.emod.scenarios.mixes import AES, LINEAR, PER_NODE

pytestmark = pytest.mark.emod

CACHE = 1 << 20
SIZE = {"people": 300, "nodes": 2}
CASES = [
    Scenario("slim-common", "common", **SIZE),
    Scenario("slim-common-linear", "common", LINEAR, **SIZE),
    Scenario("slim-common-per-node", "common", PER_NODE, **SIZE),
    Scenario("slim-common-set", "common", ranks=2, **SIZE),
    Scenario("slim-generic", "generic", **SIZE),
    Scenario("slim-generic-linear", "generic", LINEAR, **SIZE),
    Scenario("slim-generic-per-node", "generic", PER_NODE, **SIZE),
    Scenario("slim-malaria", "malaria"),
    Scenario("slim-genetics", "genetics"),
]


def slimmed(paths, folder):
    folder.mkdir()
    fmtkit.edit(paths, folder, slim=True)
    return [folder / path.name for path in paths]


def digest(scenario, paths, steps=30):
    verdict = scenario.resume(paths, steps=steps)
    assert verdict.outcome == "runs", verdict.message
    return verdict.message


def rng_of(path):
    return json.loads(File.load(path).texts[0])["rng"]


def changed(path, target, **values):
    return [File.load(path).change(0, lambda sim: sim["rng"].update(values)).save(target)]


def saved_by_a_pick_up(scenario, paths, out, steps):
    """Resume, and return the checkpoint that EMOD writes at the end."""
    files = scenario.inputs(scenario.wheel)
    config = files["config.json"]["parameters"]
    config |= runner.reading(out, paths) | {
        "Serialized_Population_Writing_Type": "TIMESTEP",
        "Serialization_Time_Steps": [steps],
        "Simulation_Duration": steps,
    }
    (path,) = runner.launch(scenario.wheel, out, files).glob("*.dtk")
    return path


@pytest.mark.parametrize("scenario", CASES, ids=lambda scenario: scenario.name)
def test_the_digest_is_the_same(scenario, tmp_path):
    whole = scenario.checkpoint(whole=True)
    small = slimmed(whole, tmp_path / "small")
    for before, after in zip(whole, small, strict=True):
        assert after.stat().st_size < before.stat().st_size / 20
    assert digest(scenario, small) == digest(scenario, whole)


@pytest.mark.parametrize("scenario", CASES[:2], ids=lambda scenario: scenario.name)
def test_past_a_refill_of_the_full_cache(scenario, tmp_path):
    (path,) = scenario.checkpoint(whole=True)
    whole = changed(path, tmp_path / "late.dtk", index=CACHE - 1001)
    later = saved_by_a_pick_up(scenario, whole, tmp_path / "later", 30)
    assert rng_of(later)["random_bits"][0] != rng_of(path)["random_bits"][0]
    assert digest(scenario, slimmed(whole, tmp_path / "small")) == digest(scenario, whole)


def test_a_counter_that_has_wrapped_within_the_cache(tmp_path):
    scenario = CASES[0]
    (path,) = scenario.checkpoint(whole=True)
    start = changed(path, tmp_path / "start.dtk", index=CACHE, iNum=2**32 - 5000, iSeq=1)
    whole = saved_by_a_pick_up(scenario, start, tmp_path / "wrapped", 1)
    small = slimmed([whole], tmp_path / "small")
    assert (rng_of(whole)["iSeq"], rng_of(small[0])["iSeq"]) == (2, 1)
    assert digest(scenario, small) == digest(scenario, [whole])


@pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")
@pytest.mark.parametrize("base", ["common", "generic"])
def test_aes_is_left_because_its_draws_follow_the_size_of_the_cache(base, tmp_path):
    scenario = Scenario(f"slim-{base}-aes", base, AES, **SIZE)
    (path,) = scenario.checkpoint(whole=True)
    assert slimmed([path], tmp_path / "left")[0].read_bytes() == path.read_bytes()
    rng = rng_of(path)
    short = {name: rng[name][:256] for name in ("random_bits", "random_floats")}
    cut = changed(path, tmp_path / "cut.dtk", cache_count=256, index=256, **short)
    used_up = changed(path, tmp_path / "used.dtk", index=CACHE)
    assert digest(scenario, cut) != digest(scenario, used_up)
