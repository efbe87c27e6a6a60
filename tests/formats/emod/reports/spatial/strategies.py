"""Spatial reports of any shape, for property tests."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.spatial import write
from tests.formats.contract import Contract
from tests.formats.emod.reports.spatial import by_hand

values = st.floats(width=32, allow_nan=False, allow_infinity=False)
# These two have the bits of 8.0 and 16.0.
ids = st.integers(0, 2**32 - 1) | st.sampled_from([0, 1090519040, 1098907648])
degrees = st.integers(-90 * 64, 90 * 64).map(lambda ticks: ticks / 64)


@st.composite
def series(draw, placed=False):
    nodes = draw(st.lists(ids, min_size=1, max_size=4, unique=True))
    shape = draw(st.integers(1, 4)), len(nodes)
    names = draw(st.lists(st.text("abé_", min_size=1), min_size=1, max_size=3, unique=True))
    channels = {name[:20]: draw(arrays("f4", shape, elements=values)) for name in names}
    start = draw(st.sampled_from([0, 1, 9998]))
    if not placed:
        times = start + np.arange(shape[0]) * draw(st.sampled_from([1, 0.25, 30]))
        return Series(times, np.array(nodes), channels)
    places = draw(arrays("f4", (len(nodes), 2), elements=degrees))
    units = {name: draw(st.text(max_size=3)) for name in channels}
    return Series(
        start + np.arange(shape[0]), np.arange(len(nodes)), channels, "step", units, places
    )


def _report_writer(drawn):
    return lambda folder: write.write_reports(drawn, folder)[0]


def _steps_writer(drawn, whole):
    def writer(folder):
        (folder / "steps").mkdir()
        first = write.write_steps(drawn, folder / "steps")[0]
        return first.parent if whole else first

    return writer


CONTRACTS = {
    "spatial-bin": Contract(by_hand.REAL, series().map(_report_writer)),
    "spatial-dat": Contract(
        [by_hand.STEPS / "Report0000.dat", by_hand.STEPS],
        st.builds(_steps_writer, series(placed=True), st.booleans()),
    ),
}
