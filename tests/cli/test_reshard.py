import json
import shutil

import pytest

from tests.samples import COMMON, EMOD, TWO_RANKS
from tools.emod.by_hand import File, build


@pytest.fixture
def reshard(run, tmp_path):
    def written(sources, cores, name="out"):
        result = run("reshard", *sources, "--cores", cores, "-o", tmp_path / name)
        assert result.exit_code == 0, result.stderr
        return sorted((tmp_path / name).iterdir())

    return written


@pytest.fixture
def refused(run, tmp_path):
    def message(*sources, cores=1, to=tmp_path / "out"):
        before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
        result = run("reshard", *sources, "--cores", cores, "-o", to)
        assert result.exit_code == 2
        assert {p: p.is_file() and p.read_bytes() for p in tmp_path.rglob("*")} == before
        return result.stderr

    return message


def simulations(paths):
    return [File.load(path).population()[0] for path in paths]


def nodes(paths):
    found = [node for path in paths for node in File.load(path).population()[1]]
    return sorted(found, key=lambda node: node[0]["externalId"])


def edited(folder, *changes):
    """The two-core set, with each simulation changed by its function."""
    pairs = zip(TWO_RANKS, changes, strict=True)
    return [File.load(path).change(0, change).save(folder / path.name) for path, change in pairs]


def small(version, sizes):
    generator = {"next_suid": {"id": 1}, "rank": 0, "numtasks": 1}
    simulation = {"individualHumanSuidGenerator": generator, "infectionSuidGenerator": generator}
    people = [[{"suid": {"id": 10 * n + k}} for k in range(size)] for n, size in enumerate(sizes)]
    made = [({"suid": {"id": n + 1}, "externalId": 101 + n}, some) for n, some in enumerate(people)]
    return build(version, simulation, made)


@pytest.mark.parametrize("cores", [1, 3])
def test_a_real_set(run, tmp_path, cores):
    result = run("reshard", EMOD / "two-ranks/state-00010.dtk", "--cores", cores, "-o", tmp_path)
    paths = sorted(tmp_path.iterdir())
    suffixes = [""] if cores == 1 else ["-000", "-001", "-002"]
    assert [path.name for path in paths] == [f"state-00010{suffix}.dtk" for suffix in suffixes]
    *lines, last = result.stdout.splitlines()
    assert "random stream" in last
    for line, path in zip(lines, paths, strict=True):
        assert f"{path}: {sum(len(people) for _, people in nodes([path]))} people in" in line
    before, after = ([c for p in ps for c in File.load(p).chunks[1:]] for ps in (TWO_RANKS, paths))
    assert sorted(before) == sorted(after)
    assert run("validate", "--strict", *paths).exit_code == 0
    assert len({simulation["rng"]["iSeq"] for simulation in simulations(paths)}) == cores
    for rank, simulation in enumerate(simulations(paths)):
        generator = simulation["infectionSuidGenerator"]
        assert (generator["rank"], generator["numtasks"]) == (rank, cores)
        assert generator["next_suid"]["id"] in range(170, 170 + cores)
        assert (generator["next_suid"]["id"] - 1) % cores == rank


@pytest.mark.parametrize("version", range(1, 7))
def test_every_version_splits_evenly_and_merges_again(reshard, tmp_path, version):
    source = small(version, [1, 2, 0, 6, 3]).save(tmp_path / "burn-in.dtk")
    halves = reshard([source], 2)
    assert [sum(len(people) for _, people in nodes([path])) for path in halves] == [6, 6]
    firsts = [s["individualHumanSuidGenerator"]["next_suid"]["id"] for s in simulations(halves)]
    assert firsts == [43, 44]
    (whole,) = reshard(halves, 1, "back")
    assert (whole.name, File.load(whole).keys["version"]) == (source.name, version)
    assert nodes([whole]) == nodes([source])


def test_empty_nodes_leave_no_core_without_one(reshard, tmp_path):
    paths = reshard([small(6, [0, 0, 4]).save(tmp_path / "state-00001.dtk")], 3)
    assert [len(nodes([path])) for path in paths] == [1, 1, 1]


