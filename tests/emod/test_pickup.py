"""`validate --config` against what the real EMOD does with the same folder."""

import pytest

from tools.emod.scenario import Scenario

pytestmark = pytest.mark.emod

COMMON = Scenario("pickup", "common", people=100)
MALARIA = Scenario("pickup", "malaria", nodes=1)


@pytest.mark.parametrize("scenario", [COMMON, MALARIA], ids=lambda each: each.base)
def test_an_unchanged_pickup_runs_and_passes(pickup, scenario):
    run = pickup(scenario)
    assert run.channels
    assert run.report.ok, run.report
