"""What the simulator reads: its configuration, its inputs, and its saved state in both formats."""

import re
import shutil

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from fmtkit_sim.cli import main as simulator
from tests.fuzz.mutations import spoiled_bytes, spoiled_json, spoiled_words
from tests.fuzz.odd_hdf5 import make_odd
from tests.fuzz.outcome import trial, writes_or_refuses
from tests.samples import FIXTURES
from tools.emod.by_hand import File

OWN = FIXTURES / "own/simulator-1"
INPUTS = ["graph.txt", "param.txt", "init.txt", "vacc.txt"]
CONFIG = b"""<?xml version="1.0" encoding="utf-8"?>
<run name="two">
  <start_date>2020-01-01</start_date> <num_days>2</num_days> <rng_seed>1</rng_seed>
  <vaccine>leaky</vaccine> <original_timing>false</original_timing>
  <outputs>
    <checkpointing frequency="2" file="cp.h5" replay_step="2"/>
    <dtk steps="2" version="6" cores="1"/> <reports>false</reports>
  </outputs>
  <regions>
    <region name="A" graph="graph.txt" param="param.txt" init="init.txt" vacc="vacc.txt"/>
    <region name="B" graph="graph.txt" param="param.txt" init="init.txt" vacc="vacc.txt">
      <kinds household="0" school="1" work="2" community="3"/>
    </region>
  </regions>
  <travel><trip from="A" to="B" people="2" days="3" first_day="0" every="1"/></travel>
</run>"""
VALUES = [b"", b"0", b"1", b"3", b"-1", b"1e3", b"2.0", b"99999", b"2147483647", b"9" * 5000]
VALUES += [b"null", b"nan", b".", b"..", b"a/b", b"x/", b"A", b"a", b"`", b"`$.x`", b"x" * 300]
VALUES += [b"9999-12-31", b"0001-1-1", b"&#10;::a", b"&#155;", b"*", b"statistics.csv", b"c.xml"]
VALUES += [b"<a/>", "²٣".encode(), "٢٢٢٢-٢-٢".encode()]
EVERYTHING = ("--days", 2, "--checkpoint-frequency", 2, "--reports")
any_of = st.randoms(use_true_random=True)
few = settings(max_examples=settings().max_examples // 4)


def with_inputs(folder, config=CONFIG):
    for name in INPUTS:
        shutil.copy(OWN / name, folder)
    (folder / "c.xml").write_bytes(config)
    return folder / "c.xml"


@pytest.fixture(scope="module")
def saved(sim, tmp_path_factory):
    """Two regions, with journeys under way."""
    folder = tmp_path_factory.mktemp("saved")
    sim("run", "--config", with_inputs(folder), "-o", folder)
    return folder


def runs_or_refuses(folder, *arguments):
    """What a run writes is valid, whatever it was started from."""
    result = writes_or_refuses(*arguments, "-o", target=folder / "out", program=simulator)
    if not result.exit_code and arguments[0] == "run" and "--reports" in arguments:
        assert fmtkit.validate(folder / "out").ok


@few
@given(rng=any_of, data=st.data())
def test_any_configuration_gets_an_answer(rng, data):
    values = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[\w-]+', CONFIG))
    old = rng.choice(values)
    config = CONFIG[: old.start()] + rng.choice(VALUES) + CONFIG[old.end() :]
    if rng.random() < 0.4:
        config = data.draw(spoiled_words(CONFIG) | spoiled_bytes(CONFIG))
    with trial() as folder:
        runs_or_refuses(folder, "run", "--config", with_inputs(folder, config), *EVERYTHING)


@few
@given(rng=any_of, data=st.data())
def test_any_inputs_get_an_answer(rng, data):
    name = rng.choice(INPUTS + INPUTS[:2])
    text = (OWN / name).read_bytes()
    old = rng.choice(list(re.finditer(rb"[\d.]+", text))[: rng.choice([8, 100, None])])
    new = rng.choice([*VALUES[1:9], b"1e308", b"5e-324", b"0.999", b"39", b"40", b"70000"])
    spoiled = st.just(text[: old.start()] + new + text[old.end() :])
    with trial() as folder:
        config = with_inputs(folder)
        (folder / name).write_bytes(data.draw(spoiled | spoiled_words(text) | spoiled_bytes(text)))
        files = rng.choice([["--config", config], [folder / name for name in INPUTS]])
        runs_or_refuses(folder, "run", *files, *EVERYTHING, "--dtk-steps", 2)


@few
@given(rng=any_of, data=st.data())
def test_any_state_in_hdf5_gets_an_answer(saved, rng, data):
    with trial() as folder:
        paths = [shutil.copy(path, folder) for path in sorted(saved.glob("*.h5"))]
        if rng.random() < 0.5:
            make_odd(rng, rng.choice(paths), rng.choice(["fmtkit", "fmtkit", "Configuration", ""]))
        else:
            name, record = "fmtkit/steps/2/record", None
            for path in paths:
                with h5py.File(path, "r+") as file:
                    record = record or data.draw(spoiled_json(file[name][...].tobytes()))
                    del file[name]
                    file[name] = np.frombuffer(record, "u1")
        command = rng.choice([["extend", *paths], ["replay", *paths]])
        command = rng.choice([command, command, ["run", "--from", paths[0], "--from", paths[1]]])
        runs_or_refuses(folder, *command, "--days", 1, "--reports")
        writes_or_refuses("extract", paths[0], "-o", target=folder / "texts", program=simulator)


@few
@given(rng=any_of, data=st.data())
def test_any_state_in_a_dtk_gets_an_answer(saved, rng, data):
    """The conversions are tried as well, also on the people that a conversion wrote."""
    file = File.load(rng.choice([saved / "state-00002.dtk"] * 3 + [OWN.parent / "converted-1.dtk"]))
    chunk = rng.choice([0, rng.randrange(len(file.chunks)), -1])
    file.replace(chunk, data.draw(spoiled_json(file.texts[chunk])))
    with trial() as folder:
        path = file.save(folder / "state-00002.dtk")
        runs_or_refuses(folder, "extend", path, *EVERYTHING)
        for target in (folder / "b.h5", folder / "b/graph.txt"):
            if not writes_or_refuses("convert", "--allow-loss", path, target=target).exit_code:
                assert fmtkit.validate(target).ok
