"""Real releases load what `convert --for-emod` writes, and what `validate --for-emod` passes."""

import pytest

import fmtkit
from tools.emod.scenario import Scenario

pytestmark = [pytest.mark.emod, pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")]

COMMON, MALARIA = Scenario("upgrade", "common"), Scenario("upgrade", "malaria")


def wheel(scenario, release):
    return f"emod-{scenario.base}=={release}"


@pytest.mark.parametrize(
    ("scenario", "old", "new", "loads"),
    [
        (COMMON, "2.27.0", "2.29.7", True),
        (COMMON, "2.29.7", "2.27.0", False),
        (COMMON, "2.27.0", "2.31.0", False),
        (COMMON, "2.31.0", "2.37.0", False),
        (COMMON, "2.34.0", "2.37.0", True),
        (COMMON, "2.37.0", "2.34.0", False),
        (MALARIA, "2.27.0", "2.30.0", False),
        (MALARIA, "2.30.0", "2.27.0", False),
        (MALARIA, "2.34.0", "2.32.0", True),
        (MALARIA, "2.34.0", "2.37.0", True),
    ],
)
def test_validate_agrees_with_the_release(scenario, old, new, loads):
    states = scenario.checkpoint(wheel(scenario, old))
    assert (scenario.resume(states, wheel(scenario, new)).outcome == "runs") is loads
    assert fmtkit.validate(states, for_emod=new).ok is loads


def test_each_release_on_the_way_resumes_and_the_record_stays(tmp_path):
    states = MALARIA.checkpoint(wheel(MALARIA, "2.27.0"))
    for release in ("2.30.0", "2.32.0", "2.34.0"):
        states = fmtkit.convert(states, tmp_path / f"{release}.dtk", for_emod=release)
        assert fmtkit.validate(states, strict=True).ok
        assert MALARIA.resume(states, wheel(MALARIA, release)).outcome == "runs"
    with fmtkit.open(states[0]) as file:
        assert file.header["fmtkit_upgrade"]["written_by"] == "emod-malaria 2.27.0"


@pytest.mark.parametrize("old", ["2.27.0", "2.31.0"])
def test_a_set_in_another_layout_resumes_as_on_its_own_release(tmp_path, old):
    scenario = Scenario("upgrade-set", "common", nodes=4, ranks=2)
    states = scenario.checkpoint(wheel(scenario, old))
    layout = {"codec": "snappy", "people_per_chunk": 7}
    new = fmtkit.convert(states, tmp_path / "new", for_emod="2.37", **layout)
    assert fmtkit.validate(new, strict=True, for_emod="2.37").ok
    own = scenario.resume(states, wheel(scenario, old))
    assert own.outcome == "runs"
    assert scenario.resume(new) == own
