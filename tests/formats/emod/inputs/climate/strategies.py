"""Sound climate pairs."""

from hypothesis import strategies as st

from tests.formats.contract import Contract
from tests.formats.emod.inputs.by_hand import climate
from tests.samples import EMOD


@st.composite
def writers(draw):
    nodes = draw(st.lists(st.integers(1, 2**32 - 1), min_size=1, max_size=4, unique=True))
    week = st.lists(st.floats(-50, 50, width=32), min_size=5, max_size=5)
    cells = [each * 73 for each in draw(st.lists(week, min_size=1, max_size=len(nodes)))]
    older = {"NodeCount": len(cells)}
    newer = {"WeatherSchemaVersion": "2.0", "WeatherCellCount": len(cells)}
    keys = draw(st.sampled_from([older, newer])) | {"NumberDTKNodes": len(nodes)}
    return lambda folder: climate(folder / "weather.bin", cells, nodes, **keys)


CONTRACTS = {"climate": Contract([EMOD / "inputs/rainfall.bin"], writers())}
