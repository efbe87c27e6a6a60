from collections import Counter

import pytest

from tests.samples import BURN_IN, COMMON, EMOD, TWO_RANKS
from tools.emod import by_hand

GENETICS = EMOD / "genetics/state-00010.dtk"
HIV = EMOD / "hiv/state-00036.dtk"


def test_the_census_equals_a_plain_count(run):
    _, nodes = by_hand.File.load(BURN_IN).population()
    people = [person for _, group in nodes for person in group]
    (found,) = run("inspect", "--json", BURN_IN).objects()
    assert [(node["id"], node["people"], node["infected"]) for node in found["nodes"]] == [
        (node["externalId"], len(group), sum(p["m_is_infected"] for p in group))
        for node, group in nodes
    ]
    girls = [p for p in people if p["m_gender"] == 1 and 3650 <= p["m_age"] < 7300]
    assert found["ages"][1]["female"] == len(girls)
    assert found["properties"] == {"Risk": Counter(p["Properties"][0][5:] for p in people)}
    carried = [i["__class__"] for p in people for i in p["interventions"]["interventions"]]
    assert found["interventions"] == Counter(carried)
    eggs = Counter()
    for population in (each for node, _ in nodes for each in node["m_vectorpopulations"]):
        queue = population["EggQueues"]
        cohorts = queue["collection"] if isinstance(queue, dict) else queue
        eggs[population["species_name"]] += sum(cohort["population"] for cohort in cohorts)
    assert {species: states["egg"] for species, states in found["vectors"].items()} == eggs
    assert sum(found["bytes"]["stored"].values()) == BURN_IN.stat().st_size


def test_weights_are_shown_beside_the_counts(run, tmp_path):
    people = [{"m_mc_weight": 10, "m_is_infected": True}, {"m_mc_weight": 30, "infections": []}]
    path = by_hand.build(6, {}, [by_hand.node(1, people)]).save(tmp_path / "a.dtk")
    shown = run("inspect", path).stdout
    assert "2 in 1 node, 1 infected (50.0%)" in shown
    assert "40 people, 10 infected (25.0%)" in shown
    assert "Weighted" not in run("inspect", COMMON).stdout


def test_a_thousand_nodes_fit_one_screen(run, tmp_path):
    people = [{"m_age": 40_000, "m_gender": 0, "m_is_infected": False}]
    nodes = [by_hand.node(suid, people) for suid in range(1, 1001)]
    path = by_hand.build(6, {}, nodes).save(tmp_path / "a.dtk")
    lines = run("inspect", path).stdout.splitlines()[1:]
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    assert any("1,000 in 1,000 nodes" in line for line in lines)


def test_a_cut_file_shows_what_it_can(run, tmp_path):
    last = int(by_hand.File.load(COMMON).keys["human_num_humans"][-1], 16)
    (tmp_path / "cut.dtk").write_bytes(COMMON.read_bytes()[:-100])
    result = run("inspect", tmp_path / "cut.dtk")
    assert result.exit_code == 2
    assert f"{450 - last} in 3 nodes" in result.stdout
    assert "ends 100 bytes early" in result.stderr


@pytest.mark.parametrize(("flags", "people"), [([], [120, 120]), (["--merge"], [240])])
def test_a_set_is_merged_on_request(run, flags, people):
    assert [o["people"] for o in run("inspect", "--json", *flags, *TWO_RANKS).objects()] == people


def test_header_and_chunks(run):
    file = by_hand.File.load(COMMON)
    (found,) = run("inspect", "--json", "--header", "--chunks", COMMON).objects()
    assert found["header"] == file.header
    assert [(chunk["size"], chunk["json_size"]) for chunk in found["chunks"]] == [
        (len(stored), len(text)) for stored, text in zip(file.chunks, file.texts, strict=True)
    ]
    assert f"{len(file.texts[-1]):,}" in run("inspect", "--chunks", COMMON).stdout


def _everyone(path):
    simulation, nodes = by_hand.File.load(path).population()
    return simulation, [person for _, group in nodes for person in group]


def test_malaria_shows_infections_per_person(run):
    held = [len(person["infections"]) for person in _everyone(BURN_IN)[1]]
    (found,) = run("inspect", "--json", BURN_IN).objects()
    assert found["infections"] == {
        "total": sum(held),
        "per_person": sum(held) / len(held),
        "per_infected_person": sum(held) / sum(map(bool, held)),
        "people_with": [held.count(n) for n in range(max(held) + 1)],
    }
    assert "genomes" not in found


def test_parasite_genetics_shows_distinct_genomes(run):
    simulation, people = _everyone(GENETICS)
    held = [i["infection_strain"]["m_Genome"]["m_pInner"] for p in people for i in p["infections"]]
    distinct = len({(*g["m_NucleotideSequence"], *g["m_AlleleRoots"]) for g in held})
    (found,) = run("inspect", "--json", GENETICS).objects()
    assert found["genomes"] == {
        "in_people": distinct,
        "barcodes": len({genome["m_BarcodeHashcode"] for genome in held}),
        "in_map": len(simulation["ParasiteGenetics"]["m_ParasiteGenomeMap"]),
    }
    assert f"{distinct} distinct in people" in run("inspect", GENETICS).stdout


def test_hiv_shows_prevalence_by_age_and_sex(run):
    _, people = _everyone(HIV)

    def expected(start, stop):
        group = [p for p in people if start <= p["m_age"] / 365 < stop]
        sexes = ([p["m_is_infected"] for p in group if p["m_gender"] == n] for n in (0, 1))
        male, female = (pytest.approx(sum(ill) / len(ill)) if ill else None for ill in sexes)
        return {"male": male, "female": female}

    (found,) = run("inspect", "--json", HIV).objects()
    assert found["hiv_prevalence"] == {
        "ages": [{"years": f"{n}-{n + 9}", **expected(n, n + 10)} for n in range(0, 80, 10)]
        + [{"years": "80+", **expected(80, 200)}],
        "ages_15_49": expected(15, 50),
    }
    lines = run("inspect", HIV).stdout.splitlines()[1:]
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80


def test_hiv_prevalence_is_weighted(run, tmp_path):
    woman = {"__class__": "IndividualHumanHIV", "m_age": 15 * 365, "m_gender": 1}
    people = [woman | {"m_mc_weight": n, "m_is_infected": n == 1} for n in (1, 3)]
    path = by_hand.build(6, {}, [by_hand.node(1, people)]).save(tmp_path / "a.dtk")
    assert "male -, female 25.0%" in run("inspect", path).stdout


def test_other_simulations_show_neither(run):
    (found,) = run("inspect", "--json", COMMON).objects()
    assert not found.keys() & {"infections", "genomes", "hiv_prevalence"}
