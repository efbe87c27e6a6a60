"""Any words on a command line: every flag of every command, with awkward values and names."""

import os
import shutil
import sys

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmtkit.cli.main import main
from tests.fuzz.outcome import survives, trial
from tests.samples import FIXTURES

SOURCES = [
    "own/dtk-json-1.dtk",
    "own/simulator-1/state-00002.dtk",
    "own/simulator-1/checkpoint.h5",
    "own/simulator-1/graph.txt",
    "own/series-1.parquet",
    "emod/common/InsetChart.json",
    "emod/common/SpatialReport_Population.bin",
]
ACTIVE = "[bold]" if sys.platform == "win32" else "\x1b[2J[bold]\n::error::x"
TARGETS = [f"out{ending}" for ending in ("", "/", ".dtk", ".csv", ".parquet", ".h5", ".json")]
PATHS = [*TARGETS, "out.xml", "in", "", ".", "in/*", "a/b/c", "n" * 300, "in/graph.txt/x", ACTIVE]
NUMBERS = ["0", "1", "2", "4", "-1", "101", str(2**31), str(2**64), "nan", "inf", "1e-3", "1,5"]
WORDS = ["", " ", ",", "m_age", "m_age=1", "m_age>1", "Risk:LOW", "Infected", "people", "nodes"]
WORDS += ["dtk", "JSON", "csv", "stride", "channels", "spatial-bin", "é", "\udce9", ACTIVE]
# The first would call another machine, and the second fills a disk by design.
LEFT_OUT = ("scheduler", "copies")


def value_for(parameter, sources, dice):
    if isinstance(parameter.type, click.Path):
        is_source = isinstance(parameter, click.Argument) and parameter.name != "target"
        return dice.choice(sources * 9 + PATHS if is_source else TARGETS * 3 + PATHS + sources)
    if parameter.name == "jobs":
        return dice.choice(["1", "0"])
    if isinstance(parameter.type, click.Choice):
        return dice.choice(list(parameter.type.choices))
    return dice.choice(WORDS if parameter.type is click.STRING else NUMBERS)


@pytest.mark.parametrize("name", main.commands)
@given(dice=st.randoms(use_true_random=True))
def test_any_command_line_gets_an_answer_and_spares_the_sources(name, dice):
    with trial() as folder:
        (folder / "in").mkdir()
        sources = [shutil.copy(FIXTURES / source, folder / "in") for source in SOURCES]
        sources.append(shutil.copy(sources[0], folder / "in" / f"{ACTIVE}.dtk"))
        words = []
        for each in main.commands[name].params:
            if isinstance(each, click.Argument):
                count = dice.choice([1] * 9 + [2] * (3 if each.nargs < 0 else 1))
                words += [value_for(each, sources, dice) for _ in range(count)]
            elif each.name not in LEFT_OUT and dice.random() < (0.95 if each.required else 0.2):
                words += [each.opts[0], *([] if each.is_flag else [value_for(each, sources, dice)])]
        (folder / "words.txt").write_text(ascii(words))
        before = os.getcwd()
        os.chdir(folder)
        try:
            survives(name, *words)
        finally:
            os.chdir(before)
        if not {"--force", "--in-place"} & set(words):
            for source in SOURCES:
                copy = folder / "in" / (FIXTURES / source).name
                assert copy.read_bytes() == (FIXTURES / source).read_bytes()
