"""`old`, samples, and edits that reach from one node to another."""

from pathlib import Path

import numpy as np
import pytest

import fmtkit
from fmtkit.formats.emod.dtk.edit.sample import Sample
from fmtkit.ops.reshard import reshard
from tools.emod import by_hand
from tools.emod.by_hand import File

pytestmark = pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")
EMOD = Path(__file__).parents[4] / "fixtures/emod"
COMMON, MALARIA, GENETICS = (
    EMOD / n / "state-00010.dtk" for n in ("common", "malaria", "genetics")
)
SET = sorted((EMOD / "two-ranks").glob("*.dtk"))


def nodes(paths):
    return {n["externalId"]: (n, them) for p in paths for n, them in File.load(p).population()[1]}


def people(paths):
    return [person for _, them in nodes(paths).values() for person in them]


@pytest.fixture
def edit(tmp_path):
    def edited(paths, **options):
        paths = fmtkit.edit(paths, f"{tmp_path}/{len([*tmp_path.iterdir()])}/", **options).paths
        assert not fmtkit.validate(paths, strict=True).findings
        return paths

    return edited


def test_old_is_each_items_own_value(edit):
    def capacities(paths):
        species = [s for node, _ in nodes(paths).values() for s in node["m_larval_habitats"]]
        return [habitat["m_max_larval_capacity"] for s in species for habitat in s["value"]]

    new = edit(MALARIA, set={"node.m_larval_habitats[].value[].m_max_larval_capacity": "old*10"})
    assert capacities(new) == [10 * each for each in capacities([MALARIA])] != []


def test_a_sample_does_not_depend_on_the_cores(edit, tmp_path):
    reshard(SET, tmp_path / "one", cores=1)
    runs = [(SET, 1), ([*(tmp_path / "one").iterdir()], 1), (SET, 2)]
    kept = [
        {p["suid"]["id"] for p in people(edit(paths, remove=True, sample=0.25, seed=seed))}
        for paths, seed in runs
    ]
    assert kept[0] == kept[1] != kept[2]
    assert 160 < len(kept[0]) < 200


def test_a_sample_is_even_over_ids_that_step_and_the_same_for_a_column():
    sample, ids = Sample(0.1, 0), np.arange(3, 30003, 3, dtype=np.uint64)
    assert sample.holds(ids).tolist() == [sample.holds(id) for id in ids.tolist()]
    assert 900 < sample.holds(ids).sum() < 1100


def test_the_simulation_function_changes_each_file(edit):
    new = edit(SET, simulation=lambda sim: sim["m_RngFactory"].update(m_RunNumber=9))
    assert [File.load(p).population()[0]["m_RngFactory"]["m_RunNumber"] for p in new] == [9, 9]


@pytest.mark.parametrize("options", [{"copies": 2}, {"copy_node": [(101, 7), (101, 8)]}])
def test_a_copys_strains_name_the_copy(edit, options):
    hosts = [(p, i) for p in people(edit(GENETICS, **options)) for i in p["infections"]]
    assert len(hosts) == 3 * sum(len(p["infections"]) for p in people([GENETICS])) > 0
    for person, infection in hosts:
        bite = infection["infection_strain"]["m_SporozoiteInfo"]
        assert bite["m_HumanID"] == person["suid"]["id"]
        assert bite["m_InfectionID"] == infection["suid"]["id"]


def test_people_of_a_removed_node_are_mended_on_every_core(edit):
    def travel(person):
        if person["home_node_id"]["id"] == 1:
            person.update(migration_destination={"id": 2}, migration_type=1)
            person.update(waypoints=[{"id": 3}, {"id": 2}], waypoints_trip_type=[1, 2])
        elif person["home_node_id"]["id"] == 3:
            person.update(home_node_id={"id": 2})

    source = edit(SET, person=travel)
    done = fmtkit.edit(source, dry_run=True, remove_node=108)
    assert "mended the home or trips of 120 people" in str(done)
    after = nodes(edit(source, remove_node=108))
    for person in after[101][1]:
        assert person["migration_destination"] == {"id": 0}
        assert (person["waypoints"], person["waypoints_trip_type"]) == ([{"id": 3}], [1])
    node, them = after[115]
    assert {person["home_node_id"]["id"] for person in them} == {3}
    assert [e["key"] for e in node["home_individual_ids"]] == [p["suid"]["id"] for p in them]


def twice(person):
    person["infections"] *= 2


def renumbered(person):
    for infection in person["infections"]:
        infection["suid"]["id"] += 1000


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (SET, {"set": {"migration_destination.id": 2}}, "migration_type is 0"),
        (
            SET,
            {"set": {"migration_destination.id": 108, "migration_type": 1}},
            "dtk.destination-node",
        ),
        (
            SET,
            {"set": {"migration_destination.id": 2, "migration_type": 1}, "remove_node": 108},
            "destination-node",
        ),
        (
            SET[0],
            {"set": {"migration_destination.id": 2, "migration_type": 1}},
            "every file of the set",
        ),
        (SET[0], {"remove_node": 101}, "every file of the set"),
        (SET[0], {"copy_node": {101: 5}}, "every file of the set"),
        (SET, {"remove_node": [108, 122]}, "reshard"),
        (SET, {"copy_node": {101: 108}}, "node 108 already"),
        (SET, {"copy_node": "101:5"}, "copy_node"),
        (SET, {"remove_node": 5}, "no node 5"),
        (SET, {"set": {"waypoints": [{"id": 1}]}}, "one length"),
        (SET, {"person": twice}, "dtk.repeated-infection"),
        (GENETICS, {"person": renumbered}, "m_InfectionID"),
        (MALARIA, {"set": {"node.m_larval_habitats[].key": "'x'"}}, "dtk.species-habitats"),
        (COMMON, {"simulation": lambda _: fmtkit.REMOVE}, "cannot be removed"),
        (COMMON, {"remove": True, "sample": 10}, "from 0 to 1"),
        (COMMON, {"remove": True, "where": "old > 1"}, "Name the field"),
        (COMMON, {"slim": True, "mosquitoes": False}, "no use"),
    ],
)
def test_a_wrong_edit_is_refused(tmp_path, source, options, cause, dry_run):
    with pytest.raises(fmtkit.FmtkitError, match=cause):
        fmtkit.edit(source, f"{tmp_path}/out/", dry_run=dry_run, **options)
    assert not [*tmp_path.rglob("*.dtk")]


@pytest.mark.parametrize("version", [1, 2, 4])
def test_a_node_is_copied_in_the_older_versions(tmp_path, version):
    simulation, population = File.load(MALARIA).population()
    source = by_hand.build(version, simulation, population, ["NON"]).save(tmp_path / "a.dtk")
    fmtkit.edit(source, in_place=True, copy_node={101: 5}, remove_node=108)
    ages = {id: [p["m_age"] for p in them] for id, (_, them) in nodes([source]).items()}
    assert sorted(ages) == [5, 101]
    assert ages[5] == ages[101] == [p["m_age"] for p in population[0][1]]
    assert File.load(source).keys["version"] == version
