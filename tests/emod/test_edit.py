"""EMOD resumes from an edited file, and shows the edit's effect."""

import itertools
import json
import math

import pytest

import fmtkit
from fmtkit.formats.emod.dtk.edit.unread import UNREAD
from tools.emod import runner
from tools.emod.by_hand import File
from tools.emod.scenario import TRAINING, Scenario
from tools.emod.scenarios import mixes

pytestmark = pytest.mark.emod

# A burn-in long enough for mosquitoes to be infectious: they alone could bring malaria back.
SETTLED = {"people": 12, "nodes": 1, "steps": 50}
SAMPLING = (
    "VECTOR_COMPARTMENTS_NUMBER",
    "VECTOR_COMPARTMENTS_PERCENT",
    "TRACK_ALL_VECTORS",
    "SAMPLE_IND_VECTORS",
)
SCENARIOS = {
    each.name: each
    for each in [
        *TRAINING,
        Scenario("common", "common", people=100),
        Scenario("generic", "generic", people=100),
        Scenario("two-cores", "common", people=100, nodes=4, ranks=2),
        Scenario("births", "common", mixes.BIRTHS, people=100, nodes=4, ranks=2),
        Scenario("malaria", "malaria", **SETTLED),
        Scenario("genetics", "genetics", **SETTLED),
        Scenario("genetics-two-cores", "genetics", people=12, steps=50, ranks=2),
        *(
            Scenario(each, "malaria", mixes.vectors(each, Mosquito_Weight=3), **SETTLED)
            for each in SAMPLING[1:]
        ),
    ]
}
BASES = ["common", "generic", "malaria", "genetics"]
MOSQUITOES = [
    *SAMPLING[1:],
    "malaria-habitats",
    "malaria-insecticides",
    "malaria-co-transmission",
    "malaria-vector-sim",
]


def people(paths):
    """Each person, with the external id of their node as `node`."""
    nodes = [node for path in paths for node in File.load(path).population()[1]]
    return [person | {"node": node["externalId"]} for node, them in nodes for person in them]


def assert_valid(paths):
    report = fmtkit.validate(paths, strict=True)
    assert report.ok, report.findings


@pytest.fixture
def edit(tmp_path):
    """The files that an edit gives, which must pass a strict validation."""
    numbers = itertools.count()

    def edited(paths, **options):
        target = tmp_path / f"edit{next(numbers)}"
        if len(paths) == 1:
            (paths,), target = paths, target.with_suffix(".dtk")
        written = list(fmtkit.edit(paths, target, **options).paths)
        assert_valid(written)
        return written

    return edited


@pytest.fixture
def pick_up(tmp_path):
    """A report's channels from a pick-up with no campaign, and under `saved` its last state."""
    numbers = itertools.count()

    def channels(scenario, paths, days, report="InsetChart", save=False, **settings):
        out = tmp_path / f"emod{next(numbers)}"
        files = scenario.inputs(scenario.wheel)
        files["campaign.json"]["Events"] = []
        config = files["config.json"]["parameters"]
        config.update(runner.reading(out, paths), **settings)
        config["Start_Time"] += config["Simulation_Duration"]
        config["Simulation_Duration"] = days
        if save:
            config["Serialized_Population_Writing_Type"] = "TIMESTEP"
            config["Serialization_Time_Steps"] = [days]
        output = runner.launch(scenario.wheel, out, files, len(paths), seconds=30)
        found = json.loads((output / f"{report}.json").read_text())["Channels"]
        saved = sorted(output.glob("*.dtk"))
        return {name: channel["Data"] for name, channel in found.items()} | {"saved": saved}

    return channels


@pytest.mark.parametrize("name", [*BASES, *MOSQUITOES, "two-cores", "genetics-two-cores"])
def test_prevalence_stays_zero_after_clearing(edit, pick_up, name):
    scenario = SCENARIOS[name]
    original = scenario.checkpoint()
    before = pick_up(scenario, original, 60)
    after = pick_up(scenario, edit(original, zero_infections=True), 60)
    assert all(before["Infected"][:30])
    assert after["Infected"] == after["New Infections"] == [0] * 60
    assert after["Statistical Population"][0] == before["Statistical Population"][0]
    if "Adult Vectors" in before:
        assert any(before["Infectious Vectors"])
        assert after["Infectious Vectors"] == after["Daily EIR"] == [0] * 60
        assert after["Adult Vectors"][0] == pytest.approx(before["Adult Vectors"][0], rel=0.1)


