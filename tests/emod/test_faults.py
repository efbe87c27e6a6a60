"""What EMOD 2.37 does with each kind of faulty file, and what `validate` says of it."""

import json
import re

import pytest

import fmtkit
from fmtkit.core.model.summary import Detail
from fmtkit.formats.emod.dtk.read import Checkpoint
from fmtkit.formats.emod.dtk.summary import summarise
from tests.formats.emod.dtk import faults as f
from tests.formats.emod.dtk.faults import spoiled
from tests.samples import COMMON, EMOD, TWO_RANKS
from tools.emod import runner
from tools.emod.by_hand import File, build
from tools.emod.runner import EmodError
from tools.emod.scenario import Scenario
from tools.emod.scenarios import campaigns, mixes

pytestmark = pytest.mark.emod

DEMOGRAPHICS = runner.SCENARIOS / "common/demographics.json"
HUMANS = "m_IndividualHumanSuidGenerator"


def said(paths, demographics=DEMOGRAPHICS):
    findings = fmtkit.validate(paths, demographics=demographics).findings
    return [(finding.severity, finding.code.removeprefix("dtk.")) for finding in findings]


def header(**keys):
    return lambda file: file.keys.update(keys)


def first_of(key, value):
    return lambda file: file.keys[key].__setitem__(0, value)


def rebuilt(change=lambda nodes: nodes, **layout):
    def rebuild(file):
        simulation, nodes = file.population()
        new = build(6, simulation, change(nodes), **layout)
        new.keys["emod_info"] = file.keys["emod_info"]
        file.header, file.chunks = new.header, new.chunks

    return rebuild


def collections(choose):
    """Keep the collections that `choose` picks from their numbers, in its order."""

    def rearrange(file):
        start = 1 + len(file.keys["node_suids"])
        order = choose(list(range(len(file.chunks) - start)))
        file.chunks[start:] = [file.chunks[start + nth] for nth in order]
        for key in [key for key in file.keys if key.startswith("human_")]:
            file.keys[key] = [file.keys[key][nth] for nth in order]

    return rearrange


def reverse_keys(everyone):
    everyone[:] = [dict(reversed(person.items())) for person in everyone]


def empty_the_last_node(nodes):
    return [*nodes[:-1], (nodes[-1][0] | {"home_individual_ids": []}, [])]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return runner.resume("common", tmp_path_factory.mktemp("sound"), [COMMON])


STOPS = {
    "a float for an integer": (f.person(m_gender=1.0), "with -6", "type"),
    "1 for a boolean": (f.person(m_is_infected=1), "with -6", "type"),
    "a string for a number": (f.person(m_age="1"), "Exception", "type"),
    "null for a number": (f.person(m_age=None), "Exception", "null"),
    "NaN": (f.person(m_age=float("nan")), "Exception", "non-finite"),
    "a missing key": (f.people(lambda all: all[0].pop("m_age")), "Exception", "missing-key"),
    "an unknown class": (f.person(__class__="IndividualHumen"), "Exception", "unknown-class"),
    "people of no node": (first_of("human_node_suids", f"{9:016x}"), "-11", "orphan-people"),
    "an unknown property": (f.person(Properties=["Risk:low"]), "value.low", "unknown-property"),
    "a lower-case codec": (header(sim_compression="lz4"), "Exception", "codec-name"),
    "an empty emod_info": (header(emod_info={}), "Assertion", "emod-info"),
    "an unknown node": (f.change(2, lambda n: n.update(externalId=9)), "node: 9", "unknown-node"),
    "a repeated node id": (
        f.change(2, lambda node: node.update(externalId=101)),
        "matching NodeID",
        "repeated-node-id",
    ),
    "a null generator": (f.NULL_RNG, "-11", "null-rng"),
    "a cache of another size": (f.rng(cache_count=128), "exited", "rng-cache"),
}
GOES_WRONG = {
    "uninfected with infections": (f.everyone(m_is_infected=False), "infected-flag"),
    "infected without infections": (f.everyone(m_is_infected=True), "infected-flag"),
    "a negative age": (f.everyone(m_age=-5000), "negative-age"),
    "a negative weight": (f.person(m_mc_weight=-5), "negative-weight"),
    "an index past the cache": (f.rng(index=300), "rng-cache"),
}
RUNS = {
    "a repeated person": (f.repeated_person, "repeated-person"),
    "a repeated infection": (f.REPEATED_INFECTION, "repeated-infection"),
    "a generator of people behind": (f.next_id(1, HUMANS, 2), "id-generator"),
    "a generator of infections behind": (f.next_id(0, "infectionSuidGenerator", 1), "id-generator"),
    "a misspelt extra key": (f.person(m_agee=1), "unknown-key"),
    "no properties": (f.person(Properties=[]), "no-properties"),
    "a wrong count": (first_of("human_num_humans", f"{1:016x}"), "people-count"),
    "stale residents": (f.STALE, "stale-residents"),
}
NO_EFFECT = {
    "reordered keys": f.people(reverse_keys),
    # Each node has three. Within a node, their order decides who gets which random draws.
    "reordered collections": collections(lambda order: order[3:] + order[:3]),
    "an extra header key": header(remark="x"),
    "any codec": rebuilt(codecs=("NON", "LZ4", "SNA")),
}


