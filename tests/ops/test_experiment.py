import os
import warnings

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fmtkit
from fmtkit.core.workers import each_file
from fmtkit.core.workers.parallel import working
from fmtkit.formats.table import data_set
from tests.ops.experiments import FILES, contents, plant
from tests.samples import COMMON, FIXTURES, GENERIC, TWO_RANKS

OLDER = {"m_age": "m_age + 365"}


def ages(path):
    with fmtkit.open(path) as state:
        return [person["m_age"] for person in state.people()]


def grumble(number):
    warnings.warn(f"task {number}", fmtkit.FmtkitWarning, stacklevel=1)
    if number == 1:
        raise fmtkit.FmtkitError("no.")
    return os.getpid()


@pytest.mark.parametrize(
    ("jobs", "work", "pooled"), [(None, 1, False), (2, 1, True), (2, 1 << 30, False)]
)
def test_results_errors_and_warnings_come_in_order(jobs, work, pooled, monkeypatch):
    monkeypatch.setattr(each_file, "_work", lambda paths: work)
    with working(jobs), pytest.warns(fmtkit.FmtkitWarning) as warned:
        first, second, third = each_file.map_inputs(grumble, range(3), [[GENERIC]] * 3, label="")
    assert [str(each.message) for each in warned] == ["task 0", "task 1", "task 2"]
    assert str(second) == f"{GENERIC}: no."
    assert (os.getpid() not in (first, third)) == pooled


@pytest.mark.parametrize(("command", "code"), [("inspect", 2), ("validate", 1)])
def test_a_pool_reads_as_one_process_does(run, tmp_path, command, code):
    tree = plant(tmp_path / "tree", bad=True)
    alone, pooled = (run(command, "--json", tree, "-j", jobs) for jobs in (1, 2))
    assert (alone.exit_code, len(alone.objects())) == (code, 7)
    assert (pooled.exit_code, pooled.stdout, pooled.stderr) == (code, alone.stdout, alone.stderr)


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_files_stop_no_other(run, tmp_path, jobs):
    tree = plant(tmp_path / "tree", bad=True)
    converted = run("convert", tree, tmp_path / "snappy", "--codec", "snappy", "-j", jobs)
    edited = run("edit", tree, "-o", tmp_path / "older", "--set", "m_age=7", "-j", jobs)
    for result in (converted, edited):
        assert result.exit_code == 2
        assert all(word in result.stderr for word in ("2 of 5", "cut.dtk", "empty.dtk"))
    assert contents(tmp_path / "snappy").keys() == contents(tmp_path / "older").keys() == {*FILES}
    for name, source in FILES.items():
        assert ages(tmp_path / "snappy" / name) == ages(source)
        assert set(ages(tmp_path / "older" / name)) == {7}


def test_in_place_and_dry_run(tmp_path):
    tree = plant(tmp_path / "tree")
    before = contents(tree)
    tried = fmtkit.edit(tree, set=OLDER, dry_run=True)
    with pytest.raises(fmtkit.FmtkitError, match="would replace the source"):
        fmtkit.edit(tree, tree, set=OLDER, force=True)
    assert contents(tree) == before
    done = fmtkit.edit(tree, set=OLDER, in_place=True)
    assert done.paths == [tree / name for name in FILES]
    assert done.changed == tried.changed == sum(len(ages(path)) for path in FILES.values())
    assert ages(done.paths[0]) == pytest.approx([age + 365 for age in ages(GENERIC)], rel=1e-5)


@pytest.mark.parametrize(("to", "ending"), [("csv", ".csv"), ("json", "")])
def test_outputs_are_mirrored_and_replaced_only_by_force(tmp_path, to, ending):
    tree = plant(tmp_path / "tree")
    expected = [tree / f"out/{name}/state-00010{ending}" for name in ("a", "b/deep", "c")]
    assert fmtkit.convert(tree, tree / "out", to=to) == expected
    with pytest.raises(fmtkit.FmtkitError, match="--force"):
        fmtkit.convert(tree, tree / "out", to=to)
    assert fmtkit.convert(tree, tree / "out", to=to, force=True) == expected


def test_a_data_set_has_one_schema_and_a_source(tmp_path):
    tree, target = plant(tmp_path / "tree"), tmp_path / "people.parquet"
    (tree / "hiv.dtk").write_bytes((COMMON.parent.parent / "hiv/state-00036.dtk").read_bytes())
    first, *others = map(pq.read_schema, fmtkit.convert(tree, target))
    assert others == [first] * 3
    rows = pq.read_table(target).to_pydict()
    for name, source in [("a/state-00010.dtk", GENERIC), ("c/state-00010.dtk", TWO_RANKS)]:
        pairs = zip(rows["source"], rows["m_age"], strict=True)
        assert [age for origin, age in pairs if origin == name] == ages(source)
    (tree / "hiv.dtk").write_bytes(b"")
    with pytest.raises(fmtkit.FmtkitError, match="--force"):
        fmtkit.convert(tree, target)
    with pytest.raises(fmtkit.FmtkitError, match=r"hiv\.dtk: the file is empty"):
        fmtkit.convert(tree, target, force=True)
    assert len(contents(target)) == 3
    # The other parts are numbered anew, and their rows must not be there twice.
    (tree / "hiv.dtk").unlink()
    (tree / "a/state-00010.dtk").unlink()
    fmtkit.convert(tree, target, force=True)
    assert sorted(contents(target)) == ["part-00000.parquet", "part-00001.parquet"]
    assert pq.read_table(target).num_rows == len(ages(COMMON)) + len(ages(TWO_RANKS))


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (pa.array([1]), pa.array([0.5]), [1.0, 0.5]),
        (pa.array([2**53 + 1]), pa.array([0.5]), ["9007199254740993", "0.5"]),
        (pa.array([-1]), pa.array([2**63], pa.uint64()), [-1, 2**63]),
        (pa.array([None]), pa.array([True]), [None, True]),
    ],
)
def test_a_shared_column_holds_every_value(tmp_path, left, right, expected):
    parts = []
    for name, array in {"left": left, "right": right}.items():
        (tmp_path / name).mkdir()
        pq.write_table(pa.table({"x": array}), tmp_path / name / "part")
        parts.append(data_set.Part(pa.schema({"x": array.type})))
        parts[-1].note("x", array)
    schema = data_set.shared_schema(parts)
    wide = [data_set.widen_part(schema, tmp_path / name) / "part" for name in ("left", "right")]
    assert [pq.read_table(path)["x"][0].as_py() for path in wide] == expected


def test_a_wrong_option_is_told_once(tmp_path):
    with pytest.raises(fmtkit.FmtkitError, match=r"^cannot write version 9"):
        fmtkit.convert(FIXTURES, tmp_path, version=9)


def test_a_folder_of_one_set_is_that_set(tmp_path):
    [table] = fmtkit.convert(plant(tmp_path / "tree") / "c", tmp_path / "people.parquet")
    assert table == tmp_path / "people.parquet"
    assert table.is_file()
