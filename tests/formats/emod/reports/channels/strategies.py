"""Channel reports of any shape, for property tests."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.channels.write import write_report
from tests.formats.contract import Contract
from tests.samples import EMOD, FIXTURES

BINNED = FIXTURES / "reports/VectorSpeciesReport.json"
INSET = EMOD / "common/InsetChart.json"
FLAT = [
    INSET,
    EMOD / "common/PropertyReport.json",
    EMOD / "malaria/InsetChart.json",
    FIXTURES / "reports/InsetChart_HIV.json",
    FIXTURES / "reports/ReportMalariaFiltered.json",
]


@st.composite
def series(draw):
    steps = draw(st.integers(0, 5))
    column = arrays("f8", (steps, 1), elements=st.floats(allow_nan=False, allow_infinity=False))
    channels = draw(st.dictionaries(st.text(max_size=6), column, min_size=1, max_size=3))
    times = draw(st.integers(0, 1000)) + np.arange(steps) * draw(st.sampled_from([1, 0.5, 30]))
    units = {name: draw(st.text(max_size=3)) for name in channels}
    return Series(times, None, channels, draw(st.sampled_from(["day", "step", "period"])), units)


def _writer(drawn):
    def writer(folder):
        write_report(drawn, folder / "InsetChart.json")
        return folder / "InsetChart.json"

    return writer


CONTRACTS = {"channels": Contract([*FLAT, BINNED], series().map(_writer))}
