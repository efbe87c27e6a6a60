"""On a real terminal, where nothing is stripped on the way, text from a file stays text."""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.samples import BURN_IN, EMOD
from tools.emod.by_hand import File

pty = pytest.importorskip("pty")
pytestmark = pytest.mark.slow

ACTIVE = "[link=x]:smile:\x1b[2J\x1b]0;title\x07\x9b\r\n::error::x ##[error]"
# On a slow machine the progress bar would appear, with control codes of its own.
WITHOUT_A_BAR = (
    "import fmtkit.__main__, fmtkit.cli.progress as bar; "
    "bar._PATIENCE = float('inf'); fmtkit.__main__.main()"
)
COMMANDS = [
    "inspect DTK",
    "inspect --header --chunks DTK",
    "inspect --json DTK",
    "inspect CHART",
    "inspect .",
    "fields DTK",
    "fields CHART",
    "get DTK nodes[0].people[0].Properties",
    "get CHART Channels.missing",
    "validate --github DTK CHART",
    "diff DTK SOUND",
    "edit DTK -o out --dry-run --set missing=1",
    "convert CHART out.csv --fields missing",
    "get DTK header DTK",
    "inspect --jobs DTK DTK",
]


def on_a_terminal(words, folder):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm-256color", "NO_COLOR": "", "COLUMNS": "400"}
    streams = {"stdout": theirs, "stderr": theirs}
    shown = b""
    with subprocess.Popen(
        [sys.executable, "-c", WITHOUT_A_BAR, *words], cwd=folder, env=environment, **streams
    ):
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", 0) as screen:
            while more := screen.read(4096):
                shown += more
    return shown.decode()


@pytest.mark.parametrize("command", COMMANDS)
def test_names_and_values_do_not_act(tmp_path, command):
    spelt = json.dumps(ACTIVE)[1:-1].encode()
    file = File.load(BURN_IN)
    for nth, text in enumerate(file.texts):
        for word in (b"Risk", b"gambiae", b"SimpleBednet", b"m_daily_mortality_rate"):
            text = text.replace(word, spelt + word)
        file.replace(nth, text)
    # So few channels that an error lists them all.
    chart = json.loads((EMOD / "common/InsetChart.json").read_bytes())
    chart["Channels"] = dict.fromkeys([ACTIVE, "Infected"], chart["Channels"]["Infected"])
    chart["Header"]["Channels"] = 2
    paths = {"DTK": tmp_path / f"{ACTIVE}.dtk", "CHART": tmp_path / "chart.json", "SOUND": BURN_IN}
    file.save(paths["DTK"])
    paths["CHART"].write_text(json.dumps(chart))
    shown = on_a_terminal([paths.get(word, word) for word in command.split()], tmp_path)
    plain = re.sub(r"\x1b\[[\d;]*m", "", shown).replace("\r\n", "\n")
    assert "[link=x]:smile:" in plain.replace("%3A", ":")
    assert not re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]|^\s*::error::x|##\[", plain, re.MULTILINE)