def test_a_new_core_does_not_use_the_cached_draws_of_another(reshard):
    (old,), (first, second) = simulations([COMMON]), simulations(reshard([COMMON], 2))
    assert first["rng"] == old["rng"]
    assert second["rng"]["index"] == second["rng"]["cache_count"]


def test_genome_maps_are_merged(reshard, tmp_path):
    def genetics(rank, *keys):
        entries = [{"key": key, "value": {"m_ID": abs(key)}} for key in keys]
        generator = {"next_suid": {"id": 3 + rank}, "rank": rank, "numtasks": 2}
        value = {"m_ParasiteGenomeMap": entries, "m_GenomeIdGenerator": generator}
        return lambda simulation: simulation.update(ParasiteGenetics=value)

    (merged,) = simulations(reshard(edited(tmp_path, genetics(0, 1, 5), genetics(1, -8, 5)), 1))
    entries, generator = merged["ParasiteGenetics"].values()
    assert [entry["key"] for entry in entries] == [-8, 1, 5]
    assert generator == {"next_suid": {"id": 9}, "rank": 0, "numtasks": 1}


def test_the_simulator_resumes_it(sim, reshard, tmp_path):
    sim("generate", tmp_path / "town", "--people", 200, "--locations", 3)
    saving = ("--days", 4, "--dtk-steps", 4, "--cores", 3)
    sim("run", "--config", tmp_path / "town/config.xml", *saving, "-o", tmp_path / "run")
    three = sorted((tmp_path / "run").glob("*.dtk"))
    for name, paths in {"a": three, "b": reshard(three, 2)}.items():
        sim("extend", *paths, "--days", 3, "--dtk-steps", 7, "-o", tmp_path / name)
    before, after = (nodes((tmp_path / name).glob("state-00007*.dtk")) for name in "ab")
    assert len(before) == 3
    assert after == before


def test_an_incomplete_or_mixed_set_is_refused(refused, tmp_path):
    assert "had 2 cores, but the files given are of core 1" in refused(TWO_RANKS[1])
    first = shutil.copy(TWO_RANKS[0], tmp_path)
    later = shutil.copy(TWO_RANKS[1], tmp_path / "state-00020-001.dtk")
    assert "not the core files of one checkpoint" in refused(first, later)
    again = shutil.copyfile(first, tmp_path / TWO_RANKS[1].name)
    assert "not the core files of one checkpoint" in refused(first, again)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s["m_RngFactory"].update(m_RunNumber=9), "different runs"),
        (lambda s: s.update(campaignFilename="other.json"), "campaignFilename: it differs"),
        (lambda s: s["rng"].update(__class__="MERSENNE"), "cannot seed a MERSENNE"),
        (lambda s: s["infectionSuidGenerator"]["next_suid"].update(id=2**32 - 1), "used up"),
    ],
)
def test_simulations_that_cannot_be_shared_out(refused, tmp_path, change, message):
    assert message in refused(*edited(tmp_path, json.dumps, change), cores=4)


def test_other_bad_input(refused, tmp_path):
    assert "4 nodes, too few for 5 cores" in refused(*TWO_RANKS, cores=5)
    damaged = File.load(COMMON).replace(-1, b'{"human_collection":[{').save(tmp_path / "bad.dtk")
    assert "not valid JSON" in refused(damaged)


def test_nothing_is_replaced_or_left_stale(run, reshard, refused, tmp_path):
    three = reshard(TWO_RANKS, 3)
    assert "would replace the source" in refused(*three, cores=3)
    assert "state-00010-002.dtk, which would stay" in refused(*TWO_RANKS, cores=2)
    assert "which would stay" in refused(*three, cores=1)
    assert "--force" in refused(*TWO_RANKS, cores=3)
    assert run("reshard", *TWO_RANKS, "--cores", 4, "-o", three[0].parent, "--force").exit_code == 0
