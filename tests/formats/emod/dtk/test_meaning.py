import json
import pickle
import shutil

import pytest

import fmtkit
from fmtkit.formats.emod.dtk.check.file import check
from fmtkit.formats.emod.dtk.content import ids
from tests.formats.emod.dtk import faults as f
from tests.formats.emod.dtk.faults import spoiled
from tests.samples import COMMON, EMOD, ROOT, TWO_RANKS

HUMANS = "m_IndividualHumanSuidGenerator"
DEMOGRAPHICS = ROOT / "tools/emod/scenarios/common/demographics.json"


def found(paths, **options):
    return fmtkit.validate(paths, ignore="dtk.unknown-build", **options).findings


def codes(paths, **options):
    return [finding.code for finding in found(paths, **options)]


@pytest.mark.parametrize(
    ("fault", "code", "where"),
    [
        (f.person(m_age=-1), "negative-age", "node 101, person 2, m_age"),
        (f.person(m_mc_weight=-1), "negative-weight", "node 101, person 2, m_mc_weight"),
        (
            f.person(m_is_infected=True, infections=[]),
            "infected-flag",
            "node 101, person 2, m_is_infected",
        ),
        (f.person(home_node_id={"id": 101}), "home-node", "node 101, person 2, home_node_id"),
        (f.person(Properties=[]), "no-properties", "node 101, person 2, Properties"),
        (f.repeated_person, "repeated-person", "node 101, person 2, suid.id"),
        (f.STALE, "stale-residents", "node 101, home_individual_ids"),
        (f.next_id(1, HUMANS, 449), "id-generator", f"node 101, {HUMANS}"),
        (
            f.change(2, lambda n: n.update(externalId=101)),
            "repeated-node-id",
            "node 101, externalId",
        ),
        (f.rng(index=257), "rng-cache", "simulation, rng.index"),
        (f.rng(random_bits=[1]), "rng-cache", "simulation, rng.random_bits"),
        (f.NULL_RNG, "null-rng", "simulation, rng"),
    ],
)
def test_a_fault_is_placed(tmp_path, fault, code, where):
    findings = found(spoiled(tmp_path / "a.dtk", fault))
    assert [(each.code, each.where) for each in findings] == [(f"dtk.{code}", where)]


def test_limits_that_are_sound(tmp_path):
    limits = f.person(m_age=0, m_mc_weight=0), f.rng(index=256), f.next_id(1, HUMANS, 452)
    assert codes(spoiled(tmp_path / "a.dtk", *limits)) == []


@pytest.mark.parametrize("numpy_from", [0, 10**6])
def test_many_repeats_are_counted(tmp_path, monkeypatch, numpy_from):
    monkeypatch.setattr(ids, "_WORTH_NUMPY", numpy_from)
    path = spoiled(tmp_path / "a.dtk", f.everyone(suid={"id": 2}), f.REPEATED_INFECTION)
    count = int(f.File.load(path).keys["human_num_humans"][0], 16)
    people, infections, stale = found(path)
    assert (people.code, people.count) == ("dtk.repeated-person", count - 1)
    assert (infections.code, infections.count) == ("dtk.repeated-infection", 1)
    assert f"lists {count - 1} people" in stale.message


def test_generators_of_vectors_and_parasites(tmp_path):
    faults = (
        f.next_id(0, "infectionSuidGenerator", 1),
        f.next_id(0, "m_ParasiteCohortSuidGenerator", 1),
        f.change(
            0, lambda s: s["ParasiteGenetics"]["m_GenomeIdGenerator"]["next_suid"].update(id=1)
        ),
        f.next_id(1, "m_VectorCohortSuidGenerator", 1),
    )
    path = spoiled(tmp_path / "a.dtk", *faults, source=EMOD / "genetics/state-00010.dtk")
    assert codes(path) == ["dtk.id-generator"] * 4


def test_habitats_are_noted_only_where_they_were_left_out():
    (note,) = found(EMOD / "malaria-no-habitats/state-00010.dtk")
    assert note.severity == "note"
    assert "Serialization_Mask_Node_Read" in note.message
    assert codes(EMOD / "malaria/state-00010.dtk") == []


@pytest.mark.parametrize(("distance", "misread"), [(24, False), (31, True), (32, False)])
def test_snappy_that_emod_misreads(tmp_path, distance, misread):
    path = spoiled(tmp_path / "a.dtk", lambda file: f.overlap(file, (distance, 64)))
    assert codes(path) == ["dtk.snappy-overlap"] * misread


def test_a_digest_is_small_and_pickles():
    *_, digest = check(COMMON)
    assert pickle.loads(pickle.dumps(digest)) == digest
    assert len(pickle.dumps(digest)) < 20 * 450


