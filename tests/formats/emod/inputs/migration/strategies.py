"""Sound migration pairs."""

from hypothesis import strategies as st

from tests.formats.contract import Contract
from tests.formats.emod.inputs.by_hand import migration
from tests.samples import EMOD


@st.composite
def writers(draw):
    nodes = draw(st.lists(st.integers(1, 2**32 - 1), min_size=1, max_size=4, unique=True))
    ends = {node: draw(st.lists(st.sampled_from(nodes), unique=True)) for node in nodes}
    ages, sexes = draw(st.sampled_from([None, [5], [0, 15.5]])), draw(st.integers(1, 2))
    blocks = [
        {node: [(end, draw(st.floats(1e-9, 5))) for end in ends[node]] for node in nodes}
        for _ in range(sexes * len(ages or [0]))
    ]
    keys = {"AgesYears": ages, "GenderDataType": "ONE_FOR_EACH_GENDER" if sexes == 2 else None}
    slots = draw(st.integers(len(nodes), 9))
    return lambda folder: migration(folder / "routes.bin", *blocks, slots=slots, **keys)


CONTRACTS = {"migration": Contract([EMOD / "inputs/local.bin"], writers())}
