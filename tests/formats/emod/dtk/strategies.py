"""Populations of any shape, for property tests."""

from hypothesis import strategies as st

import fmtkit
from tests.formats.contract import Contract
from tests.samples import EMOD, FIXTURES, GENERIC
from tools.emod import by_hand

scalars = (
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=8)
)
names = st.text('abcXYZ_é "', min_size=1, max_size=5)
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(names, inner, max_size=3),
    max_leaves=4,
)
objects = st.dictionaries(names, values, max_size=3)


@st.composite
def populations(draw):
    suids = draw(st.lists(st.integers(1, 2**31), max_size=3, unique=True))
    nodes = [by_hand.node(s, draw(st.lists(objects, max_size=5)), **draw(objects)) for s in suids]
    return draw(objects), nodes


@st.composite
def files(draw):
    version = draw(st.integers(1, 6))
    codecs = draw(st.lists(st.sampled_from(list(by_hand.PACK)), min_size=1, max_size=3))
    return by_hand.build(version, *draw(populations()), codecs, draw(st.integers(1, 4)))


def unpacked(file, folder):
    return fmtkit.convert(file.save(folder / "state-00001.dtk"), folder / "json", to="json")[0]


CONTRACTS = {
    "dtk-json": Contract(
        [FIXTURES / "own/dtk-json-1"],
        files().map(lambda file: lambda folder: unpacked(file, folder)),
    ),
    "dtk": Contract(
        [EMOD / "two-ranks/state-00010-000.dtk", GENERIC],
        files().map(lambda file: lambda folder: file.save(folder / "state-00001.dtk")),
    ),
}
