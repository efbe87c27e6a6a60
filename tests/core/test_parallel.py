import os

import pytest

import fmtkit
from fmtkit.core.workers.parallel import parallel_map, working
from tests.samples import BURN_IN


def with_process(number):
    return number, os.getpid()


def test_a_pool_keeps_the_order_and_reports_progress():
    reports = []
    with working(2, lambda *report: reports.append(report)):
        results = list(parallel_map(with_process, range(20), label="Testing", work=0))
    assert [number for number, _ in results] == list(range(20))
    assert os.getpid() not in {process for _, process in results}
    assert reports == [("Testing", done, 20) for done in range(1, 21)]


def test_small_work_starts_no_pool():
    results = parallel_map(with_process, range(20), label="", work=1000)
    assert {process for _, process in results} == {os.getpid()}


def test_a_worker_that_dies_is_one_of_our_errors():
    with working(2), pytest.raises(fmtkit.FmtkitError, match="worker process died"):
        list(parallel_map(os._exit, [1, 1], label="", work=0))


@pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")
def test_workers_write_the_same_bytes_as_one_process(tmp_path):
    for jobs in (1, 2):
        fmtkit.convert(BURN_IN, tmp_path / f"{jobs}.dtk", version=4, jobs=jobs)
    assert (tmp_path / "1.dtk").read_bytes() == (tmp_path / "2.dtk").read_bytes()
