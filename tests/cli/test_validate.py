import re
import shutil
from xml.etree import ElementTree

import pytest

from tests.promises.offered import codes
from tests.samples import COMMON, ROOT, TOWN
from tools.emod.by_hand import File


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A sound file, one with a warning and one that is cut."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(COMMON, "good.dtk")
    file = File.load(COMMON)
    file.header["human_num_humans"][0] = "1"
    file.save(tmp_path / "odd.dtk")
    (tmp_path / "cut 100%,&.dtk").write_bytes(COMMON.read_bytes()[:-9])
    return tmp_path


def test_a_sound_file_gets_one_line(run, folder):
    assert run("validate", "good.dtk").stdout == "good.dtk: ok\n"


@pytest.mark.parametrize(
    ("flags", "code"),
    [([], 0), (["--strict"], 1), (["--strict", "--ignore", "dtk.json, DTK.people-count"], 0)],
)
def test_a_warning_fails_only_with_strict(run, folder, flags, code):
    assert run("validate", "odd.dtk", *flags).exit_code == code


def test_junit_has_a_case_for_each_file(run, folder):
    assert run("validate", "*.dtk", "--junit", "out/report.xml").exit_code == 1
    (suite,) = ElementTree.parse("out/report.xml").getroot()
    assert (suite.get("tests"), suite.get("failures")) == ("3", "1")
    assert {case.get("name"): [child.tag for child in case] for case in suite} == {
        "cut 100%,&.dtk": ["failure"],
        "good.dtk": [],
        "odd.dtk": ["system-out"],
    }
    assert "ends 9 bytes early" in suite.find("testcase/failure").text
    assert "--force" in run("validate", "good.dtk", "--junit", "out/report.xml").stderr


def test_junit_never_takes_a_checkpoint_for_its_report(run, folder):
    assert run("validate", "--force", "--junit", "good.dtk", "odd.dtk").exit_code == 2
    assert (folder / "good.dtk").read_bytes() == COMMON.read_bytes()


def test_github_annotations_are_escaped(run, folder):
    (folder / "param.txt").write_text(TOWN[1].read_text().replace("0.05", "7"))
    lines = run("validate", "--github", "*.dtk", "param.txt").stdout.splitlines()
    assert [line.split("::")[1] for line in lines if line.startswith("::")][:2] == [
        "error file=cut 100%25%2C&.dtk,title=dtk.truncated",
        "warning file=odd.dtk,title=dtk.people-count",
    ]
    assert any(re.match(r"::error file=param.txt,title=[\w.-]+,line=5::", line) for line in lines)
    assert len(run("validate", "--github", "--json", "*.dtk").objects()) == 3


def test_the_pre_commit_hook_picks_the_files_that_we_know():
    hook = (ROOT / ".pre-commit-hooks.yaml").read_text()
    pattern = re.compile(re.search(r"files: '(.*)'", hook)[1])
    names = ["a/state-00100.DTK", "cp.h5", "InsetChart.json", "config.json", "a.dtk.txt"]
    assert [name for name in names if pattern.search(name)] == names[:3]


def test_an_ignored_code_that_is_misspelt_gets_a_hint(run, folder):
    result = run(
        "validate",
        "odd.dtk",
        "--ignore",
        ",".join(["dtk.peoplecount", *set(codes()) - {"dtk.people-count"}]),
    )
    assert result.stderr == (
        "warning: no finding has the ignored code dtk.peoplecount. Did you mean dtk.people-count?\n"
    )
