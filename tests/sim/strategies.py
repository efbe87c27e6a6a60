"""Scenarios for the simulator, drawn by hypothesis."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st


@dataclass
class Drawn:
    """Each region's four input texts, and the XML of the settings that go with them."""

    regions: list
    settings: str
    people: int
    locations: int

    def write(self, folder):
        """Write the inputs and a configuration, and return the configuration's path."""
        folder.mkdir(parents=True)
        regions = ""
        for number, texts in enumerate(self.regions):
            for kind, text in texts.items():
                (folder / f"{kind}{number}.txt").write_text(text)
            files = " ".join(f'{kind}="{kind}{number}.txt"' for kind in texts)
            regions += f'<region name="R{number}" {files}/>'
        path = folder / "config.xml"
        path.write_text(f"<run>{self.settings}<regions>{regions}</regions></run>")
        return path


def spelt(*numbers):
    return " ".join(map(str, numbers)) + "\n"


def region(rng, people, locations, periods, ages):
    """Eight groups, two of each kind, each used in one period. Person 0 can travel."""
    used_in = rng.integers(periods, size=8)
    graph = spelt(people, periods, 8, ages, 4, locations) + spelt(0, 0, 1, 1, 2, 2, 3, 3)
    graph += spelt(*rng.random(4 * ages * ages).round(2))
    for person in range(people):
        graph += spelt(rng.integers(ages), person % locations)
        joins = (rng.random(8) < 0.4) | (person == 0)
        for period in range(periods):
            groups = np.flatnonzero(joins & (used_in == period))
            graph += spelt(len(groups), *groups)
    parameters = {
        "prob_transmission": rng.choice([0.05, 0.3, 1]),
        "latent_period": rng.choice([0.5, 2]),
        "infectious_period": rng.choice([1, 3]),
        "simulate_day": 5,
        "prob_death": 0.2,
        "prob_immute": rng.choice([0.1, 0.8]),
        "vaccine_population": rng.integers(3),
        "vaccine_efficiency": 0.5,
    }
    init, vacc = (rng.permutation(people)[: rng.integers(most + 1)] for most in (4, people))
    return {
        "graph": graph,
        "param": "".join(spelt(*pair) for pair in parameters.items()),
        "init": spelt(len(init), *init),
        "vacc": spelt(len(vacc), *vacc),
    }


@st.composite
def scenarios(draw, most_regions=3):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    periods, ages = draw(st.integers(1, 3)), draw(st.integers(1, 5))
    sizes = st.tuples(st.integers(3, 40), st.integers(1, 3))
    sizes = draw(st.lists(sizes, min_size=1, max_size=most_regions))
    trips = "".join(
        f'<trip from="R{a}" to="R{b}" people="{draw(st.integers(1, 4))}" '
        f'days="{draw(st.integers(1, 3))}" every="{draw(st.integers(1, 2))}"/>'
        for a in range(len(sizes))
        for b in range(len(sizes))
        if a != b
    )
    settings = (
        f"<rng_seed>{draw(st.integers(0, 2**63 - 1))}</rng_seed>"
        f"<vaccine>{draw(st.sampled_from(['aon', 'leaky']))}</vaccine>"
        f"<original_timing>{draw(st.booleans())}</original_timing><travel>{trips}</travel>"
    )
    regions = [region(rng, *size, periods, ages) for size in sizes]
    return Drawn(regions, settings, *map(sum, zip(*sizes, strict=True)))
