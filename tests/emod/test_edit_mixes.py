"""Random mixes of edits: each is refused, or is sound, resumes, and changes only what it names."""

import random
import re
from dataclasses import dataclass, field

import pytest

import fmtkit
from tests.emod.test_edit_nodes import TRAVEL, add_roads, nodes
from tools.emod.scenario import Scenario

pytestmark = [pytest.mark.emod, pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")]

MIXES = 20
SCENARIOS = [
    Scenario("mix-generic", "generic", people=40),
    TRAVEL[1],
    Scenario("mix-malaria", "malaria", people=10, steps=50),
    Scenario("mix-genetics", "genetics", people=10, steps=50, ranks=2),
]
PERSON = r"nodes\[\]\.people\[\]"
RESIDENTS = rf"{PERSON}$|nodes\[\]\.home_individual_ids|.*SuidGenerator"
INFECTION = rf"{PERSON}\.(infect|m_is_inf|m_new|m_.*gametocytes|m_parasites|cumulativeInfs)"
MOSQUITOES = r"nodes\[\]\.m_vectorpopulations"
GENERATORS = r"simulation\.(rng|m_RngFactory)|nodes\[\]\.m_pRng"
GENOMES = rf"{PERSON}\..*(m_Genome|by_strain)|simulation\.ParasiteGenetics|{MOSQUITOES}"
TRIPS = rf"{PERSON}\..*(migration|waypoints|home|trip|return|next_dest|intervention)"


@dataclass
class Edit:
    """Some keywords, and a pattern for the fields that they may change."""

    options: dict
    changes: str = "$^"
    sets: dict = field(default_factory=dict)


def heavier(person):
    person["m_mc_weight"] *= 2


def renumbered(simulation):
    simulation["infectionSuidGenerator"]["next_suid"]["id"] += 1000


def menu(draw, ids, genomes):
    return [
        Edit({"where": draw.choice(["m_age > 7000", "m_gender == 1", "m_is_infected"])}),
        Edit({"sample": draw.uniform(0.2, 0.8), "seed": draw.randrange(100)}),
        Edit({"nodes": draw.choice(ids)}),
        Edit({}, rf"{PERSON}\.(m_age|susceptibility\.age)$", {"m_age": "old + 400"}),
        Edit({}, rf"{PERSON}\.migration_dest", {"migration_destination.id": draw.randrange(6)}),
        Edit({"person": heavier}, rf"{PERSON}\.m_mc_weight$"),
        Edit({"simulation": renumbered}, r"simulation\.infectionSuidGenerator"),
        Edit({"remove": True, "sample": 0.3}, RESIDENTS),
        Edit({"copies": draw.randint(1, 2)}, RESIDENTS),
        Edit(
            {"zero_infections": True, "mosquitoes": draw.choice([None, True, False])},
            f"{INFECTION}|{MOSQUITOES}",
        ),
        Edit({"seed_infections": True}, rf"{INFECTION}|simulation\.infectionSuid"),
        Edit({"reseed": draw.randrange(1000)}, GENERATORS),
        Edit({"remove_node": draw.choice(ids)}, rf"nodes\[\]$|{RESIDENTS}|{TRIPS}|{MOSQUITOES}"),
        Edit({"copy_node": {draw.choice(ids): 900}}, rf"nodes\[\]$|{RESIDENTS}"),
        *([Edit({"genomes": genomes}, GENOMES)] * 3 if genomes else []),
    ]


def fit_inputs(ids, roads):
    def change(files):
        listed = files["demographics.json"]
        listed["Nodes"] = [listed["Nodes"][0] | {"NodeID": id} for id in ids]
        listed["Metadata"]["NodeCount"] = len(ids)
        files["campaign.json"]["Events"] = []
        if roads:
            add_roads(files, ids)

    return change


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda each: each.name)
def test_a_mix_of_edits_is_refused_or_resumes(scenario, pickup, tmp_path):
    source, genomes, resumed = scenario.checkpoint(), None, 0
    if scenario.base == "genetics":
        (genomes := tmp_path / "genomes.txt").write_text(f"{'ACGT' * 6} 3\n{'GGTA' * 6} 1\n")
    for number in range(MIXES):
        draw = random.Random(f"{scenario.name} {number}")
        edits = draw.sample(menu(draw, sorted(nodes(source)), genomes), draw.randint(2, 4))
        options = {key: value for each in edits for key, value in each.options.items()}
        options["set"] = {key: value for each in edits for key, value in each.sets.items()}
        target = tmp_path / str(number)
        try:
            paths = fmtkit.edit(source, f"{target}/", **options).paths
        except fmtkit.FmtkitError:
            assert not [*target.glob("*")]
            continue
        assert not [f for f in fmtkit.validate(paths).findings if f.severity != "note"], options
        allowed = "|".join([r"header\b", *(each.changes for each in edits)])
        changed = [each.field for each in fmtkit.diff(source, paths).differences]
        assert not [name for name in changed if not re.match(allowed, name)], options
        change = fit_inputs(sorted(nodes(paths)), scenario in TRAVEL)
        assert pickup(scenario, change, states=paths, steps=8).failure is None, options
        resumed += 1
    assert resumed >= MIXES / 3