@pytest.mark.parametrize("name", ["common", "malaria-two-ranks"])
def test_clearing_one_node_leaves_the_other(edit, pick_up, name):
    scenario = SCENARIOS[name]
    paths = edit(scenario.checkpoint(), nodes=[101], zero_infections=True)
    later = people(pick_up(scenario, paths, 20, save=True)["saved"])
    assert {person["node"] for person in later if person["infections"]} == {108}


@pytest.mark.parametrize(
    "name", [*BASES, "malaria-co-transmission", "two-cores", "genetics-two-cores"]
)
def test_seeded_infections_spread(edit, pick_up, name):
    """Everything else is cleared and the donor is removed, so all comes from the copies."""
    scenario = SCENARIOS[name]
    original = scenario.checkpoint()
    ill = [person for person in people(original) if person["infections"]]
    donor = max(ill, key=lambda person: person["infections"][0]["infectious_timer"])
    donor_id = donor["suid"]["id"]

    def only_donor(person):
        if person["suid"]["id"] == donor_id:
            person.update({key: value for key, value in donor.items() if key != "node"})
        return person

    paths = edit(edit(original, zero_infections=True), person=only_donor)
    chosen = {p["suid"]["id"] for p in people(paths)[::3]} - {donor_id}
    paths = edit(paths, where=f"suid.id in {sorted(chosen)}", seed_infections=True, donor=donor_id)
    paths = edit(paths, where=f"suid.id == {donor_id}", remove=True)
    assert {p["suid"]["id"] for p in people(paths) if p["infections"]} == chosen

    after = pick_up(scenario, paths, 60, save=True)
    seeded = after["Infected"][0] * after["Statistical Population"][0]
    assert seeded == pytest.approx(len(chosen), rel=0.25)
    had = {p["suid"]["id"]: p["cumulativeInfs"] for p in people(paths) if not p["infections"]}
    later = people(after["saved"])
    caught = [p for p in later if p["cumulativeInfs"] > had.get(p["suid"]["id"], math.inf)]
    assert {p["node"] for p in caught} == {p["node"] for p in later}
    assert_valid(after["saved"])


@pytest.mark.parametrize("name", [*BASES, "two-cores"])
def test_the_population_follows_removals_and_copies(edit, pick_up, name):
    scenario = SCENARIOS[name]
    original = scenario.checkpoint()
    everyone = people(original)
    women = sum(person["m_gender"] for person in everyone)
    assert 0 < women < len(everyone)
    for options, change in [({"remove": True}, -women), ({"copies": 2}, 2 * women)]:
        paths = edit(original, where="m_gender == 1", **options)
        after = pick_up(scenario, paths, 5, Enable_Disease_Mortality=0)
        assert after["Statistical Population"][0] == len(everyone) + change


def test_a_node_can_be_emptied(edit, pick_up):
    scenario = SCENARIOS["two-cores"]
    original = scenario.checkpoint()
    after = pick_up(scenario, edit(original, nodes=[101], remove=True), 5)
    assert after["Statistical Population"][0] == sum(p["node"] != 101 for p in people(original))


def test_births_and_deaths_after_removals_and_copies(edit, pick_up):
    scenario = SCENARIOS["births"]
    paths = edit(scenario.checkpoint(), where="m_age > 30 * 365", remove=True)
    paths = edit(paths, where="m_is_infected", copies=3)
    deadly = {"Enable_Disease_Mortality": 1, "Base_Mortality": 0.05}
    after = pick_up(scenario, paths, 20, save=True, **deadly)
    assert_valid(after["saved"])
    start, end = people(paths), people(after["saved"])
    first, last = ({person["suid"]["id"] for person in each} for each in (start, end))
    assert (len(first), len(last)) == (len(start), len(end))
    assert first - last
    assert last - first == {person["suid"]["id"] for person in end if person["m_age"] <= 20} - first
    assert len(last - first) > 50
    assert after["Statistical Population"][-1] == pytest.approx(len(end), rel=0.03)


@pytest.mark.parametrize("name", BASES)
@pytest.mark.filterwarnings("ignore:in malaria")
def test_people_go_on_from_the_age_that_was_set(edit, pick_up, name):
    scenario = SCENARIOS[name]
    original = scenario.checkpoint()
    paths = edit(original, set={"m_age": "m_age + 365"})
    later = people(pick_up(scenario, paths, 5, save=True)["saved"])
    ages = {person["suid"]["id"]: person["m_age"] for person in people(original)}
    gains = [p["m_age"] - ages[p["suid"]["id"]] for p in later if p["suid"]["id"] in ages]
    assert len(gains) > 0.9 * len(ages)
    assert gains == pytest.approx([370] * len(gains), abs=0.2)