@pytest.mark.parametrize(("fault", "words", "code"), STOPS.values(), ids=STOPS)
def test_what_stops_emod_is_an_error(resume, tmp_path, fault, words, code):
    path = spoiled(tmp_path / "a.dtk", fault)
    with pytest.raises(EmodError, match=words):
        resume("common", [path])
    assert ("error", code) in said(path)


@pytest.mark.parametrize(("fault", "code"), GOES_WRONG.values(), ids=GOES_WRONG)
def test_what_changes_the_results_is_an_error(resume, sound, tmp_path, fault, code):
    path = spoiled(tmp_path / "a.dtk", fault)
    assert resume("common", [path]) != sound
    assert said(path) == [("error", code)]


@pytest.mark.parametrize(("fault", "code"), RUNS.values(), ids=RUNS)
def test_what_emod_runs_without_a_word_is_a_warning(resume, tmp_path, fault, code):
    path = spoiled(tmp_path / "a.dtk", fault)
    assert resume("common", [path])["Statistical Population"][0] >= 450
    assert said(path) == [("warning", code)]


@pytest.mark.parametrize("change", NO_EFFECT.values(), ids=NO_EFFECT)
def test_what_has_no_effect_is_not_reported(resume, sound, tmp_path, change):
    path = spoiled(tmp_path / "a.dtk", change)
    assert resume("common", [path]) == sound
    assert said(path) == []


def test_an_empty_collection_is_as_good_as_none(resume, tmp_path):
    empty = spoiled(tmp_path / "a.dtk", rebuilt(empty_the_last_node))
    none = spoiled(tmp_path / "b.dtk", collections(lambda order: order[:-1]), source=empty)
    assert resume("common", [empty]) == resume("common", [none])
    assert said([empty, none]) == []


def test_one_file_of_two_runs_with_half_the_people(resume, tmp_path):
    path = spoiled(tmp_path / TWO_RANKS[0].name, source=TWO_RANKS[0])
    assert resume("common", [path], nodes=4)["Statistical Population"][0] == 240 / 2
    assert said(path, None) == [("error", "missing-core")]


def test_a_death_far_from_a_home_that_does_not_exist(resume, tmp_path):
    deadly = {"Enable_Disease_Mortality": 1, "Base_Mortality": 0.2}
    path = spoiled(tmp_path / "a.dtk", f.everyone(home_node_id={"id": 77}))
    with pytest.raises(EmodError, match="destination_node"):
        resume("common", [path], deadly)
    assert said(path) == [("error", "home-node")]


