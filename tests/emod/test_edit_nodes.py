"""What EMOD makes of removed and copied nodes, samples and `old`."""

import json
import struct

import pytest

import fmtkit
from tools.emod.by_hand import File
from tools.emod.scenario import Scenario
from tools.emod.scenarios import campaigns, mixes

pytestmark = [pytest.mark.emod, pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")]

PEOPLE = "Statistical Population"
TRAVEL = [
    Scenario(
        f"roads-{base}-{ranks}",
        base,
        mixes.PER_NODE | mixes.MIGRATION,
        campaigns.TRAVEL,
        people=people,
        nodes=4,
        ranks=ranks,
    )
    for base, ranks, people in [
        ("common", 1, 40),
        ("common", 2, 40),
        ("generic", 1, 40),
        ("malaria", 1, 8),
    ]
]
GENETICS = Scenario("genetics", "genetics", people=12, nodes=1, steps=50)
MALARIA = Scenario("malaria", "malaria", people=12, nodes=1, steps=50)


def nodes(paths):
    """Without the simulation object, which may hold NaN."""
    files = [File.load(path).replace(0, b"{}") for path in paths]
    return {n["externalId"]: (n, them) for file in files for n, them in file.population()[1]}


def add_roads(files, ids):
    """Local migration from each node to every other."""
    size = len(ids) - 1
    rows = [[other for other in ids if other != id] + [0.05] * size for id in ids]
    files["roads.bin"] = b"".join(struct.pack(f"<{size}I{size}d", *row) for row in rows)
    about = {"IdReference": files["demographics.json"]["Metadata"]["IdReference"]}
    files["roads.bin.json"] = {
        "Metadata": about | {"NodeCount": len(ids), "DatavalueCount": size},
        "NodeOffsets": "".join(f"{id:08X}{12 * size * n:08X}" for n, id in enumerate(ids)),
    }
    files["config.json"]["parameters"].update(
        Enable_Local_Migration=1, Local_Migration_Filename="roads.bin", x_Local_Migration=1
    )


@pytest.fixture
def run(pickup, tmp_path):
    """Edit a burn-in and resume it with these nodes. Gives the edit, the run and what it saves."""

    def edited(scenario, ids=None, steps=10, births=False, **options):
        def change(files):
            files["campaign.json"]["Events"] = []
            if ids:
                listed = files["demographics.json"]
                listed["Nodes"] = [listed["Nodes"][0] | {"NodeID": id} for id in ids]
                for node in listed["Nodes"]:
                    node["NodeAttributes"]["BirthRate"] = 3 if births else 0
                listed["Metadata"]["NodeCount"] = len(ids)
            if scenario in TRAVEL:
                add_roads(files, ids)

        target = f"{tmp_path}/edit{len([*tmp_path.iterdir()])}/"
        done = fmtkit.edit(scenario.checkpoint(), target, slim=True, **options)
        assert fmtkit.validate(done.paths, strict=True).ok
        saving = {
            "Serialization_Time_Steps": [steps],
            "Serialized_Population_Writing_Type": "TIMESTEP",
        }
        resumed = pickup(scenario, change, states=done.paths, steps=steps, **saving)
        assert resumed.channels
        saved = sorted((resumed.folder / "output").glob("*.dtk"))
        # With a generator a node, any pick-up saves unset memory as its seed cache, NaN at times.
        faults = [
            f for f in fmtkit.validate(saved).findings if "m_pSeedRng.random_floats" not in f.where
        ]
        assert not [fault for fault in faults if fault.severity != "note"]
        return done, resumed, saved

    return edited


@pytest.mark.parametrize("scenario", TRAVEL, ids=lambda each: each.name)
@pytest.mark.parametrize("id", [101, 108])
def test_a_pick_up_goes_on_without_a_node_that_people_were_bound_for(run, scenario, id):
    before = nodes(scenario.checkpoint())
    left = [each for each in sorted(before) if each != id]
    done, resumed, saved = run(scenario, left, steps=35, remove_node=id)
    assert ("mended" in str(done)) == (id == 101)  # The trips to 108 are over.
    assert sorted(nodes(saved)) == left
    dead = resumed.channels.get("Disease Deaths", [0])[-1]
    alive = sum(len(them) for _, them in nodes(saved).values())
    assert alive + dead == sum(len(before[each][1]) for each in left)


@pytest.mark.parametrize("scenario", TRAVEL, ids=lambda each: each.name)
def test_a_copied_node_runs_on_its_own_stream_and_bears_children_with_fresh_ids(run, scenario):
    ids = [101, 108, 115, 122, 7, 500]
    done, _, saved = run(scenario, ids, copy_node=[(108, 7), (108, 500)], births=True)
    start, end = nodes(done.paths), nodes(saved)
    assert sorted(end) == sorted(ids)
    assert len(start[7][1]) == len(start[108][1]) > 0
    assert len({json.dumps(end[id][0]["m_pRng"]) for id in ids}) == len(ids)
    residents = [p for id in (7, 500) for p in end[id][1]]
    born = [p["home_node_id"]["id"] for _, them in end.values() for p in them if p["m_age"] <= 10]
    assert 15 < born.count(5) < 50
    assert 15 < born.count(6) < 50
    assert any(person["home_node_id"]["id"] <= 4 for person in residents)


def test_trips_follow_a_node_to_its_new_id(run):
    _, _, saved = run(TRAVEL[0], [9, 108, 115, 122], nodes=101, set={"node.externalId": 9})
    assert any(person["home_node_id"]["id"] != 1 for person in nodes(saved)[9][1])


def test_the_mosquitoes_of_a_copy_carry_on_and_name_its_own_people(run):
    _, _, saved = run(GENETICS, [101, 200], copy_node={101: 200})
    hosts = {}
    for id, (node, them) in nodes(saved).items():
        adults = [c for s in node["m_vectorpopulations"] for c in s["AdultQueues"]["collection"]]
        strains = [p["m_pStrainIdentity"] for c in adults for p in c["m_OocystCohorts"]]
        bites = [strain["m_FemaleGametocyteInfo"] for strain in strains]
        assert {bite["m_NodeID"] for bite in bites} == {id}
        hosts[id] = {bite["m_HumanID"] for bite in bites}
        assert hosts[id] <= {person["suid"]["id"] for person in them}
    assert not hosts[101] & hosts[200]


def test_a_sample_thins_every_node(run):
    scenario = Scenario("thinned", "common", people=100, nodes=3)
    done, resumed, saved = run(scenario, remove=True, sample=1 / 3)
    assert resumed.channels[PEOPLE][0] == 300 - done.removed
    assert all(50 < len(them) < 85 for _, them in nodes(saved).values())


def test_ten_times_the_old_habitat_breeds_more_mosquitoes(run):
    path = "node.m_larval_habitats[].value[].m_max_larval_capacity"
    same, more = (run(MALARIA, steps=30, set={path: f"old*{n}"})[1] for n in (1, 10))
    assert more.channels["Adult Vectors"][-1] > 2 * same.channels["Adult Vectors"][-1]


@pytest.mark.parametrize("reached", [False, True])
def test_the_flag_decides_whether_mosquitoes_stay_infectious(run, reached):
    where = "true" if reached else None
    _, resumed, _ = run(MALARIA, steps=2, zero_infections=True, where=where, mosquitoes=reached)
    assert (resumed.channels["Infectious Vectors"][0] == 0) == reached
