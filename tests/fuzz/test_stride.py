"""Damaged and odd HDF5, of Stride and of our simulator."""

import re
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmtkit_sim.cli import main as simulator
from tests.formats.stride import by_hand
from tests.fuzz.mutations import spoiled_bytes
from tests.fuzz.odd_hdf5 import make_odd
from tests.fuzz.outcome import every_reader_survives, survives, trial, writes_or_refuses
from tests.samples import FIXTURES

OWN = FIXTURES / "own/simulator-1/checkpoint.h5"
# The signatures of HDF5's own records, and the start of an object's header.
RECORDS = re.compile(rb"\A|TREE|HEAP|SNOD|GCOL|\x01\x00[\x01-\x10]\x00\x01\x00\x00\x00")
CONVERSIONS = [
    ("b.parquet",),
    ("b.csv", "--table", "travellers"),
    ("c.csv", "--table", "series"),
    ("c.parquet", "--table", "clusters"),
    ("b.dtk", "--allow-loss"),
    ("graph.txt", "--allow-loss"),
    ("b.h5", "--step", 2),
    ("InsetChart.json", "--allow-loss"),
]
RESUMES = [("extend", "--days", 1), ("replay", "--step", 2, "--days", 1), ("extract",)]
any_of = st.randoms(use_true_random=True)
few = settings(max_examples=settings().max_examples // 4)


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    """Two steps of a real file with travellers, the same in the manual's layout, and our own."""
    shorten = by_hand.keep_steps(2, 4)
    real = by_hand.changed(tmp_path_factory.mktemp("real"), shorten)
    manual = by_hand.changed(tmp_path_factory.mktemp("manual"), shorten, by_hand.to_manual)
    return [real, real, manual, OWN, OWN]


def every_command_survives(rng, path, seed):
    folder = path.parent
    every_reader_survives(path, seed)
    survives("diff", "--json", path, path)
    writes_or_refuses("convert", path, target=folder / "a.hdf5")
    for name, *flags in rng.sample(CONVERSIONS, 3):
        writes_or_refuses("convert", *flags, path, target=folder / name)
    writes_or_refuses("extract", path, "-o", target=folder / "texts")
    if seed == OWN:
        mode, *flags = rng.choice(RESUMES)
        writes_or_refuses(mode, path, *flags, "-o", target=folder / "more", program=simulator)


@few
@given(rng=any_of, data=st.data())
def test_any_damage_gets_an_answer(rng, data):
    seed = rng.choice([by_hand.NONASCII, OWN, OWN])
    sound = seed.read_bytes()
    at = rng.choice([match.start() for match in RECORDS.finditer(sound)])
    spoiled = sound[:at] + data.draw(spoiled_bytes(sound[at : at + 400])).ljust(400, b"\0")[:400]
    with trial() as folder:
        (folder / "a.h5").write_bytes((spoiled + sound[at + 400 :])[: len(sound)])
        every_command_survives(rng, folder / "a.h5", seed)


@few
@given(rng=any_of)
def test_any_contents_get_an_answer(seeds, rng):
    seed = rng.choice(seeds)
    with trial() as folder:
        make_odd(rng, shutil.copyfile(seed, folder / "a.h5"))
        every_command_survives(rng, folder / "a.h5", seed)