def test_an_overlay_replaces_a_propertys_values(resume, tmp_path):
    overlay = json.loads(DEMOGRAPHICS.read_text())
    overlay["Defaults"]["IndividualProperties"][0]["Values"] = ["LOW", "MID"]
    (tmp_path / "overlay.json").write_text(json.dumps(overlay))
    layers = {"Demographics_Filenames": ["demographics.json", "../overlay.json"]}
    with pytest.raises(EmodError, match=r"value\(HIGH\)"):
        resume("common", [COMMON], layers)
    assert said(COMMON, [DEMOGRAPHICS, tmp_path / "overlay.json"]) == [
        ("error", "unknown-property")
    ]


OTHER_OVERLAPS = [
    (distance, length)
    for length in range(2, 65)
    for distance in range(1, length)
    if not (25 <= distance <= 31 and length > 32)
]


@pytest.mark.parametrize("copies", [[(25, 33)], [(31, 64)], OTHER_OVERLAPS], ids=len)
def test_snappy_is_an_error_where_emod_reads_other_text(resume, tmp_path, copies):
    file = File.load(COMMON)
    value = f.overlap(file, *copies)
    path = file.save(tmp_path / "a.dtk")
    # EMOD stops at the value either way, and quotes it as it was decoded.
    with pytest.raises(EmodError) as stop:
        resume("common", [path])
    assert said(path, None) == ([] if value in str(stop.value) else [("error", "snappy-overlap")])


BRIEF = {"Simulation_Duration": 3}


@pytest.mark.parametrize("fault", f.TRIPS.values(), ids=f.TRIPS)
def test_a_trip_to_no_node_crashes(resume, tmp_path, fault):
    path = spoiled(tmp_path / "a.dtk", fault)
    with pytest.raises(EmodError, match=r"-11|ImmigrateTo"):
        resume("common", [path], mixes.MIGRATION)
    assert said(path) == [("error", "destination-node")]


def test_a_family_trip_that_is_not_due_does_no_harm(resume, sound, tmp_path):
    path = spoiled(tmp_path / "a.dtk", f.person(family_migration_destination=f.NOWHERE))
    assert resume("common", [path], mixes.MIGRATION) == sound
    assert said(path) == [("warning", "destination-node")]


def test_an_intervention_that_sends_people_to_no_node(tmp_path):
    later = campaigns.delayed(campaigns.trip(108, 0))
    scenario = Scenario("later-trip", "common", mixes.MIGRATION, [later])
    (source,) = scenario.checkpoint()
    file = File.load(source)
    for index, text in enumerate(file.texts):
        file.replace(index, re.sub(rb'(node_id|Migrate_To)(\\*": ?)108', rb"\1\g<2>109", text))
    path = file.save(tmp_path / "a.dtk")
    assert (scenario.resume([source], steps=60).outcome, said(source, None)) == ("runs", [])
    assert scenario.resume([path], steps=60).outcome == "crashes"
    assert set(said(path, None)) == {("error", "destination-node")}


@pytest.mark.parametrize(("fault", "code"), f.BREEDING.values(), ids=f.BREEDING)
def test_faulty_habitats_stop_emod(resume, tmp_path, fault, code):
    path = spoiled(tmp_path / "a.dtk", fault, source=f.MALARIA)
    with pytest.raises(EmodError, match=r"Assertion|cannot be removed|RangedFloat"):
        resume("malaria", [path], BRIEF)
    assert said(path, None) == [("error", code)]


def test_what_mosquitoes_never_read_and_what_they_miss(resume, tmp_path):
    sound = resume("malaria", [f.MALARIA], BRIEF)
    unread = (
        f.cohorts("ImmatureQueues", habitat_type=5),
        f.cohorts("AdultQueues", migration_destination=f.NOWHERE),
    )
    path = spoiled(tmp_path / "a.dtk", *unread, source=f.MALARIA)
    assert resume("malaria", [path], BRIEF) == sound
    assert said(path, None) == [("warning", "destination-node")]
    path = spoiled(tmp_path / "b.dtk", f.habitats(lambda all: all.pop(0)), source=f.MALARIA)
    assert resume("malaria", [path], BRIEF) != sound
    assert said(path, None) == [("error", "species-habitats")]


