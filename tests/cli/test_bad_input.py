import shutil

import pytest

from tests.samples import COMMON, TWO_RANKS
from tools.emod import by_hand

UNREADABLE = {
    "empty.dtk": (b"", "file.empty"),
    "picture.dtk": (b"\x89PNG\r\n" * 9, "dtk.magic"),
    "picture.png": (b"\x89PNG\r\n" * 9, "file.unknown"),
    "pointer.dtk": (b"version https://git-lfs.github.com/spec/v1\n", "file.lfs-pointer"),
}


def commands(path, folder):
    return [
        ["inspect", path],
        ["fields", path],
        ["get", path, "header"],
        ["convert", path, folder / "o.dtk"],
    ]


@pytest.mark.parametrize("name", UNREADABLE)
def test_an_unreadable_file_is_a_finding_for_validate_and_a_failure_for_the_rest(
    run, tmp_path, name
):
    content, code = UNREADABLE[name]
    path = tmp_path / name
    path.write_bytes(content)
    result = run("validate", "--json", path)
    assert result.exit_code == 1
    assert [finding["code"] for finding in result.objects()[0]["findings"]] == [code]
    for command in commands(path, tmp_path):
        result = run(*command)
        assert (result.exit_code, result.stdout) == (2, "")
        assert result.stderr.startswith(f"error: {path}: ")
    assert list(tmp_path.iterdir()) == [path]


def test_a_missing_file_is_exit_code_2(run, tmp_path):
    shutil.copy(COMMON, tmp_path)
    path = tmp_path / "state-00011.dtk"
    for command in [*commands(path, tmp_path), ["validate", path]]:
        result = run(*command)
        assert result.exit_code == 2
        assert f"Did you mean {tmp_path / COMMON.name}?" in result.stderr


def test_an_output_is_replaced_only_with_force_and_never_the_source(run, tmp_path):
    target = tmp_path / "out.dtk"
    target.write_bytes(b"precious")
    assert "--force" in run("convert", COMMON, target).stderr
    assert target.read_bytes() == b"precious"
    assert run("convert", COMMON, target, "--force").exit_code == 0
    assert run("convert", target, target, "--force", "--codec", "none").exit_code == 2
    assert target.read_bytes() == COMMON.read_bytes()


def test_several_sources_never_overwrite_the_last(run, tmp_path):
    last = shutil.copy(COMMON, tmp_path / "last.dtk")
    assert run("convert", *TWO_RANKS, last, "--force").exit_code == 2
    assert last.read_bytes() == COMMON.read_bytes()
    assert run("convert", *TWO_RANKS, tmp_path / "set").exit_code == 0
    assert {path.name for path in (tmp_path / "set").iterdir()} == {p.name for p in TWO_RANKS}


def test_a_write_that_fails_late_leaves_nothing(run, tmp_path):
    source = by_hand.File.load(COMMON).replace(-1, b"{oops").save(tmp_path / "bad.dtk")
    assert run("convert", COMMON, source, tmp_path / "new/set", "--version", 4).exit_code == 2
    assert list(tmp_path.iterdir()) == [source]


def test_text_from_a_file_stays_text(run, tmp_path):
    people = [{"Properties": ["\x1b[2J[bold]:\n::error::x"]}]
    path = by_hand.build(6, {}, [by_hand.node(1, people)]).save(tmp_path / "a.dtk")
    assert r"\x1b[2J[bold]: \n::error::x 1" in run("inspect", path).stdout


def test_a_fault_of_our_own_is_no_traceback_and_no_verdict(run, monkeypatch):
    monkeypatch.delenv("FMTKIT_TRACEBACK")
    monkeypatch.setattr("fmtkit.ops.validate.expand_all", lambda named: 1 / 0)
    result = run("validate", COMMON)
    assert result.exit_code == 2
    assert result.stderr.startswith("error: fmtkit has a fault of its own (ZeroDivisionError")


def test_no_arguments_get_the_help(run):
    assert run().stderr == run("--help").stdout
