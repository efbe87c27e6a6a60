"""A real scheduler and two workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time

import dask
import psutil
import pytest
from distributed import Client, LocalCluster

import fmtkit
from fmtkit.core.workers.cluster import cluster_map
from tests.ops.experiments import contents, plant
from tests.samples import GENERIC

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    card, started = home / "scheduler.json", []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        started.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", card)
        for _ in range(2):
            alone = ["--no-nanny", "--nthreads", "1", "--local-directory", home]
            start("worker", "--scheduler-file", card, *alone)
        deadline = time.monotonic() + 60
        while not (card.exists() and card.read_text().endswith("}")):
            assert time.monotonic() < deadline
            assert started[0].poll() is None
            time.sleep(0.05)
        with Client(json.loads(card.read_text())["address"], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client
    finally:
        for process in started:
            # On Windows, a virtual environment's python is a launcher with a child.
            for child in psutil.Process(process.pid).children() if process.poll() is None else ():
                child.kill()
            process.kill()
            process.wait()


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("inspect tree --json", 2),
        ("validate tree --json", 1),
        ("convert tree out --version 4", 2),
        ("convert tree out --for-emod 2.37", 2),
        ("convert tree out --to parquet", 2),
        ("convert tree out --report InsetChart.json", 0),
        ("convert tree/a/state-00010.dtk people.csv", 0),
        ("edit tree --in-place --set m_age=m_age+1", 2),
        ("edit tree/a/state-00010.dtk -o new.dtk --set m_age=1", 0),
    ],
)
@pytest.mark.slow
def test_results_equal_the_local_ones(client, run, tmp_path, monkeypatch, command, code):
    seen = []
    for place, flags in [("here", []), ("there", ["--scheduler", client.scheduler.address])]:
        monkeypatch.chdir(plant(tmp_path / place / "tree", bad=True).parent)
        result = run(*command.split(), *flags)
        seen.append((result.exit_code, result.stdout, result.stderr, contents(tmp_path / place)))
    assert seen[0] == seen[1]
    assert seen[0][0] == code


def test_a_worker_killed_midway_loses_nothing(client, tmp_path):
    here, there = plant(tmp_path / "here"), plant(tmp_path / "there")
    mark, tester = str(tmp_path / "killed"), os.getpid()

    def older(person):
        person["m_age"] += 365
        if os.getpid() != tester and person["suid"]["id"] > 5:
            try:
                os.mkdir(mark)
            except FileExistsError:
                return
            psutil.Process(os.getpid()).kill()

    local = fmtkit.edit(here, person=older, in_place=True)
    remote = fmtkit.edit(there, person=older, in_place=True, scheduler=client)
    assert len(client.nthreads()) == 1
    assert remote.changed == local.changed > 0
    assert contents(there) == contents(here)


@pytest.mark.slow
def test_only_the_file_that_kills_workers_is_blamed():
    tasks = ["__import__('time').sleep(0.3) or __import__('os')._exit(1)", "1", "2", "3"]
    # With no failure allowed, Dask gives up on all that the worker held.
    settings = {"allowed-failures": 0, "worker-saturation": float("inf")}
    with (
        dask.config.set({f"distributed.scheduler.{key}": to for key, to in settings.items()}),
        LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster, set_as_default=False) as own,
    ):
        killer, *others = cluster_map(eval, tasks, own, "")
    assert "died" in str(killer)
    assert others == [1, 2, 3]


def test_a_scheduler_that_is_not_there(run, monkeypatch):
    monkeypatch.setattr("fmtkit.core.workers.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = run("validate", GENERIC, "--scheduler", address)
        assert result.exit_code == 2
        assert f"no Dask scheduler answers at {address}" in result.stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "dask[distributed]" in run("inspect", GENERIC, "--scheduler", address).stderr
