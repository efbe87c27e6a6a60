"""Damaged HDF5, of Stride and of our simulator."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmtkit_sim.cli import main as simulator
from tests.fuzz.mutations import spoiled_bytes
from tests.fuzz.outcome import every_reader_survives, trial, writes_or_refuses
from tests.samples import FIXTURES

OWN = FIXTURES / "own/simulator-1/checkpoint.h5"
SEEDS = [FIXTURES / "stride/nonascii.h5", OWN]
# The signatures of HDF5's own records, and the start of an object's header.
RECORDS = re.compile(rb"\A|TREE|HEAP|SNOD|GCOL|\x01\x00[\x01-\x10]\x00\x01\x00\x00\x00")


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: seed.name)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_any_damage_gets_an_answer(seed, data):
    sound = seed.read_bytes()
    starts = [match.start() for match in RECORDS.finditer(sound)]
    at = data.draw(st.randoms(use_true_random=True)).choice(starts)
    spoiled = sound[:at] + data.draw(spoiled_bytes(sound[at : at + 400])).ljust(400, b"\0")[:400]
    with trial() as folder:
        path = folder / "a.h5"
        path.write_bytes((spoiled + sound[at + 400 :])[: len(sound)])
        every_reader_survives(path, seed)
        writes_or_refuses("convert", path, target=folder / "b.h5")
        writes_or_refuses("convert", path, target=folder / "b.parquet")
        writes_or_refuses("convert", "--allow-loss", path, target=folder / "b.dtk")
        writes_or_refuses("extract", path, "-o", target=folder / "texts")
        if seed == OWN:
            more = ("extend", path, "--days", 1, "-o")
            writes_or_refuses(*more, target=folder / "more", program=simulator)
