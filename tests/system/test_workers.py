"""Workers as Windows and macOS start them, and workers that die or are no longer wanted."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import pytest

import fmtkit
from fmtkit.core.workers.parallel import parallel_map, working
from tests.system.trial import Mishap, linux_only, split_small_files, trial
from tests.system.writers import WRITERS, contents, lay_out

either_start = pytest.mark.parametrize(
    "start", ["fork", pytest.param("spawn", marks=pytest.mark.slow)], indirect=True
)


@pytest.fixture
def start(request, monkeypatch):
    monkeypatch.setenv("FMTKIT_START_METHOD", request.param)


def die_halfway_through_the_reply(number):
    from multiprocessing.connection import Connection

    def send_half(pipe, data):
        os.write(pipe.fileno(), data[:3])
        os._exit(1)

    Connection._send = send_half
    return number


def never_end_but_the_first(number):
    return threading.Event().wait() if number else number


class Fussy(Exception):
    def __init__(self, one, other):
        super().__init__(one + other)


def fail(number):
    raise Fussy("no", " good") if number else KeyError("plain")


@linux_only
@either_start
def test_a_worker_that_dies_as_it_replies_is_an_error_and_no_hang(start):
    with working(2), pytest.raises(fmtkit.FmtkitError, match="worker process died"):
        list(parallel_map(die_halfway_through_the_reply, [1, 2], label="", work=0))


@either_start
def test_giving_up_ends_the_workers_in_the_middle_of_their_tasks(start):
    before = multiprocessing.active_children()
    with working(2):
        results = parallel_map(never_end_but_the_first, range(9), label="", work=0)
        assert next(results) == 0
        assert len(multiprocessing.active_children()) == len(before) + 2
        results.close()
    assert multiprocessing.active_children() == before


@pytest.mark.parametrize(("task", "kind"), [(0, KeyError), (1, RuntimeError)])
def test_an_exception_in_a_worker_comes_with_its_traceback(task, kind):
    with working(2), pytest.raises(kind, match=r"plain|no good") as caught:
        list(parallel_map(fail, [task, task], label="", work=0))
    assert "in fail" in str(caught.value.__cause__)


@linux_only
@pytest.mark.slow
@pytest.mark.parametrize(("name", "code"), [("edit", 2), ("edit tree in place", 0), ("tree", 0)])
def test_a_killed_workers_file_is_done_again_or_refused(name, code, tmp_path):
    for folder in ("calm", "hit"):
        lay_out(tmp_path / folder)
    untouched = contents(tmp_path / "hit")
    calm = trial(WRITERS[name], tmp_path / "calm", Mishap())
    step = [who for who, *_ in calm.steps].index("worker") + 1
    ending = trial(WRITERS[name], tmp_path / "hit", Mishap(step, signal.SIGKILL, "worker"))
    assert (ending.code, "a worker process died" in ending.stderr) == (code, bool(code))
    assert contents(tmp_path / "hit") == (untouched if code else contents(tmp_path / "calm"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        *(line for line in WRITERS.values() if line.endswith("-j 2")),
        "fmtkit inspect tree small.h5 --json -j 2",
        "fmtkit diff set/state-00010.dtk tree/a/state-00010.dtk -j 2",
    ],
)
def test_spawned_workers_give_what_one_process_does(command, tmp_path, run, monkeypatch):
    monkeypatch.setenv("FMTKIT_START_METHOD", "spawn")
    monkeypatch.delattr(os, "fork", raising=False)
    split_small_files(monkeypatch.setattr)
    found = []
    for jobs in "12":
        lay_out(tmp_path / jobs)
        monkeypatch.chdir(tmp_path / jobs)
        result = run(*command.split()[1:-1], jobs)
        assert result.exit_code == ("diff" in command), result.stderr
        found.append((result.stdout, result.stderr, contents(tmp_path / jobs)))
    assert found[0] == found[1]


_UNGUARDED = """
import multiprocessing, os
import fmtkit

multiprocessing.set_start_method("spawn")
os.fork = None
print("started")
fmtkit.edit("tree", "new", person=lambda p: p.update(m_age=os.getpid()), jobs=2)
with fmtkit.open("new/a/state-00010.dtk") as state:
    print(os.getpid() in {person["m_age"] for person in state.people()})
"""


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(_UNGUARDED, encoding="utf-8")
    lay_out(tmp_path)
    command = [sys.executable, "script.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr, done.returncode) == (["started", "False"], "", 0)


def processes_used():
    with working(2):
        return set(parallel_map(lambda task: os.getpid(), [1, 2], label="", work=0))


@pytest.mark.slow
def test_in_a_worker_of_the_callers_own_pool_the_work_is_done_in_line():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(processes_used) == {pool.apply(os.getpid)}
