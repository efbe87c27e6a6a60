"""Sound checkpoints of any shape."""

import datetime
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from fmtkit.formats.stride import schema
from fmtkit.formats.stride.clusters import ClusterBuilder
from fmtkit.formats.stride.write import Writer
from tests.formats.contract import Contract
from tests.formats.stride.by_hand import KINDS, SOUND

START = datetime.date(2020, 2, 27)


@dataclass
class Scenario:
    region: str
    people: np.ndarray
    steps: dict
    """The states and travellers of each step."""
    ours: bool

    def write(self, folder):
        config = (
            f"<run><start_date>{START}</start_date>"
            f'<regions><region name="{self.region}"/></regions></run>'
        )
        texts = [config, "<disease/>", "{}", "<matrices/>"]
        path, builder = folder / "drawn.h5", ClusterBuilder(self.people)
        with Writer(path, dict(zip(schema.TEXT_FILES, texts, strict=True)), self.people) as writer:
            for day, (states, travellers) in self.steps.items():
                writer.add_step(
                    day,
                    day=day,
                    date=START + datetime.timedelta(day),
                    randomgen="PCG64" if self.ours else f"[mrg2 (1498809829 1160990996) (1 {day})]",
                    states=states,
                    travellers=travellers,
                    clusters=builder.arrays(travellers),
                )
            if self.ours:
                writer.own_group()["notes/seed"] = [7]
        return path


def _visitors(random, count, people, region):
    rows = np.zeros(count, schema.TRAVELLER)
    rows["home_sim_name"], rows["dest_sim_name"] = "Elsewhere", region
    rows["home_sim_index"] = rows["orig_id"] = random.permutation(1000)[:count]
    rows["days_left"] = np.sort(random.integers(4, size=count))
    rows["dest_sim_index"] = len(people) + np.arange(count)
    rows["new_household_id"] = np.sort(random.permutation(20)[:count]) + 1
    rows["new_id"] = rows["new_household_id"] + len(people) - 1
    for member in ("work_id", "prim_comm_id", "sec_comm_id"):
        rows[f"new_{member}"] = random.choice(people[member][people[member] > 0], count)
    return rows


def scenario(seed, size, days, visitors, region="North", ours=False):
    random = np.random.default_rng(seed)
    people = np.zeros(size, schema.PERSON_TI)
    people["id"], people["gender"] = np.arange(size), 77
    people["age"] = random.integers(99, size=size)
    for member in KINDS.values():
        people[member] = random.integers(size // 3 + 2, size=size) * 2
        people[member][0] = 1
    # Every status that is drawn below ends in recovery.
    people["start_infectiousness"], people["time_infectiousness"] = 31, 3
    people["start_symptomatic"], people["time_symptomatic"] = 32, 3
    steps = {}
    for day in days:
        highest = {"participant": 2, "health_status": 7, "disease_counter": 30, "on_vacation": 2}
        states = {name: random.integers(bound, size=size) for name, bound in highest.items()}
        states["on_vacation"] *= people["work_id"] > 0
        steps[day] = states, _visitors(random, random.integers(visitors + 1), people, region)
    return Scenario(region, people, steps, ours)


scenarios = st.builds(
    scenario,
    seed=st.integers(0, 2**32),
    size=st.integers(1, 40),
    days=st.builds(
        lambda count, gap: range(0, count * gap, gap), st.integers(1, 3), st.integers(1, 400)
    ),
    visitors=st.integers(0, 6),
    region=st.sampled_from(["North", "Liège", "東京"]),
    ours=st.booleans(),
)

CONTRACTS = {"stride": Contract(SOUND, scenarios.map(lambda drawn: drawn.write), same_bytes=False)}
