"""Sound SFEIRVD files of any shape, typed out in the customary layout without fmtkit."""

from itertools import accumulate

from hypothesis import strategies as st

from tests.formats.contract import Contract
from tests.formats.sfeirvd.by_hand import HEADER, RESULTS, TOWN


def _text(rows, separator=" "):
    lines = (separator.join(str(cell).removesuffix(".0") for cell in row) for row in rows)
    return "".join(f"{line}\n" for line in lines)


def _exactly(count, items):
    return st.lists(items, min_size=count, max_size=count)


@st.composite
def graphs(draw):
    """Each group meets in one period and each location has people, so there is no warning."""
    periods, ages, matrices, locations = draw(_exactly(4, st.integers(1, 3)))
    people, groups = draw(st.integers(locations, 12)), draw(st.integers(0, 14))
    rows = [[people, periods, groups, ages, matrices, locations]]
    rows.append(draw(_exactly(groups, st.integers(0, matrices - 1))))
    rows += draw(_exactly(matrices * ages, _exactly(ages, st.floats(0, 1))))
    for person in range(people):
        rows.append([draw(st.integers(0, ages - 1)), person % locations])
        for period in range(periods):
            meeting = range(period, groups, periods)
            chosen = draw(st.lists(st.sampled_from(meeting), unique=True)) if meeting else []
            rows.append([len(chosen), *chosen])
    return _text(rows)


@st.composite
def parameters(draw):
    chance, duration = st.floats(0, 0.5), st.floats(0.01, 1000)
    values = {
        "prob_transmission": chance,
        "infectious_period": duration,
        "simulate_day": st.integers(1, 10_000),
        "latent_period": duration,
        "prob_death": chance,
        "prob_immute": chance,
        "vaccine_population": st.integers(0, 2**31 - 1),
        "vaccine_efficiency": st.floats(0, 1),
    }
    return _text((name, draw(value)) for name, value in values.items())


@st.composite
def id_lists(draw):
    ids = draw(st.lists(st.integers(0, 2**31 - 1), unique=True, max_size=30))
    return _text([[len(ids)], ids])


@st.composite
def results(draw):
    sizes = draw(st.lists(st.integers(0, 10**7), min_size=1, max_size=4))
    first, periods = draw(st.integers(0, 500)), draw(st.integers(1, 6))
    rows = []
    for town, size in enumerate(sizes):
        counts = _exactly(periods, st.integers(0, size // 2))
        for period, cells in enumerate(
            zip(draw(counts), accumulate(draw(counts), max), strict=True)
        ):
            ratios = [f"{count / size:g}" if size else "-nan" for count in cells]
            rows.append([first + period, town, *cells, *ratios])
    return f"{HEADER}\n{_text(sorted(rows), ',')}"


def _contract(samples, texts):
    def writer(text):
        def write(folder):
            (folder / samples[0].name).write_bytes(text.encode())
            return folder / samples[0].name

        return write

    # A cut inside the last number leaves another number.
    return Contract(samples, texts.map(writer), cut_can_pass=True)


CONTRACTS = {
    "sfeirvd-graph": _contract([TOWN / "graph.txt"], graphs()),
    "sfeirvd-param": _contract([TOWN / "param.txt"], parameters()),
    "sfeirvd-init": _contract([TOWN / "init.txt"], id_lists()),
    "sfeirvd-vacc": _contract([TOWN / "vacc.txt"], id_lists()),
    "sfeirvd-result": _contract(RESULTS, results()),
}
