import re

import pytest

import fmtkit
from fmtkit.formats import KINDS
from fmtkit.ops.convert.routes import all_targets, route, targets_of
from tests.samples import COMMON, FIXTURES, ROOT, TOWN

STRIDE = FIXTURES / "stride/freq1.h5"


def tables_in_the_manual():
    text = (ROOT / "docs/reference/converting.md").read_text(encoding="utf-8")
    for table in re.findall(r"^\|---.*\n((?:\|.*\n)+)", text, re.MULTILINE):
        rows = [line.split("|")[1:-1] for line in table.splitlines()]
        yield [[tuple(re.findall("`(.+?)`", cell)) for cell in row] for row in rows]


def test_the_manual_lists_the_conversions_that_exist(run):
    names, conversions, *_ = tables_in_the_manual()
    routes = {(a.name, b.to_name): route(a, b) for a in KINDS.values() for b in targets_of(a)}
    assert {(a, b): set(row[2]) for row in conversions for a in row[0] for b in row[1]} == {
        pair: {f"--{name.replace('_', '-')}" for name in each.options}
        for pair, each in routes.items()
    }
    assert {a for _, targets, _ in names for a in targets} == {a.to_name for a in all_targets()}
    assert {a for _, _, suffixes in names for a in suffixes} == {
        suffix for kind in KINDS.values() for suffix in kind.suffixes
    }
    assert all(callable(each.load()) for each in routes.values())


@pytest.mark.parametrize(
    ("source", "target", "flags", "advice"),
    [
        (COMMON, "a.bin", [], "It converts to dtk, json, parquet, csv, stride, sfeirvd-graph."),
        (TOWN[1], "a.csv", [], "Conversions start from"),
        (COMMON, "a.xyz", [], "Pass --to with one of dtk, json"),
        (COMMON, "a", ["--to", "parqet"], "Did you mean parquet"),
        (COMMON, "a.csv", ["--codec", "none"], "--codec has no meaning from dtk to csv"),
        (COMMON, "a.dtk", ["--version", 7], "Choose from 2 to 6"),
        (COMMON, "a.dtk", ["--people-per-chunk", 2**64], "Choose from 1 to 2,147,483,647"),
        (STRIDE, "a.h5", ["--step", 9], "step 9 was not saved"),
    ],
)
def test_what_cannot_be_done_names_what_can(run, tmp_path, source, target, flags, advice):
    result = run("convert", source, tmp_path / target, *flags)
    assert result.exit_code == 2
    assert advice in result.stderr
    assert not list(tmp_path.iterdir())


def test_one_step_of_stride_is_kept_and_can_be_extended(tmp_path):
    fmtkit.convert(STRIDE, tmp_path / "one.H5", step=3)
    assert fmtkit.validate(tmp_path / "one.H5").ok
    with fmtkit.open(tmp_path / "one.H5") as one, fmtkit.open(STRIDE) as whole:
        assert one.last_timestep == 3
        assert one.get("steps") == [whole.get("steps[3]")]


def test_one_step_of_our_simulator_still_resumes(sim, tmp_path):
    sim("run", *TOWN, "--days", 4, "--checkpoint-frequency", 1, "-o", tmp_path)
    fmtkit.convert(tmp_path / "checkpoint.h5", tmp_path / "one.h5", step=2)
    sim("extend", tmp_path / "one.h5", "--days", 2, "-o", tmp_path / "more")
    rest = (tmp_path / "more/statistics.csv").read_text().split("\n", 1)[1]
    assert len(rest.splitlines()) == 2 * 2 * 3
    assert (tmp_path / "statistics.csv").read_text().endswith(rest)
