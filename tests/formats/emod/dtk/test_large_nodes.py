"""Nodes that are taken a slice at a time. The limits are lowered, so that small ones count."""

import pytest

import fmtkit
from fmtkit.formats.emod.dtk.container import codecs
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.content import residents, slices
from tests.samples import COMMON, GENERIC
from tools.emod import by_hand
from tools.emod.by_hand import File

pytestmark = pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")


def lower(monkeypatch):
    monkeypatch.setattr(slices, "LARGE_NODE", 0)
    monkeypatch.setattr(slices, "SLICE_BYTES", 100)
    monkeypatch.setattr(residents, "_BLOCK_BYTES", 30)
    monkeypatch.setattr(codecs, "_HUGE", 4096)


def town(version, homes=(), **more):
    people = [{"kind": "human", "suid": {"id": id}, "m_age": id, **more} for id in range(1, 21)]
    return by_hand.build(version, {}, [by_hand.node(1, people, home_individual_ids=homes)])


def people_in(path):
    return File.load(path).population()[1][0][1]


@pytest.mark.parametrize(
    "flags",
    [
        ["--set", "m_age=m_age+1"],
        ["--where", "suid.id == 3", "--set", "m_age=1"],
        ["--where", "m_age > 3000", "--remove"],
        ["--copies", "1"],
        ["--copy-node", "101:900"],
        ["--remove-node", "101"],
        ["--reseed", "4"],
    ],
    ids=" ".join,
)
def test_slices_give_the_bytes_of_the_whole(run, tmp_path, monkeypatch, flags):
    whole, sliced = tmp_path / "whole.dtk", tmp_path / "sliced.dtk"
    run("edit", GENERIC, "-o", whole, *flags)
    lower(monkeypatch)
    assert slices.cut_nodes(read_header(GENERIC).chunks, tmp_path / "parts")
    run("edit", GENERIC, "-o", sliced, *flags)
    assert sliced.read_bytes() == whole.read_bytes() != GENERIC.read_bytes()


@pytest.mark.parametrize("version", [2, 3, 4, 5])
@pytest.mark.parametrize("twins", [[], [{"kind": "human"}] * 9], ids=["cut", "cuts-inside-people"])
def test_a_wrong_guess_leaves_the_node_whole(run, tmp_path, monkeypatch, version, twins):
    lower(monkeypatch)
    source, out = town(version, twins=twins).save(tmp_path / "in.dtk"), tmp_path / "out.dtk"
    assert bool(slices.cut_nodes(read_header(source).chunks, tmp_path / "parts")) == (not twins)
    run("edit", source, "-o", out, "--set", "m_age=m_age*2")
    assert people_in(out) == [p | {"m_age": 2 * p["m_age"]} for p in people_in(source)]


def test_errors_name_the_source(tmp_path, monkeypatch):
    file = town(4)
    sound = file.save(tmp_path / "sound.dtk")
    file.replace(1, file.texts[1].replace(b'"m_age":9', b'"m_age":?'))
    damaged = file.save(tmp_path / "damaged.dtk")

    def errors():
        for path in (sound, damaged):
            with pytest.raises(fmtkit.FmtkitError) as caught:
                fmtkit.edit(path, tmp_path / "out.dtk", set={"m_age": "1 / (m_age - 7)"})
            assert caught.value.path == str(path)
            yield str(caught.value)

    expected = list(errors())
    lower(monkeypatch)
    assert list(errors()) == expected


@pytest.mark.slow
def test_a_dry_run_with_spawned_workers(run, tmp_path, monkeypatch):
    monkeypatch.setenv("FMTKIT_START_METHOD", "spawn")
    source = town(4, notes="x" * (1 << 20)).save(tmp_path / "in.dtk")
    result = run("edit", source, "--dry-run", "--jobs", "2", "--set", "m_age=0")
    assert "20 people" in result.output
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("version", [4, 6])
def test_residents_leave_in_blocks(run, tmp_path, monkeypatch, version):
    lower(monkeypatch)
    homes = [{"key": id, "value": {"id": id}} for id in range(1, 21)]
    homes[10:10] = [{"key": "3"}, {}, {"key": 1 << 63, "value": [{"id": 1}] * 9}]
    source, out = town(version, homes).save(tmp_path / "in.dtk"), tmp_path / "out.dtk"
    run("edit", source, "-o", out, "--remove", "--where", "m_age % 3 == 0")
    kept = [entry for entry in homes if entry.get("key") not in range(3, 21, 3)]
    assert File.load(out).population()[1][0][0]["home_individual_ids"] == kept


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        ({}, None),
        ({"key": 1 << 30}, "dtk.stale-residents"),
        ({"key": "3"}, "dtk.type"),
        ({"value": {}}, "dtk.missing-key"),
        ({"value": {"id": float("nan")}}, "dtk.non-finite"),
        ({"more": [{}] * 30}, "dtk.unknown-key"),
    ],
)
def test_residents_are_checked_in_blocks(tmp_path, monkeypatch, spoil, code):
    file = File.load(COMMON)
    file.change(1, lambda node: node["home_individual_ids"][70].update(spoil))
    path = file.save(tmp_path / "in.dtk")
    whole = fmtkit.validate(path).findings
    monkeypatch.setattr(residents, "_BLOCK_BYTES", 300)
    assert fmtkit.validate(path).findings == whole
    found = [each.code for each in whole if "home_individual_ids" in each.where]
    assert found == ([code] if code else [])
