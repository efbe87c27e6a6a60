"""The SFEIRVD model: one day, period by period."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fmtkit.for_simulator import (
    DEAD,
    EXPOSED,
    FAILED,
    INFECTIOUS,
    JOURNEY,
    RECOVERED,
    SUSCEPTIBLE,
    VACCINATED,
    Array,
    State,
    World,
)
from fmtkit_sim.contacts import Contacts


class Simulation:
    """Advances a state. A day's draws depend on the seed and the day alone."""

    def __init__(self, world: World, state: State) -> None:
        self.world, self.state = world, state
        self._contacts = Contacts(world)
        self._periods = world.graph.counts.periods
        unit = 1 if world.model.original_timing else self._periods
        with np.errstate(over="ignore"):
            self._onset = -np.expm1(-1 / (world.parameter("latent_period") * unit))
            self._ending = -np.expm1(-1 / (world.parameter("infectious_period") * unit))
        self._death = world.parameter("prob_death")
        self._removal = self._death + world.parameter("prob_immute")

    def run_day(self) -> Iterator[int]:
        """Simulate the next day, and yield each period's running number as it ends."""
        state, model = self.state, self.world.model
        rng = np.random.default_rng([state.day, model.seed])
        self._travel(rng)
        for period in range(self._periods):
            self._spread(period, rng)
            if model.original_timing or period == 0:
                for region in range(len(model.regions)):
                    self._vaccinate(region, rng)
            yield state.day * self._periods + period
        state.day += 1

    def _travel(self, rng: np.random.Generator) -> None:
        """Those whose time is up come home, and then the day's trips leave."""
        state, world = self.state, self.world
        names = [region.name for region in world.model.regions]
        journeys = state.journeys[state.journeys["days_left"] > 0]
        journeys["days_left"] -= 1
        for trip in world.model.trips:
            if state.day < trip.first_day or (state.day - trip.first_day) % trip.every:
                continue
            workers = world.workers[names.index(trip.origin)]
            free = workers[(state.health[workers] != DEAD) & ~np.isin(workers, journeys["person"])]
            leaving = np.zeros(min(trip.people, len(free)), JOURNEY)
            leaving["person"] = rng.choice(free, len(leaving), replace=False)
            leaving["host"] = rng.choice(world.workers[names.index(trip.destination)], len(leaving))
            leaving["days_left"] = trip.days - 1
            leaving["number"] = state.departures + np.arange(len(leaving))
            state.departures += len(leaving)
            journeys = np.concatenate([journeys, leaving])
        state.journeys = journeys

    def _leaving(self, people: Array, chances: Array, rng: np.random.Generator) -> Array:
        return people[rng.random(len(people)) < chances[self.world.region_of(people)]]

    def _spread(self, period: int, rng: np.random.Generator) -> None:
        """Every move is decided on the state at the start of the period, then all are made."""
        state, health = self.state, self.state.health
        infectious = np.flatnonzero(health == INFECTIOUS)
        infected = self._contacts.infected(period, state, infectious, rng)
        ripe = self._leaving(np.flatnonzero(health == EXPOSED), self._onset, rng)
        over = self._leaving(infectious, self._ending, rng)
        fate, regions = rng.random(len(over)), self.world.region_of(over)
        survivors = np.where(fate < self._removal[regions], RECOVERED, FAILED)
        health[over] = np.where(fate < self._death[regions], DEAD, survivors)
        health[ripe], health[infected] = INFECTIOUS, EXPOSED
        state.since[over], state.since[infected] = 0, state.day
        state.infections[infected] += 1

    def _vaccinate(self, region: int, rng: np.random.Generator) -> None:
        """The cursor passes for good over anyone who is not in S, and that costs no dose."""
        state, scenario = self.state, self.world.scenarios[region]
        health = state.health[self.world.residents(region)]
        order, left = scenario.vaccination_order, scenario.parameters.vaccine_population
        while left and state.cursors[region] < len(order):
            window = order[state.cursors[region] :][: 2 * left + 64]
            places = np.flatnonzero(health[window] == SUSCEPTIBLE)[:left]
            left -= len(places)
            state.doses += len(places)
            state.cursors[region] += len(window) if left else int(places[-1]) + 1
            health[window[places]] = VACCINATED
            if self.world.model.vaccine == "aon":
                failed = rng.random(len(places)) >= scenario.parameters.vaccine_efficiency
                health[window[places[failed]]] = FAILED
