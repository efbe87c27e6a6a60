"""With the manual's lines, Tab completes commands, flags, choices and files in each real shell."""

import os
import re
import select
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.samples import ROOT
from tests.system.trial import PATIENCE, linux_only

_SHELLS = {"bash": "--norc", "zsh": "--no-rcs", "fish": "--no-config"}
_COMPLETED = {
    "fmtkit res": "hard",
    "fmtkit convert -j 2 --people-p": "er-chunk",
    "fmtkit inspect sta": "te.dtk",
    "fmtkit-sim run --vaccine le": "aky",
}


def answer(terminal, keys):
    """Type a line that prints something between `<<` and `>>`, and return that."""
    os.write(terminal, keys.encode())
    shown = ""
    while not (found := re.search(r"<<([\w .-]*)>>", shown)):
        assert select.select([terminal], [], [], PATIENCE)[0], shown
        shown += os.read(terminal, 4096).decode(errors="replace")
    return found[1].strip()


@linux_only
@pytest.mark.slow
@pytest.mark.parametrize("shell", _SHELLS)
def test_tab_completes(shell, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    manual = (ROOT / "docs/guide/installing.md").read_text(encoding="utf-8")
    lines = re.search(f"```{shell}\n(.*?)```", manual, re.DOTALL)[1]
    (tmp_path / "lines").write_text(lines, encoding="utf-8")
    (tmp_path / "state.dtk").touch()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        ["setsid", "--ctty", shell, _SHELLS[shell], "-i"],
        cwd=tmp_path,
        env={"PATH": path, "HOME": tmp_path, "TERM": "dumb", "LANG": "C.UTF-8"},
        **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
    )
    try:
        answer(ours, "source ./lines; echo '<''<' '>''>'\n")
        for typed, rest in _COMPLETED.items():
            # Ctrl-A goes back to the start of the line.
            assert answer(ours, f"{typed}\t '>''>'\x01echo '<''<' \n") == typed + rest
    finally:
        process.kill()
        process.wait()
        os.close(ours)
        os.close(theirs)
