"""Malaria summaries of any shape, grouped or flat, for property tests."""

import json

import numpy as np
from hypothesis import strategies as st

from tests.formats.contract import Contract
from tests.samples import FIXTURES

OUTPUT = FIXTURES / "runs/malaria/output"
SUMMARY = OUTPUT / "MalariaSummaryReport_Monthly.json"
IMMUNITY = OUTPUT / "MalariaImmunityReport.json"


def flat(report):
    """The same content with no groups, as older builds wrote it."""
    return {name: value for group in report.values() for name, value in group.items()}


@st.composite
def writers(draw):
    times, ages, densities = (draw(st.integers(least, 3)) for least in (0, 1, 1))
    random = np.random.default_rng(draw(st.integers(0, 9)))
    report = {
        "Metadata": {
            "Age Bins": [1, 5, 1000][:ages],
            "Parasitemia Bins": [-1, 0, 3.4e38][:densities],
        },
        "DataByTime": {"Time Of Report": [30, 60, 65][:times]},
        "DataByTimeAndAgeBins": {"PfPR by Age Bin": random.random((times, ages)).tolist()},
        "DataByTimeAndPfPRBinsAndAgeBins": {
            "PfPR by Parasitemia and Age Bin": random.random((times, densities, ages)).tolist()
        },
    }
    text = json.dumps(
        flat(report) if draw(st.booleans()) else report, sort_keys=draw(st.booleans())
    )

    def writer(folder):
        (folder / "renamed.json").write_text(text)
        return folder / "renamed.json"

    return writer


CONTRACTS = {"malaria-summary": Contract([SUMMARY, IMMUNITY], writers())}