@pytest.mark.parametrize("rehash", [False, True])
def test_a_new_sequence_lasts_only_with_a_new_hash(resume, tmp_path, rehash):
    path = spoiled(tmp_path / "a.dtk", f.sequences(3, rehash), source=f.GENETICS)
    saving = {"Serialized_Population_Writing_Type": "TIMESTEP", "Serialization_Time_Steps": [1]}
    resume("genetics", [path], BRIEF | saving)
    (saved,) = tmp_path.glob("emod0/output/*.dtk")
    people = File.load(saved).texts[-1]
    assert (b'"m_NucleotideSequence":[' + b"3," * 23 in people) == rehash
    assert said(path, None) == ([] if rehash else [("error", "genome-hash")])


def test_mosquitoes_that_count_as_healthy_infect_people(resume, tmp_path):
    fmtkit.edit(f.GENETICS, tmp_path / "clean.dtk", zero_infections=True)
    node = json.loads(File.load(f.GENETICS).texts[1])
    carriers = f.change(1, lambda n: n.update(m_vectorpopulations=node["m_vectorpopulations"]))
    hidden = carriers, f.cohorts("AdultQueues", state=2)
    path = spoiled(tmp_path / "a.dtk", *hidden, source=tmp_path / "clean.dtk")
    assert said(path, None) == [("error", "hidden-parasites")]
    assert resume("genetics", [path])["Infected"][-1] > 0
    fmtkit.edit(path, tmp_path / "cured.dtk", zero_infections=True)
    assert said(tmp_path / "cured.dtk", None) == []
    assert resume("genetics", [tmp_path / "cured.dtk"])["Infected"][-1] == 0


def test_an_older_build_goes_by_the_second_age(tmp_path):
    scenario, wheel = Scenario("ages", "malaria", people=15, nodes=1), "emod-malaria==2.27.0"
    (source,) = scenario.checkpoint(wheel)
    one = spoiled(tmp_path / "a.dtk", f.ages(lambda _: 100), source=source)
    fmtkit.edit(one, tmp_path / "b.dtk", set={"susceptibility.age": "m_age"})
    first, second = (scenario.resume([path], wheel) for path in (one, tmp_path / "b.dtk"))
    assert first.outcome == second.outcome == "runs"
    assert first != second
    assert said([source, one, tmp_path / "b.dtk"], None) == [("error", "second-age")]


@pytest.mark.parametrize("setting", ["Enable_Aging", "Enable_Immunity"])
def test_ages_that_emod_itself_parts_are_sound(setting):
    scenario = Scenario("still", "common", {setting: 0} | mixes.BIRTHS, people=15, nodes=1)
    (path,) = scenario.checkpoint("emod-common==2.27.0")
    ((_, people),) = File.load(path).population()[1]
    assert any(abs(each["m_age"] - each["susceptibility"]["age"]) > 10 for each in people)
    assert said(path, None) == []


def test_hiv_cannot_be_resumed(resume):
    path = EMOD / "hiv/state-00036.dtk"
    with pytest.raises(EmodError, match="-11"):
        resume("hiv", [path])
    assert said(path, None) == [("warning", "unresumable")]


@pytest.mark.parametrize("policy", ["ONE_PER_CORE", "ONE_PER_NODE"])
def test_inspect_says_when_replicates_are_identical(policy):
    scenario = Scenario("policy", "common", {"Random_Number_Generator_Policy": policy}, people=100)
    paths, fresh = scenario.checkpoint(), {"Enable_Random_Generator_From_Serialized_Population": 0}
    runs = {scenario.resume(paths, settings=fresh | {"Run_Number": n}) for n in (5, 6)}
    data = summarise(Checkpoint(paths), Detail()).data
    assert {run.outcome for run in runs} == {"runs"}
    assert (data["generator_policy"], data["identical_replicates"]) == (policy, len(runs) == 1)
