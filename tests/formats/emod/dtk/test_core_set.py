"""Names propose a set of cores and content confirms it, in every command."""

import re
import shutil

import pytest

import fmtkit
from fmtkit.formats.emod.dtk.container import core_set
from tests.samples import TWO_RANKS

# 120 people, who are dealt as 80 and 40.
SINGLE = TWO_RANKS[0].parents[2] / "state-00100.dtk"


def copies(folder, sources, *names):
    for source, name in zip(sources, names, strict=True):
        shutil.copy(source, folder / name)
    return [folder / name for name in names]


def people(run, *paths):
    """The size of each population that `inspect` shows."""
    return list(map(int, re.findall(r"(?m)^ *People +(\d+)", run("inspect", *paths).stdout)))


def codes(*paths):
    return {finding.code for finding in fmtkit.validate(paths).findings}


@pytest.fixture(params=["burn-in.dtk", "state.DTK", "burn-in.bak"])
def resharded(request, run, tmp_path):
    (source,) = copies(tmp_path, [SINGLE], request.param)
    assert run("reshard", source, "-o", tmp_path / "two", "--cores", 2).exit_code == 0
    return tmp_path / "two" / source.name, sorted((tmp_path / "two").iterdir())


def test_one_core_is_converted_with_a_warning(run, resharded, tmp_path):
    result = run("convert", resharded[1][0], tmp_path / "part.csv")
    assert "only a part of the population, from 1 of the run's 2" in result.stderr


def test_every_command_takes_the_set(run, resharded, tmp_path):
    whole, cores = resharded
    assert people(run, *cores) == people(run, whole) == [120]
    assert fmtkit.open(cores).path == fmtkit.open(whole).path == whole
    result = run("convert", *cores, tmp_path / "all.csv")
    assert (result.exit_code, "only a part" in result.stderr) == (0, False)
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 1 + 120
    assert run("diff", whole, whole).exit_code == 0
    assert run("edit", whole, "-o", f"{tmp_path}/edited/", "--set", "m_age=1").exit_code == 0
    assert people(run, tmp_path / "edited" / whole.name) == [120]
    assert run("reshard", whole, "-o", tmp_path / "one", "--cores", 1).exit_code == 0
    assert people(run, tmp_path / "one" / whole.name) == [120]


def test_validate_checks_the_set(resharded):
    whole, cores = resharded
    assert codes(whole) == codes(cores[0]) == codes(SINGLE)
    shutil.copy(cores[0], cores[1])
    assert "dtk.repeated-core" in codes(whole)
    assert "dtk.missing-core" in codes(cores[0])


def test_numbered_copies_are_populations_of_their_own(run, tmp_path):
    paths = copies(tmp_path, [SINGLE] * 2, "run1-100.dtk", "run1-200.dtk")
    assert people(run, *paths) == [120, 120]
    assert "core" not in run("inspect", paths[0]).stdout.replace(str(tmp_path), "")
    assert codes(*paths) == codes(SINGLE)
    assert core_set.whole_name(paths[:1]) == paths[0]
    whole = tmp_path / "run1.dtk"
    assert core_set.set_on_disk(whole) == core_set.stale_cores(whole, [whole]) == []
    with pytest.raises(fmtkit.FmtkitError, match="not the core files of one"):
        fmtkit.open(paths)


def test_an_ending_may_follow_emods(run, tmp_path):
    copies(tmp_path, TWO_RANKS, "s-000.dtk.bak", "s-001.dtk.bak")
    assert people(run, tmp_path / "s.dtk.bak") == [240]


@pytest.mark.parametrize(("stem", "sets"), [("state-1", 1), ("burn-in", 2)])
def test_a_damaged_core_stays_with_its_set(tmp_path, stem, sets):
    paths = copies(tmp_path, TWO_RANKS, f"{stem}-000.dtk", f"{stem}-001.dtk")
    assert core_set.group_sets(paths) == [paths]
    paths[1].write_bytes(b"IDTK")
    assert core_set.group_sets(paths) == [paths]
    paths[0].write_bytes(b"")
    assert len(core_set.group_sets(paths)) == sets
