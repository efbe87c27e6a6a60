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
from fmtkit_sim.cli import main as simulator
from tests.samples import BURN_IN, COMMON, FIXTURES, ROOT, TWO_RANKS
from tools.manual.markdown import anchor
from tools.manual.pages import GENERATED

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN = [page for page in PAGES if page not in GENERATED]
SECTIONS = [ROOT / "docs" / name for name in ("guide", "reference", "formats", "contributing")]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for bash")


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


def carry_out(language, code, folder):
    command = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "PYTHONIOENCODING": "utf-8"}
    return subprocess.run(
        [*command, code], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )


def succeeds(language, code, folder):
    done = carry_out(language, code, folder)
    assert done.returncode == 0, code + done.stdout + done.stderr


def help_examples(program):
    """Those of a program and then of its commands, each of which must have one."""
    for command in [program, *program.commands.values()]:
        _, lines = re.split(r"Examples?:\n", command.help)
        assert f"{program.name} {'' if command is program else command.name}" in lines
        yield lines


@pytest.mark.slow
@needs_bash
@every_page
def test_examples_run(page, tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    for language, code in blocks(page, "sh", "python"):
        if "-m venv" not in code:
            succeeds(language, code, tmp_path)


@pytest.mark.slow
@needs_bash
@pytest.mark.parametrize("program", [main, simulator], ids=lambda program: program.name)
def test_the_examples_in_help_run(program, tmp_path):
    for folder in ("", "old", "new", "run1", "run2", "experiment/a", "experiment/b"):
        shutil.copytree(COMMON.parent, tmp_path / folder, dirs_exist_ok=True)
        (tmp_path / folder / COMMON.name).rename(tmp_path / folder / "state-00100.dtk")
    (tmp_path / "output").mkdir()
    for core, path in enumerate(TWO_RANKS):
        shutil.copy(path, tmp_path / f"output/state-00100-00{core}.dtk")
    shutil.copy(FIXTURES / "stride/freq1.h5", tmp_path / "cp_North.h5")
    shutil.copy(ROOT / "tools/emod/scenarios/common/demographics.json", tmp_path)
    for folder in ("pickup", "emod/common"):
        shutil.copytree(FIXTURES / folder, tmp_path / folder)
    for lines in help_examples(program):
        succeeds("sh", lines, tmp_path)


@needs_bash
def test_the_readme_shows_real_output(tmp_path):
    (tmp_path / "fixtures").mkdir()
    shutil.copy(BURN_IN, tmp_path / "fixtures")
    for folder in ("pickup", "emod/common"):
        shutil.copytree(FIXTURES / folder, tmp_path / "fixtures" / folder)
    for _, block in blocks(PAGES[0], "console"):
        command, shown = block.split("\n", 1)
        assert carry_out("sh", command[2:], tmp_path).stdout == shown


def links(page):
    """Each link within the repository, as a file and a heading."""
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        yield (page.parent / target).resolve() if target else page, heading


@every_page
def test_links_lead_somewhere(page):
    for linked, heading in links(page):
        assert linked.exists(), linked
        if heading:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert heading in map(anchor, headings), linked


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.name)
def test_a_section_has_an_index_of_its_pages(section):
    index = section / "README.md"
    assert {index, section} & dict(links(PAGES[0])).keys()
    assert set(section.rglob("*.md")) - dict(links(index)).keys() <= {index}


def test_a_page_outside_the_sections_is_linked_from_an_index():
    indexes = [page for page in PAGES if page.name == "README.md"]
    linked = {target for index in indexes for target, _ in links(index)}
    assert set(PAGES) - linked <= set(indexes)


def test_the_manual_stays_short():
    assert sum(len(text_of(page).split()) for page in WRITTEN) <= 27_000


def test_every_command_and_format_is_in_the_written_manual():
    manual = "".join(map(text_of, WRITTEN))
    for program in (main, simulator):
        for name in program.commands:
            assert f"{program.name} {name} " in manual
    for name in FORMATS:
        assert f"`{name}`" in manual