def cores(folder, *faults, names=("s-1-000.dtk", "s-1-001.dtk")):
    """The two-core set, with faults in core 1, whose people start in chunk 3."""
    folder.mkdir(exist_ok=True)
    first = shutil.copyfile(TWO_RANKS[0], folder / names[0])
    return [first, spoiled(folder / names[1], *faults, source=TWO_RANKS[1])]


@pytest.mark.parametrize("names", [("s-1-000.dtk", "s-1-001.dtk"), ("a.dtk", "b.dtk")])
def test_a_core_needs_the_others_beside_it(tmp_path, names):
    first, second = cores(tmp_path, names=names)
    assert codes([first, second]) == codes(first) == codes(second) == []
    second.unlink()
    assert codes(first) == ["dtk.missing-core"]
    shutil.copyfile(first, second)
    assert codes([first, second]) == ["dtk.missing-core", "dtk.repeated-core"]


def test_several_sets_pass_together(tmp_path):
    other_run = f.change(0, lambda s: s["m_RngFactory"].update(m_RunNumber=2))
    cores(tmp_path, names=("a.dtk", "b.dtk"))
    cores(tmp_path / "more")
    for source, name in zip(TWO_RANKS, ("c.dtk", "d.dtk"), strict=True):
        spoiled(tmp_path / name, other_run, source=source)
    assert codes(tmp_path) == []


def resident(**fields):
    return f.change(3, lambda chunk: chunk["human_collection"][0].update(fields))


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (f.change(0, lambda s: s["m_RngFactory"].update(m_RunNumber=2)), ["mixed-runs"]),
        (f.change(1, lambda node: node.update(externalId=101)), ["shared-node"]),
        (resident(home_node_id={"id": 1}), []),
        (resident(home_node_id={"id": 5}), ["home-node"]),
        (resident(suid={"id": 2}), ["repeated-person", "stale-residents"]),
        (resident(suid={"id": 246}), ["id-generator", "stale-residents"]),
    ],
)
def test_cores_against_each_other(tmp_path, fault, expected):
    assert codes(cores(tmp_path, fault)) == [f"dtk.{code}" for code in expected]


def test_a_folder_of_cores_is_a_set(tmp_path):
    cores(tmp_path, resident(home_node_id={"id": 5}))
    fmtkit.convert(tmp_path / "s-1.dtk", tmp_path / "json", to="dtk-json")
    (finding,) = found(tmp_path / "json")
    assert finding.where == "s-1-001/node 108, person 3, home_node_id"


def layer(path, value, encoding="utf-8"):
    path.write_text(json.dumps(value), encoding=encoding)
    return path


def risk(*values):
    return {"IndividualProperties": [{"Property": "Risk", "Values": values}]}


def test_demographics_and_their_overlays(tmp_path):
    assert codes(COMMON, demographics=DEMOGRAPHICS) == []
    nodes = [{"NodeID": 101}, {"NodeID": 108}]
    base = layer(tmp_path / "base.json", {"Defaults": risk("LOW"), "Nodes": nodes})
    node, value = found(COMMON, demographics=base)
    assert (node.code, node.where) == ("dtk.unknown-node", "node 115, externalId")
    assert (value.code, value.count) == (
        "dtk.unknown-property",
        b"".join(f.File.load(COMMON).texts).count(b"Risk:HIGH"),
    )
    more = layer(tmp_path / "more.json", {"Defaults": risk("LOW", "HIGH")})
    assert codes(COMMON, demographics=[base, more]) == ["dtk.unknown-node"]
    assert codes(COMMON, demographics=[DEMOGRAPHICS, base]) == []
    fewer = layer(tmp_path / "fewer.json", {"Defaults": risk("LOW")})
    assert codes(COMMON, demographics=[DEMOGRAPHICS, fewer]) == ["dtk.unknown-property"]


@pytest.mark.parametrize("word", ["NaN", "-NaN", "nan", "-nan", "Infinity", "inf", "-inf"])
def test_demographics_with_a_non_finite_number(tmp_path, word):
    path = tmp_path / "d.json"
    path.write_text(f'{{"Defaults": {{"Altitude": {word}}}, "Nodes": [{{"NodeID": 101}}]}}')
    assert {"demographics.syntax", "dtk.unknown-node"} <= set(codes(COMMON, demographics=path))
    path.write_text(f'{{"Nodes": [{{"NodeID": {word}}}]}}')
    with pytest.raises(fmtkit.FmtkitError, match=r"d\.json.*got `float`.*NodeID"):
        codes(COMMON, demographics=path)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"Nodes": [{}]}', '{"Defaults": {}}', "{"])
def test_other_files_are_not_taken_for_demographics(tmp_path, text):
    (tmp_path / "d.json").write_text(text)
    with pytest.raises(fmtkit.FmtkitError, match=r"d\.json.*demographics file"):
        fmtkit.validate(COMMON, demographics=tmp_path / "d.json")
