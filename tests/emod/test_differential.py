"""`validate` agrees with real EMOD. `python -m tools.agreement.count` does the same at length."""

import pytest

from tools.agreement import count
from tools.emod.scenario import HELD_OUT, TRAINING

pytestmark = pytest.mark.emod

TRAINED, HELD = count.sources(TRAINING), count.sources(HELD_OUT)
# Apart from the seeds that the docs count, so that a fix for this test does not flatter them.
SEEDS = range(1_000_000, 1_000_180)


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spoiled")
    return [count.trial(HELD, seed, folder) for seed in SEEDS]


@pytest.mark.parametrize("source", TRAINED + HELD, ids=str)
def test_what_emod_wrote_gets_no_error_or_warning(source):
    expected = ["dtk.unresumable"] if source.scenario.base == "hiv" else []
    assert [finding.code for finding in count.complaints(source, source in HELD)] == expected


def test_emod_resumes_what_it_wrote_except_hiv():
    resumable = count.resumable(TRAINED + HELD)
    assert [each.scenario.name for each in TRAINED + HELD if each not in resumable] == ["hiv-plain"]


def test_what_emod_cannot_load_gets_an_error(trials):
    refused = [each for each in trials if each.verdict.outcome == "refuses"]
    assert len(refused) > len(trials) / 3
    assert [str(each) for each in refused if each.result != "caught"] == []


def test_a_change_that_does_not_alter_the_run_gets_no_error(trials):
    harmless = [each for each in trials if each.same_results]
    assert len(harmless) > len(trials) / 10
    assert [str(each) for each in harmless if each.result == "false alarm"] == []
