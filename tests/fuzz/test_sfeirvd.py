"""Damaged SFEIRVD files, alone and as a scenario."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.mutations import spoiled_bytes, spoiled_words
from tests.fuzz.outcome import every_reader_survives, survives, trial
from tests.fuzz.series_targets import SELDOM, every_target_survives
from tests.samples import FIXTURES

RESULT = FIXTURES / "sfeirvd/real_output/town2000_aon.csv"
INPUTS = {
    "graph.txt": b"3 2 2 2 1 2\n0 0\n0.5 0.25\n0 1\n0 0\n1 0\n0\n1 1\n2 0 1\n1 1\n1 0\n0\n1 1\n",
    "param.txt": (FIXTURES / "sfeirvd/town2000/param.txt").read_bytes(),
    "init.txt": b"1\n2\n",
    "vacc.txt": b"3\n2 0 1\n",
}


@st.composite
def renumbered(draw, data):
    """Small counts and ids get further into a parser than wild ones."""
    words, random = data.split(b" "), draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(words))
        words[at] = b"%d" % random.randint(0, 3) + words[at][1:]
    return b" ".join(words)


def spoiled(data):
    return spoiled_words(data) | spoiled_bytes(data) | renumbered(data)


@pytest.mark.parametrize("name", INPUTS)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_a_damaged_input_gets_an_answer(name, data):
    with trial() as folder:
        for other, text in INPUTS.items():
            (folder / other).write_bytes(data.draw(spoiled(text)) if other == name else text)
        together = survives("validate", folder).exit_code
        sound = folder / f"sound_{name}"
        sound.write_bytes(INPUTS[name])
        assert every_reader_survives(folder / name, sound) or together


@settings(max_examples=settings().max_examples // 2)
@given(spoiled(b"".join(RESULT.read_bytes().splitlines(True)[:7])), SELDOM)
def test_a_damaged_result_gets_an_answer(text, plot):
    with trial() as folder:
        path = folder / "statistics.csv"
        path.write_bytes(text)
        if every_reader_survives(path, RESULT):
            every_target_survives(path, folder, plot=plot)
