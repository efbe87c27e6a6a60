"""Whatever stops a writing command, each file is as it was or as a finished command leaves it.

FMTKIT_TRIALS=N tries N moments for each command and mishap, instead of one.
"""

import os
import re
import shutil
import signal
import zlib
from pathlib import PurePath

import pytest
from click.testing import CliRunner

from fmtkit.cli.main import main
from fmtkit.core.workers import interrupts
from fmtkit.formats.stride.hdf5.sink import Sink
from fmtkit_sim.cli import main as simulator
from tests.system.trial import Mishap, linux_only, trial
from tests.system.writers import WRITERS, contents, lay_out

pytestmark = linux_only

TRIALS = int(os.environ.get("FMTKIT_TRIALS", 1))
SIGNALS = {
    "kill": (9, "command", -9),
    "term": (signal.SIGTERM, "command", 143),
    "term all": (signal.SIGTERM, "group", 143),
    "ctrl-c": (signal.SIGINT, "group", 130),
}


def is_scratch(name):
    return any(part.startswith(".fmtkit-") for part in name.parts)


def some(choices, seed):
    """Evenly spread, and not the same ones for every mishap."""
    stride = max(1, len(choices) // TRIALS)
    return choices[zlib.crc32(seed.encode()) % stride :: stride][:TRIALS]


class Job:
    """A command, and what it does when nothing disturbs it."""

    def __init__(self, name, folder):
        self.name, self.folder = name, folder
        self.calm, self.after = self.attempt(Mishap())
        assert self.calm.code == 0, self.calm.stderr
        self.changed = {
            name
            for name in {*self.before, *self.after}
            if self.before.get(name) != self.after.get(name)
        }
        assert self.changed
        assert any(step[1] == "os.fork" for step in self.calm.steps) == ("-j 2" in WRITERS[name])

    def attempt(self, mishap):
        shutil.rmtree(self.folder)
        lay_out(self.folder)
        self.before = contents(self.folder)
        ending = trial(WRITERS[self.name], self.folder, mishap)
        assert ending.code is not None, f"{mishap}: a process did not end"
        assert "Traceback" not in ending.stderr, f"{mishap}: {ending.stderr}"
        return ending, contents(self.folder)

    def check(self, left, mishap):
        """No file is partial or lost. Unless it was killed, no scratch and no half set is left."""
        for name in {*self.before, *self.after, *left}:
            if not is_scratch(name) and not self.is_step_of_a_run(name, left):
                assert left.get(name) in (self.before.get(name), self.after.get(name)), (
                    mishap,
                    name,
                )
        if (mishap.signal, mishap.to) != SIGNALS["kill"][:2]:
            assert not [name for name in left if is_scratch(name)], mishap
            sets = {}
            for name in self.changed:
                is_new = left.get(name) == self.after.get(name)
                sets.setdefault(self.set_of(name), set()).add(is_new)
            assert all(len(states) == 1 for states in sets.values()), (mishap, sets)

    def set_of(self, name):
        """A checkpoint of a tree or run, or a step report, is done by itself; all else is one."""
        if self.name in ("run", "extend", "replay"):
            if name.suffix == ".dat":
                return name
            return name.suffix if name.suffix in (".dtk", ".h5") else ""
        return name.parent if "tree" in self.name else ""

    def is_step_of_a_run(self, name, left):
        """A run that is stopped keeps the steps that it has saved, which must be valid."""
        if name.suffix != ".h5" or name in self.after or name not in left:
            return False
        assert trial(f"fmtkit validate {name}", self.folder, Mishap()).code == 0
        return name.parent == PurePath("out")


@pytest.fixture(scope="module", params=WRITERS)
def job(request, tmp_path_factory):
    return Job(request.param, tmp_path_factory.mktemp("job"))


def test_every_writing_command_is_tried():
    tried = {tuple(line.split()[:2]) for line in WRITERS.values()}
    every = {(group.name, name) for group in (main, simulator) for name in group.commands}
    assert every - tried == {("fmtkit", name) for name in ("inspect", "fields", "get", "diff")}


@pytest.mark.slow
@pytest.mark.parametrize("kind", SIGNALS)
def test_a_signal_midway(job, kind):
    number, to, code = SIGNALS[kind]
    for step in some(range(1, len(job.calm.steps) + 1), kind + job.name):
        ending, left = job.attempt(mishap := Mishap(step, number, to))
        assert ending.code == code, (mishap, ending.stderr)
        job.check(left, mishap)


@pytest.mark.slow
def test_a_full_disk(job):
    largest = max(len(job.after.get(name) or b"") for name in job.changed)
    for room in some(range(largest), job.name):
        ending, left = job.attempt(mishap := Mishap(room=room))
        assert ending.code == 2, (mishap, ending.stderr)
        assert re.search("could not write .*: File too large", ending.stderr), ending.stderr
        assert "cannot read" not in ending.stderr
        job.check(left, mishap)


@pytest.mark.slow
def test_no_file_is_replaced_or_removed_while_open(job):
    """Windows refuses that."""
    assert not [step for step in job.calm.steps if step[3]]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stride", "stride of dtk", "extend"])
def test_ctrl_c_never_strikes_inside_the_hdf5_library(name, tmp_path, monkeypatch):
    """It could not close its files afterwards."""
    handlers, write = set(), Sink.write

    def noting(sink, data):
        handlers.add(signal.getsignal(signal.SIGTERM).__module__)
        return write(sink, data)

    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Sink, "write", noting)
    program, *words = WRITERS[name].split()
    assert CliRunner().invoke(main if program == main.name else simulator, words).exit_code == 0
    assert handlers == {interrupts.__name__}
