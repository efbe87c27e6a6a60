import copy
import json
from collections import Counter

import pytest

from fmtkit import FmtkitError
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.edit.infections import clear_person, clear_vectors, infect
from tests.samples import EMOD
from tools.emod.by_hand import File

FEMALES = ("AdultQueues", "InfectedQueues", "InfectiousQueues")


def first_node(name):
    (path,) = (EMOD / name).glob("*.dtk")
    return File.load(path).population()[1][0]


def members(value, **style):
    return jsontext.members(json.dumps(value, **style).encode())


def changes(before, fields):
    assert list(fields) == list(before)
    return {key: value for key, value in jsontext.plain(fields).items() if value != before[key]}


def cohorts(population, queue):
    found = population[queue]
    return found["collection"] if isinstance(found, dict) else found


@pytest.mark.parametrize("name", ["common", "generic", "v5", "malaria", "genetics"])
def test_clearing_a_real_person_leaves_their_immunity_and_history(name):
    before = next(p for p in first_node(name)[1] if p["infectiousness"])
    person = members(before)
    assert clear_person(person)
    changed = changes(before, person)
    assert {"infections", "m_is_infected", "infectiousness"} <= changed.keys()
    assert not any(changed.values())
    assert not {"susceptibility", "interventions", "cumulativeInfs"} & changed.keys()
    assert not any(value for key, value in jsontext.plain(person).items() if "gametocytes" in key)
    assert not clear_person(person)


def test_a_healthy_person_keeps_every_spelling():
    text = b'{"infections":[ ],"m_is_infected":false,"infectiousness":0.0,"m_age":1e1}'
    person = jsontext.members(text)
    assert not clear_person(person)
    assert jsontext.dumps(person) == text


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (b'{"infections":[],"m_male_gametocytes":7}', b'{"infections":[],"m_male_gametocytes":0}'),
        (b'{"infections":[],"m_is_infected":true}', b'{"infections":[],"m_is_infected":false}'),
        (b'{"infectiousness":NaN,"m_age":1.50}', b'{"infectiousness":0,"m_age":1.50}'),
        (b'{"infections":[{}],"infectiousness":0.0}', b'{"infections":[],"infectiousness":0.0}'),
    ],
)
def test_any_remnant_is_cleared_and_no_key_is_added(before, after):
    person = jsontext.members(before)
    assert clear_person(person)
    assert jsontext.dumps(person) == after


def test_hiv_is_refused():
    people = first_node("hiv")[1]
    healthy = members(next(p for p in people if not p["infections"]))
    ill = {"__class__": "IndividualHumanHIV", "suid": {"id": 9}, "infections": [{}]}
    assert not clear_person(healthy)
    with pytest.raises(FmtkitError, match="person 9 has HIV, which cannot be cleared"):
        clear_person(members(ill))
    with pytest.raises(FmtkitError, match="person 9 has HIV, which cannot be seeded"):
        infect(healthy, members(ill), 1)


@pytest.mark.parametrize("name", ["malaria", "genetics"])
def test_every_female_mosquito_stays_as_a_clean_adult(name):
    before = first_node(name)[0]
    node = members(before)
    populations = before["m_vectorpopulations"]
    assert clear_vectors(node) == sum(sum(each["state_counts"][:2]) for each in populations) > 0
    (after,) = changes(before, node).values()
    for old, new in zip(populations, after, strict=True):
        females = [(c["m_ID"], c["population"], 2) for q in FEMALES for c in cohorts(old, q)]
        adults = cohorts(new, "AdultQueues")
        assert [(c["m_ID"], c["population"], c["state"]) for c in adults] == females
        assert cohorts(new, "InfectedQueues") == cohorts(new, "InfectiousQueues") == []
        assert new["state_counts"] == [0, 0, sum(f[1] for f in females), *old["state_counts"][3:]]
        assert {key for key in old if old[key] != new[key]} <= {*FEMALES, "state_counts"}
    assert "StrainIdentity" not in json.dumps(after)
    cleared = dict(node)
    assert clear_vectors(node) == 0
    assert node == cleared


def test_old_mosquitoes_change_queue_and_tally(corpus):
    before = File.load(corpus / "emod-api/version3.dtk").population()[1][0][0]
    populations = before["m_vectorpopulations"]
    node = members(before)
    assert clear_vectors(node) == sum(p["infected"] + p["infectious"] for p in populations) > 0
    for old, new in zip(populations, changes(before, node)["m_vectorpopulations"], strict=True):
        genes = Counter()
        for cohort in new["AdultQueues"]:
            assert "state" not in cohort
            genes[cohort["vector_genetics"]] += cohort["population"]
        assert new["adult"] == genes.total() == old["adult"] + old["infected"] + old["infectious"]
        assert {each["key"]: each["value"] for each in new["vector_genetics_adults"]} == genes
        assert not any(new[key] for key in new if key.lower().endswith(("infected", "infectious")))
        assert new["InfectedQueues"] == new["InfectiousQueues"] == []


@pytest.mark.parametrize("before", [{}, {"m_vectorpopulations": [{"AdultQueues": [{"state": 2}]}]}])
def test_a_node_without_carriers_keeps_its_text(before):
    node = members(before, indent=2)
    assert clear_vectors(node) == 0
    assert node == members(before, indent=2)


@pytest.mark.parametrize("populations", [7, [{"InfectedQueues": {}}], [{"AdultQueues": [3]}]])
def test_mosquitoes_that_cannot_be_read_are_not_passed_over(populations):
    with pytest.raises(FmtkitError, match="mosquitoes are not as EMOD writes them"):
        clear_vectors(members({"m_vectorpopulations": populations}))


def test_a_seeded_person_has_the_donors_infection_under_a_new_id():
    people = first_node("common")[1]
    before = next(p for p in people if not p["infections"])
    ill = next(p for p in people if p["infectiousness"])
    person, donor = members(before), members(ill)
    infect(person, donor, 9001)
    assert donor == members(ill)
    assert changes(before, person) == {
        "infections": [ill["infections"][0] | {"suid": {"id": 9001}}],
        "m_is_infected": True,
        "infectiousness": ill["infectiousness"],
        "cumulativeInfs": before["cumulativeInfs"] + 1,
    }


def test_a_seeded_parasite_keeps_its_genome_and_takes_its_new_host():
    ill, before = first_node("genetics")[1][:2]
    person = members(before)
    clear_person(person)
    infect(person, members(ill), 9001)
    expected = copy.deepcopy(ill["infections"][0])
    expected["suid"]["id"] = 9001
    expected["m_inv_microliters_blood"] = before["susceptibility"]["m_inv_microliters_blood"]
    bite = expected["infection_strain"]["m_SporozoiteInfo"]
    bite.update(m_HumanID=before["suid"]["id"], m_InfectionID=9001)
    assert jsontext.loads(person["infections"]) == [expected]


def test_seeding_needs_an_infected_donor_and_a_place_for_the_infection():
    healthy = {"suid": {"id": 4}, "infections": []}
    with pytest.raises(FmtkitError, match="person 4 has no infection to copy"):
        infect(members(healthy), members(healthy), 1)
    with pytest.raises(FmtkitError, match="a person has no list of infections"):
        infect({}, members({"infections": [{}]}), 1)
