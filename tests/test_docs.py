"""The manual's examples run, its links lead somewhere, and its lists are complete."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fmtkit.cli.main import main
from fmtkit.formats import FORMATS
from tests.promises.offered import CODE, codes
from tests.samples import FIXTURES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for a POSIX shell")
@every_page
def test_examples_run(page, tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in blocks(page, "sh", "python"):
        if "-m venv" not in code:
            command = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
            environment = {**os.environ, "PATH": path}
            done = subprocess.run(
                [*command, code], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, code + done.stdout + done.stderr


def test_the_readme_shows_real_output(run, monkeypatch):
    monkeypatch.chdir(ROOT)
    command, shown = blocks(PAGES[0], "console")[0][1].split("\n", 1)
    assert run(*command.split()[2:]).stdout == shown


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_page_command_and_format_is_in_the_manual():
    for page in PAGES[1:]:
        assert f"({page.relative_to(ROOT).as_posix()})" in text_of(PAGES[0])
    manual = "".join(map(text_of, PAGES))
    for name, command in main.commands.items():
        assert f"fmtkit {name} " in manual
        assert "Example" in command.help
    for name in FORMATS:
        assert f"`{name}`" in manual


def test_every_code_is_listed_with_its_cause_effect_and_remedy():
    rows = [line.split(" | ") for page in PAGES for line in text_of(page).splitlines()]
    listed = {
        match[1]
        for row in rows
        if (match := re.fullmatch(rf"\| `({CODE})`", row[0])) and len(row) == 5 and all(row)
    }
    assert listed == codes()
