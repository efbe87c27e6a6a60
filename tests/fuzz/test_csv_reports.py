"""Damaged CSV reports of EMOD."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.mutations import spoiled_bytes, spoiled_words
from tests.fuzz.outcome import every_reader_survives, trial, writes_or_refuses
from tests.samples import FIXTURES


@pytest.mark.parametrize("name", ["EventRecorder", "VectorStats", "VectorMigration"])
@settings(max_examples=max(2, settings().max_examples // 4))
@given(data=st.data(), to=st.sampled_from(["parquet", "csv"]))
def test_a_damaged_report_gets_an_answer(name, data, to):
    real = FIXTURES / f"runs/malaria/output/Report{name}.csv"
    text = b"".join(real.read_bytes().splitlines(keepends=True)[:7])
    with trial() as folder:
        sound, path = folder / "sound.csv", folder / real.name
        sound.write_bytes(text)
        path.write_bytes(data.draw(spoiled_bytes(text) | spoiled_words(text)))
        every_reader_survives(path, sound)
        writes_or_refuses("convert", path, target=folder / f"out.{to}")