def test_immunity_that_was_set_stops_the_spread(edit, pick_up):
    scenario = SCENARIOS["common"]
    original = scenario.checkpoint()
    paths = edit(original, set={"susceptibility.mod_acquire": "0"})
    assert any(pick_up(scenario, original, 10, Enable_Immune_Decay=0)["New Infections"])
    assert not any(pick_up(scenario, paths, 10, Enable_Immune_Decay=0)["New Infections"])


@pytest.mark.parametrize("name", ["common", "generic"])
def test_the_property_report_follows_a_changed_property(edit, pick_up, name):
    scenario = SCENARIOS[name]
    original = scenario.checkpoint()
    paths = edit(original, nodes=[101], properties={"Risk": "HIGH"})
    settings = {"Enable_Property_Output": 1, "Enable_Disease_Mortality": 0}
    report = pick_up(scenario, paths, 3, "PropertyReport", **settings)
    everyone = people(original)
    low = sum(p["node"] != 101 and p["Properties"] == ["Risk:LOW"] for p in everyone)
    assert report["Statistical Population:Risk:LOW"][0] == low
    assert report["Statistical Population:Risk:HIGH"][0] == len(everyone) - low


@pytest.mark.parametrize(
    ("base", "settings", "ranks"),
    [
        ("common", {}, 2),
        ("common", mixes.PER_NODE, 2),
        ("common", mixes.LINEAR, 2),
        ("common", mixes.PER_NODE | mixes.AES, 1),
        ("generic", mixes.PER_NODE, 1),
    ],
)
def test_reseeding_gives_replicates(edit, pick_up, base, settings, ranks):
    scenario = Scenario("reseed", base, settings, people=100, ranks=ranks)
    original = scenario.checkpoint()
    ends = [
        pick_up(scenario, paths, 10, save=True)["saved"]
        for paths in (original, *(edit(original, reseed=number) for number in (1, 2, 1)))
    ]
    for node in (101, 108):
        states = [json.dumps([p for p in people(end) if p["node"] == node]) for end in ends]
        assert len(set(states)) == 3
        assert states[1] == states[3]
    whole = [File.load(path).population() for path in ends[1]]
    caches = [sim["rng"] for sim, _ in whole] + [n["m_pRng"] for _, ns in whole for n, _ in ns]
    draws = [tuple(each["random_bits"]) for each in caches if "random_bits" in each]
    assert len(set(draws)) == len(draws) >= 2


@pytest.mark.filterwarnings("ignore:in malaria")
def test_an_older_build_bites_by_the_new_age(edit, tmp_path):
    scenario, wheel = Scenario("ages", "malaria", people=15, nodes=1), "emod-malaria==2.27.0"
    paths, files = edit(scenario.checkpoint(wheel), set={"m_age": 30 * 365}), scenario.inputs(wheel)
    files["config.json"]["parameters"] |= runner.reading(tmp_path / "run", paths) | {
        "Serialized_Population_Writing_Type": "TIMESTEP"
    }
    later = people(runner.launch(wheel, tmp_path / "run", files).glob("*.dtk"))
    assert {each["susceptibility"]["m_age_dependent_biting_risk"] for each in later} == {1}


@pytest.mark.parametrize("row", UNREAD, ids=lambda row: row.paths[0])
def test_a_field_that_is_said_to_have_no_effect_has_none(pick_up, tmp_path, row):
    scenario = SCENARIOS["malaria"]
    (original,) = scenario.checkpoint()
    others = {"m_RngType": 1, "campaignFilename": "'none'", "loadbalance_filename": "'none'"}
    others |= {key: {"first": 9, "second": 9} for key in ("m_EIR_by_pool", "m_HBR_by_pool")}
    prefix = "" if row.role == "person" else f"{row.role}."
    values = {
        prefix + path: others.get(key, "0 if old else 1")
        for key, path in zip(row.keys.split(), row.paths, strict=True)
    }
    with pytest.warns(fmtkit.FmtkitWarning, match="has no effect") as warned:
        paths = fmtkit.edit(original, tmp_path / "a.dtk", set=values).paths
    assert len(warned) == len(values)
    before, after = (pick_up(scenario, each, 10) for each in ([original], paths))
    assert before == after
