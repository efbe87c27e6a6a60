"""Workers that die, digests that are dropped, and warnings that name their file."""

import os
import shutil
import weakref

import pytest

import fmtkit
from fmtkit.core.workers import each_file
from fmtkit.core.workers.parallel import parallel_map, working
from fmtkit.formats.emod.dtk.check.cores import CoreDigest
from fmtkit.formats.emod.dtk.container.core_set import cores_on_disk
from tests.samples import GENERIC, TWO_RANKS


def die_at(number):
    return os._exit(1) if number in (3, 9) else number


def in_chunks(number):
    return max(parallel_map(die_at, [0, number], label="", work=0))


@pytest.mark.parametrize(("function", "work"), [(die_at, 1), (in_chunks, 1 << 30)])
def test_a_file_that_kills_its_worker_stops_no_other(function, work, monkeypatch, tmp_path):
    numbers = range(10) if function is die_at else [2, 3, 4]
    monkeypatch.setattr(each_file, "_work", lambda paths: work)
    files = [[tmp_path / str(number)] for number in numbers]
    with working(2):
        results = list(each_file.map_inputs(function, numbers, files, label=""))
    for number, result in zip(numbers, results, strict=True):
        if number in (3, 9):
            assert (result.path, "died" in result.message) == (str(tmp_path / str(number)), True)
        else:
            assert result == number


def test_only_the_ids_of_one_set_are_held(tmp_path, monkeypatch):
    shutil.copy(GENERIC, tmp_path / "single.dtk")
    for step in range(3):
        for core, path in enumerate(TWO_RANKS):
            shutil.copy(path, tmp_path / f"state-{step}-00{core}.dtk")
    seen, alive = [], []

    def compare(files):
        seen.extend(weakref.ref(digest) for _, digest in files)
        alive.append([ref().path.name for ref in seen if ref()])
        return ()

    monkeypatch.setattr(CoreDigest, "compare", staticmethod(compare))
    fmtkit.validate(tmp_path, jobs=1)
    assert alive == [[f"state-{step}-000.dtk", f"state-{step}-001.dtk"] for step in range(3)]


def test_a_set_is_compared_though_named_apart(tmp_path):
    twins = [tmp_path / f"state-1-00{core}.dtk" for core in (0, 1)]
    for twin in twins:
        shutil.copy(TWO_RANKS[0], twin)
    report = fmtkit.validate([twins[0], GENERIC, twins[1]])
    assert "dtk.repeated-core" in {finding.code for finding in report.findings}


def test_cores_are_found_in_either_spelling(tmp_path):
    for name in ("s1-000.dtk", "s1-0001.dtk", "s1-002.dtk", "s11-000.dtk"):
        (tmp_path / name).touch()
    found = cores_on_disk(tmp_path / "s1-000.dtk", 2)
    assert [path.name for path in found] == ["s1-000.dtk", "s1-0001.dtk"]


def test_warnings_in_a_tree_name_their_file_once(tmp_path):
    tree = tmp_path / "tree"
    sources = [tree / folder / GENERIC.name for folder in "ab"]
    for source in sources:
        source.parent.mkdir(parents=True)
        shutil.copy(GENERIC, source)
    with pytest.warns(fmtkit.FmtkitWarning) as losses:
        fmtkit.convert(tree, tmp_path / "graphs", to="sfeirvd-graph", allow_loss=True)
    with pytest.warns(fmtkit.FmtkitWarning) as cautions:
        fmtkit.edit(tree, dry_run=True, set={"m_age": "m_age + 1 + 0 * infections[0].duration"})
    for warned in (losses, cautions):
        texts = [str(each.message) for each in warned]
        assert {text.split(": ")[0] for text in texts} == set(map(str, sources))
        assert {text.count(str(tree)) for text in texts} == {1}
