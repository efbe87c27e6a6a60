"""Upgraded checkpoints on the newest build, against the old build's own pick-up."""

import pytest

import fmtkit
from tools.emod import runner
from tools.emod.upgrades import SCENARIOS, Outcome, outcome, upgraded

pytestmark = pytest.mark.emod
COMMON, MALARIA = "emod-common==2.27.0", "emod-malaria==2.27.0"


@pytest.mark.parametrize(
    ("name", "wheel"),
    [
        ("common-set", COMMON),
        ("malaria-nets", MALARIA),
        ("malaria-vector-sim", MALARIA),
        ("genetics-treated", MALARIA),
        ("varied-threshold", MALARIA),
        ("risk-at-birth", MALARIA),
    ],
)
def test_the_longest_jump_changes_no_channel(name, wheel):
    assert outcome(SCENARIOS[name], wheel) == Outcome([], [], None, 0)


def test_only_a_risk_that_newborns_did_not_draw_is_a_loss(tmp_path):
    kept, lost = (SCENARIOS[name].checkpoint(MALARIA)[0] for name in ("risk-at-birth", "risk"))
    fmtkit.convert(kept, tmp_path / "kept.dtk", for_emod="2.37")
    with pytest.raises(fmtkit.FmtkitError, match="Enable_Demographics_Birth"):
        fmtkit.convert(lost, tmp_path / "lost.dtk", for_emod="2.37")
    assert outcome(SCENARIOS["risk"], MALARIA).differing


def test_what_the_newest_build_saves_next_is_valid(tmp_path):
    """It leaves the second age standing while people grow older."""
    scenario = SCENARIOS["malaria-plain"]
    states = upgraded(scenario.checkpoint(MALARIA), tmp_path, scenario.wheel)
    files = scenario.inputs(scenario.wheel)
    files["config.json"]["parameters"].update(
        runner.reading(tmp_path / "run", states), Serialized_Population_Writing_Type="TIMESTEP"
    )
    (saved,) = runner.launch(scenario.wheel, tmp_path / "run", files).glob("*.dtk")
    assert not fmtkit.validate(saved).findings
