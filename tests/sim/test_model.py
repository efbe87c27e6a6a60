"""The model against the original program's statistics, and against arithmetic."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fmtkit.core.model.run_settings import Model, Region, Trip
from fmtkit.formats.sfeirvd.saved.state import (
    DEAD,
    EXPOSED,
    FAILED,
    INFECTIOUS,
    RECOVERED,
    VACCINATED,
    initial,
)
from fmtkit.formats.sfeirvd.saved.world import World
from fmtkit.formats.sfeirvd.scenario import Scenario, load_scenario
from fmtkit.formats.sfeirvd.schema import Graph, Memberships, Parameters
from fmtkit_sim import town
from fmtkit_sim.model import Simulation
from tests.samples import TOWN

NOBODY = np.zeros(0, int)
QUIET = Parameters(1, 1e12, 1, 1e12, 0, 0, 0, 0)


def simulation(scenarios, **settings):
    regions = tuple(Region(f"r{n}") for n in range(len(scenarios)))
    world = World(Model(regions, **settings), scenarios)
    return Simulation(world, initial(world))


@pytest.mark.slow
@pytest.mark.parametrize("vaccine", ["aon", "leaky"])
def test_town2000_matches_the_original_program(vaccine):
    """Regions without travel are independent, so 300 of them are 300 runs."""
    runs, scenario = 300, load_scenario(*TOWN)
    model = simulation([scenario] * runs, vaccine=vaccine, original_timing=True, seed=1)
    health = model.state.health.reshape(runs, -1)
    peak = np.zeros(runs)
    for _ in range(scenario.parameters.simulate_day):
        for _ in model.run_day():
            peak = np.maximum(peak, (health == INFECTIOUS).sum(axis=1))
    reference = json.loads((TOWN[0].parent / "reference.json").read_text())
    expected = reference["models"][vaccine]["summary"]
    assert model.state.doses / runs == pytest.approx(expected["vaccinated"]["mean"], rel=0.02)
    for name, values, tolerance in [
        ("ever_infected", (model.state.infections.reshape(runs, -1) > 0).sum(axis=1), 0.02),
        ("deaths", (health == DEAD).sum(axis=1), 0.04),
        ("peak_infectious", peak, 0.05),
    ]:
        assert values.mean() == pytest.approx(expected[name]["mean"], rel=tolerance)
        assert values.std(ddof=1) == pytest.approx(expected[name]["sd"], rel=0.25)


def one_group(ages, matrix, periods=1):
    count = len(ages)
    everyone = Memberships(np.arange(count + 1), np.zeros(count, int))
    zeros = np.zeros(count, int)
    return Graph(
        np.array(ages), zeros, (everyone,) * periods, zeros[:1], np.array([matrix], float), 1
    )


def near(share, chance, count):
    return abs(share - chance) <= 4 * (chance * (1 - chance) / count) ** 0.5


@pytest.mark.parametrize("chance", [0.05, 0.6, 1])
@pytest.mark.parametrize("vaccine", ["aon", "leaky"])
def test_each_infector_is_an_independent_chance(chance, vaccine):
    """Three infectors of age 0 meet targets of age 1, half of whom are vaccinated."""
    half = 20_000
    graph = one_group([0] * 3 + [1] * 2 * half, [[0, chance], [0, 0]])
    scenario = Scenario(graph, replace(QUIET, vaccine_efficiency=0.7), np.arange(3), NOBODY)
    model = simulation([scenario], vaccine=vaccine)
    model.state.health[-half:] = VACCINATED
    list(model.run_day())
    plain, protected = (model.state.health[3:].reshape(2, half) == EXPOSED).mean(axis=1)
    assert near(plain, 1 - (1 - chance) ** 3, half)
    assert near(protected, 1 - (1 - 0.3 * chance) ** 3 if vaccine == "leaky" else 0, half)


@pytest.mark.parametrize(("original", "days"), [(False, 1), (True, 4)])
def test_durations_and_doses_count_in_days_unless_the_timing_is_original(original, days):
    count = 40_000
    changes = {"infectious_period": 5, "prob_death": 0.1, "prob_immute": 0.6}
    parameters = replace(QUIET, vaccine_population=7, vaccine_efficiency=1, **changes)
    graph = one_group([0] * (count + 100), [[0]], periods=4)
    scenario = Scenario(graph, parameters, np.arange(count), np.arange(count - 500, count + 100))
    model = simulation([scenario], original_timing=original)
    list(model.run_day())
    health, left = model.state.health, 1 - np.exp(-days / 5)
    for state, share in ((DEAD, 0.1), (RECOVERED, 0.6), (FAILED, 0.3)):
        assert near((health[:count] == state).mean(), left * share, count)
    assert list(np.flatnonzero(health == VACCINATED)) == list(range(count, count + 7 * days))


def test_one_is_infected_only_in_a_group_that_one_attends_then():
    apart = (
        Memberships(np.array([0, 1, 1]), np.array([0])),
        Memberships(np.array([0, 0, 1]), np.array([0])),
    )
    graph = replace(one_group([0, 0], [[1]]), memberships=apart)
    model = simulation([Scenario(graph, QUIET, np.array([0]), NOBODY)])
    list(model.run_day())
    assert list(model.state.infections) == [1, 0]


@pytest.mark.parametrize("trips", [(), (Trip("r0", "r1", 20, 3),), (Trip("r1", "r0", 20, 3),)])
def test_travellers_carry_the_infection_either_way(trips):
    sick = town.make(600, 2, seed=1)
    sick = replace(sick, infectors=np.arange(0, 600, 5))
    model = simulation([sick, replace(sick, infectors=NOBODY)], trips=trips)
    for _ in range(30):
        list(model.run_day())
    assert ((model.state.infections[600:] > 0).sum() > 60) == bool(trips)


def test_a_traveller_is_away_for_the_days_of_the_trip_and_infects_no_one_at_home():
    home = replace(town.make(300, 1, seed=1), parameters=replace(QUIET, prob_transmission=3))
    trip = Trip("r0", "r1", people=300, days=2, every=100)
    workers = simulation([home, home], trips=(trip,)).world.workers[0]
    scenarios = [replace(home, infectors=workers), replace(home, infectors=NOBODY)]
    model, at_home = simulation(scenarios, trips=(trip,)), []
    for _ in range(3):
        list(model.run_day())
        at_home.append(bool((model.state.health[:300] == EXPOSED).any()))
    assert at_home == [False, False, True]
    assert (model.state.health[300:] == EXPOSED).any()


def test_a_generated_town_follows_its_recipe():
    made = town.make(100_000, 10, seed=3)
    graph = made.graph
    assert np.bincount(graph.age) / 1e5 == pytest.approx([0.06, 0.18, 0.58, 0.18], abs=0.01)
    sizes = np.bincount(np.concatenate([period.groups for period in graph.memberships]))
    means = [sizes[graph.group_matrix == kind].mean() for kind in range(4)]
    assert means == pytest.approx([2.8, 30, 20, 200], rel=0.03)
    assert (len(made.infectors), len(set(made.vaccination_order))) == (1000, 80_000)
    assert set(graph.age[made.vaccination_order[:17_000]]) == {3}
