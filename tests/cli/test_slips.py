"""Everyday slips, which would otherwise give a wrong result in silence or cost a file."""

import shutil

import numpy as np
import pyarrow.parquet
import pytest

import fmtkit
from tests.samples import COMMON, FIXTURES, TWO_RANKS
from tools.emod.by_hand import File

TOWN = FIXTURES / "own/simulator-1/config.xml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("tests", "cause"),
    [
        (["m_age > 21,900"], "a comma makes a list"),
        (["m_age > 21,900", "m_gender == 0"], "a comma makes a list"),
        (["not (m_age > 1, 2)"], "a comma makes a list"),
        (["'Risk:HIGH'"], "is a value, and no test"),
        (["m_gender == 0 or 1"], "1 is a value, and no test"),
        (["m_gender != 'F'"], "is text, and cannot be compared with"),
        (["'true' == m_is_infected"], "is text, and cannot be compared with"),
        (["m_gender not in ('F', 'M')"], "is text, and cannot be compared with"),
        (["Properties.Risk == 'HIGH'"], "'Risk:VALUE' in Properties"),
    ],
)
def test_a_test_that_would_hold_for_everyone_is_refused(run, tmp_path, tests, cause):
    wheres = [word for test in tests for word in ("--where", test)]
    result = run("edit", COMMON, "-o", "a.dtk", "--remove", *wheres)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
    assert not list(tmp_path.iterdir())


def test_a_list_in_brackets_and_a_field_as_a_test_still_work():
    for where in ("infections and m_gender in (0, 1)", "infections != 'nullptr' and m_is_infected"):
        assert fmtkit.edit(COMMON, where=where, remove=True, dry_run=True).removed == 112


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("edit -o a.dtk --property risk:HIGH", "Use Risk."),
        ("edit -o a.csv --zero-infections", "an edit gives a .dtk file"),
        ("convert - --to csv", "standard output"),
        ("convert a.json", "pass --to json"),
        ("convert a.csv --fields nodes[].people[].m_age", "write m_age."),
    ],
)
def test_a_refusal_gives_the_way_out(run, tmp_path, command, advice):
    name, *words = command.split()
    result = run(name, COMMON, *words)
    assert (result.exit_code, advice in result.stderr) == (2, True), result.stderr
    assert not list(tmp_path.iterdir())


def test_a_table_is_pointed_to_convert(run):
    assert "only by `fmtkit convert`" in run("inspect", FIXTURES / "own/series-1.parquet").stderr


@pytest.mark.parametrize("pair", [TWO_RANKS, sorted(COMMON.parent.glob("*.bin"))])
def test_a_pattern_that_gives_two_files_replaces_neither(run, tmp_path, pair):
    copies = [shutil.copy(path, tmp_path) for path in pair]
    assert "another file of the source's run" in run("convert", *copies, "--force").stderr
    assert (tmp_path / pair[1].name).read_bytes() == pair[1].read_bytes()
    assert run("convert", pair[0], copies[1], "--force").exit_code == 0


@pytest.mark.parametrize(
    "command", ["convert a.csv --force", "plot -o a.png --force", "edit --dry-run --set m_age=1"]
)
def test_a_part_of_a_set_gets_a_warning(run, command):
    name, *words = command.split()
    for core, is_part in zip(TWO_RANKS, (True, False), strict=True):
        shutil.copy(core, ".")
        result = run(name, "state-00010.dtk", *words)
        assert result.exit_code == 0
        assert ("from 1 of the run's 2 core files" in result.stderr) == is_part


def test_opening_a_set_that_lacks_a_core_gets_a_warning():
    shutil.copy(TWO_RANKS[1], ".")
    with pytest.warns(fmtkit.FmtkitWarning, match="only a part of the population"):
        fmtkit.open("state-00010.dtk")


def test_an_ignored_fault_that_stops_the_checks_gets_a_warning(run, tmp_path):
    (tmp_path / "a.dtk").write_text("hello")
    said = run("validate", "a.dtk", "--ignore", "dtk.magic,nonsense").stderr
    assert "nothing was checked past dtk.magic" in said
    assert "nonsense is no code" in said


@pytest.mark.parametrize("cores", [(2, 1), (1, 2), (3, 2)], ids=str)
def test_a_run_does_not_mix_with_one_on_other_cores(sim, cores):
    words = ["run", "--config", TOWN, "--days", 1, "--dtk-steps", 1, "--force", "-o", "out"]
    sim(*words, "--cores", cores[0])
    sim(*words, "--cores", cores[0])
    assert "would mix" in sim(*words, "--cores", cores[1], fails=True).stderr


def test_a_set_and_a_file_of_one_name_do_not_share_a_source(run, tmp_path):
    shutil.copy(COMMON, shutil.copytree(TWO_RANKS[0].parent, tmp_path / "tree"))
    result = run("convert", "tree", "people", "--to", "parquet", "--fields", "m_age")
    assert (result.exit_code, "is called state-00010.dtk too" in result.stderr) == (2, True)
    assert pyarrow.parquet.read_table("people").num_rows == 240


@pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")
def test_numpy_integers_serve_as_arguments(tmp_path):
    fmtkit.convert(COMMON, "a.dtk", version=np.int64(4))
    assert File.load(tmp_path / "a.dtk").header["version"] == 4
    done = fmtkit.edit(COMMON, nodes=np.int64(101), copies=np.int8(2), dry_run=True)
    assert done.added == 2 * done.selected > 0


@pytest.mark.parametrize(
    "wrong", [{"nodes": "101"}, {"where": bool}, {"node": 101}, {"set": "m_age=3"}, {"copies": 1.5}]
)
def test_an_argument_of_another_type_is_named(wrong):
    with pytest.raises(fmtkit.FmtkitError, match=f"{next(iter(wrong))[:4]}.* must be "):
        fmtkit.edit(COMMON, "a.dtk", zero_infections=True, **wrong)
