"""A reader that goes away, as `head` does, and an output that has no room."""

import os
import subprocess
import sys

import pytest

from fmtkit.cli.main import main
from fmtkit_sim.cli import main as simulator
from tests.system.trial import Mishap, linux_only, trial
from tests.system.writers import WRITERS, lay_out

pytestmark = linux_only

_PRINTERS = [
    "fmtkit --help",
    "fmtkit --version",
    "fmtkit convert --help",
    "fmtkit-sim --help",
    "fmtkit inspect one.dtk",
    "fmtkit inspect tree --json -j 2",
    "fmtkit inspect small.h5",
    "fmtkit fields one.dtk",
    "fmtkit get one.dtk nodes[0]",
    "fmtkit validate tree --github",
    "fmtkit diff one.dtk tree/a/state-00010.dtk",
    "fmtkit diff one.dtk one.dtk --json",
    *{tuple(line.split()[:2]): line for line in WRITERS.values()}.values(),
]


def test_every_command_is_tried():
    every = {(group.name, name) for group in (main, simulator) for name in group.commands}
    assert every <= {tuple(line.split()[:2]) for line in _PRINTERS}


@pytest.mark.slow
@pytest.mark.parametrize("command", _PRINTERS)
def test_a_closed_pipe_ends_a_command_quietly(command, tmp_path):
    lay_out(tmp_path)
    ending = trial(command, tmp_path, Mishap(unread=True))
    said = [line for line in ending.stderr.splitlines() if not line.startswith("warning: ")]
    assert (ending.code, said) == (141, [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "stdout", "stderr", "code", "said"),
    [
        ("inspect one.dtk", "closed", "read", 141, ""),
        ("inspect one.dtk", "full", "read", 2, "could not write the output: No space left"),
        ("--help", "full", "read", 2, "could not write the output: No space left"),
        ("inspect missing.dtk", "closed", "closed", 2, ""),
        ("inspect --wrong", "closed", "closed", 2, ""),
        ("convert one.dtk warned.dtk --version 4", "read", "closed", 0, ""),
    ],
)
def test_the_exit_code_outlasts_the_interpreters_last_flush(
    words, stdout, stderr, code, said, tmp_path
):
    lay_out(tmp_path)
    gone, closed = os.pipe()
    os.close(gone)
    with open(closed, "wb"), open("/dev/full", "wb") as full:
        streams = {"closed": closed, "full": full, "read": subprocess.PIPE}
        done = subprocess.run(
            [sys.executable, "-m", "fmtkit", *words.split()],
            cwd=tmp_path,
            stdout=streams[stdout],
            stderr=streams[stderr],
            text=True,
        )
    lines = (done.stderr or "").splitlines()
    assert (done.returncode, [said in line for line in lines]) == (code, [True] * bool(said))
