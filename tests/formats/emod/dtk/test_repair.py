"""`fmtkit repair` on populations."""

import copy
import json
import shutil

import pytest

import fmtkit
from tests.formats.emod.dtk import spoils
from tests.samples import COMMON, EMOD, GENERIC, TWO_RANKS
from tools.emod.by_hand import File, build, compact


def spoilt(folder, *ways, source=COMMON):
    file = File.load(source)
    for way in ways:
        way(file)
    return file.save(folder / source.name)


def changed(done):
    return {code for file in done.files for code, _ in file.changes}


@pytest.mark.parametrize(("way", "code"), spoils.SPOILS.items())
def test_validate_offers_what_repair_mends(way, code, tmp_path):
    path, out = spoilt(tmp_path, way), tmp_path / "out.dtk"
    assert code in {each.code for each in fmtkit.validate(path).findings if each.repairable}
    assert code in changed(fmtkit.repair(path, out))
    assert fmtkit.validate(out, strict=True)
    if way not in (spoils.generator, spoils.repeat):
        assert compact(File.load(out).population()) == compact(File.load(COMMON).population())
    assert File.load(out).chunks[-1] == File.load(path).chunks[-1]


def test_a_sound_file_is_copied_or_untouched(tmp_path):
    out = tmp_path / "out.dtk"
    assert not changed(fmtkit.repair(COMMON, out))
    assert out.read_bytes() == COMMON.read_bytes()
    before = out.stat()
    assert fmtkit.repair(out, in_place=True).paths == []
    assert (out.stat().st_ino, list(tmp_path.iterdir())) == (before.st_ino, [out])


@pytest.mark.parametrize("value", [0.5, 2.0**53, True])
def test_a_value_that_is_no_whole_number_is_left(run, value, tmp_path):
    def spoil(file):
        file.change(-1, lambda chunk: chunk["human_collection"][0].update(m_gender=value))

    path = spoilt(tmp_path, spoil, spoils.count)
    before = path.read_bytes()
    dry = run("repair", path, "--dry-run", "--json")
    assert (dry.exit_code, path.read_bytes()) == (1, before)
    told = json.loads(dry.stdout)
    assert [(each["code"], each["repairable"]) for each in told["left"]] == [("dtk.type", False)]
    real = run("repair", path, "--in-place")
    assert real.exit_code == 1
    assert "mended dtk.people-count" in real.stdout
    assert "left error dtk.type" in real.stdout


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_older_versions(version, tmp_path):
    simulation, nodes = File.load(GENERIC).population()
    nodes[0][1].append(copy.deepcopy(nodes[0][1][0]))
    file = build(version, simulation, nodes, ["SNA"])
    if version > 1:
        file.keys.update(chunkcount=77, bytecount=1.0)
    header = compact(file.header).replace(b'"compression":', b'"compression":"LZ4","compression":')
    path = file.save(tmp_path / "a.dtk", header)
    done = fmtkit.repair(path, in_place=True)
    assert ("dtk.header-repeat" in changed(done)) == (version > 3)
    assert not [each for each, _ in done.files[0].left if each.repairable]
    node, people = File.load(path).population()[1][0]
    ids = [person["suid"]["id"] for person in people]
    assert ids[:-1] == [person["suid"]["id"] for person in nodes[0][1][:-1]]
    assert sorted(entry["key"] for entry in node["home_individual_ids"]) == sorted(set(ids))
    assert len(set(ids)) == len(ids)


@pytest.mark.slow
def test_a_strain_follows_its_host(tmp_path):
    def spoil(chunk):
        people = chunk["human_collection"]
        people.append(copy.deepcopy(next(each for each in people if each["infections"])))
        for infection in people[-1]["infections"]:
            ids = {"m_HumanID": people[-1]["suid"]["id"], "m_InfectionID": infection["suid"]["id"]}
            infection["infection_strain"]["m_SporozoiteInfo"].update(ids)

    path = spoilt(tmp_path, lambda f: f.change(-1, spoil), source=EMOD / "genetics" / COMMON.name)
    assert "dtk.repeated-infection" in changed(fmtkit.repair(path, in_place=True))
    assert fmtkit.validate(path, strict=True)
    person = File.load(path).population()[1][-1][1][-1]
    for infection in person["infections"]:
        bite = infection["infection_strain"]["m_SporozoiteInfo"]
        assert bite["m_HumanID"] == person["suid"]["id"]
        assert bite["m_InfectionID"] == infection["suid"]["id"]


def test_ids_need_the_whole_set_and_a_tree_is_mirrored(tmp_path):
    (folder := tmp_path / "tree/a").mkdir(parents=True)
    first = spoilt(folder, spoils.repeat, source=TWO_RANKS[0])
    shutil.copy(TWO_RANKS[1], folder)
    alone = fmtkit.repair(first, dry_run=True)
    assert not changed(alone)
    assert "all the files of the set" in str(alone)
    done = fmtkit.repair(tmp_path / "tree", tmp_path / "out")
    assert done.paths == [tmp_path / "out/a" / path.name for path in TWO_RANKS]
    assert fmtkit.validate(done.paths, strict=True)


def test_a_key_that_comes_twice_is_not_settled(tmp_path):
    def spoil(file):
        file.replace(-1, file.texts[-1].replace(b'"m_age":', b'"m_age":1,"m_gender":1.0,"m_age":'))
        file.replace(-1, file.texts[-1].replace(b'"m_is_infected":false', b'"m_is_infected":0'))

    done = fmtkit.repair(spoilt(tmp_path, spoil), in_place=True)
    assert (done.ok, done.paths) == (False, [])
    assert "twice" in str(done)


def test_a_cut_file_is_left_and_another_format_is_refused(run, tmp_path):
    (path := tmp_path / "cut.dtk").write_bytes(COMMON.read_bytes()[:-9])
    assert run("repair", path, "--in-place").exit_code == 1
    assert run("repair", path).exit_code == 2
    assert run("repair", COMMON.with_name("InsetChart.json"), "--dry-run").exit_code == 2
