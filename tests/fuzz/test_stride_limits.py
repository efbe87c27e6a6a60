"""Small files that would take the HDF5 library, or the simulator, past all time and memory."""

import os
import shutil
import subprocess
import sys
import zlib

import h5py
import numpy as np
import pytest

from tests.formats.stride import by_hand as h
from tests.fuzz.test_simulator import INPUTS, OWN, with_inputs

CHECKPOINT = OWN / "checkpoint.h5"
CRASH = 10609, b"\x0f"
"""The type of `/fmtkit`'s attribute `region` becomes neither a string nor a list."""
SPIN = 2640, bytes(16)
"""The heap of strings starts with free space of no length."""
CAPPED = """
import resource, sys
from importlib import import_module
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
import_module(sys.argv.pop(1)).main()
"""
linux = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")


def patched(folder, at, new, name="a.h5"):
    sound = CHECKPOINT.read_bytes()
    (folder / name).write_bytes(sound[:at] + new + sound[at + len(new) :])
    return folder / name


def refusal(module, *arguments):
    """What a real process says as it fails, within 4 GB and 10 s of its own and its helper's."""
    before = sum(os.times()[2:4])
    command = [sys.executable, "-c", CAPPED, module, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    assert sum(os.times()[2:4]) - before < 10
    return done.stderr


def test_a_file_that_crashes_the_library_spoils_no_other(run, tmp_path):
    result = run("validate", "--json", "--jobs", 1, patched(tmp_path, *CRASH), CHECKPOINT)
    assert [report["ok"] for report in result.objects()] == [False, True]
    # Another build of HDF5 may notice the damage.
    assert [finding["code"] for finding in result.objects()[0]["findings"]] == ["stride.damaged"]


def test_this_process_opens_no_source_with_the_library(run, sim, tmp_path, monkeypatch):
    opened, real = [], h5py.h5f.open
    monkeypatch.setattr(h5py.h5f, "open", lambda n, *a, **k: opened.append(n) or real(n, *a, **k))
    for command in (["validate"], ["inspect"], ["fields"], ["diff", CHECKPOINT]):
        assert run(*command, CHECKPOINT).exit_code == 0
    assert run("convert", CHECKPOINT, tmp_path / "a.h5").exit_code == 0
    sim("extend", CHECKPOINT, "--days", 1, "-o", tmp_path)
    assert opened
    assert os.fsencode(CHECKPOINT) not in opened


@pytest.mark.slow
@pytest.mark.parametrize("place", ["pool", "cluster"])
def test_workers_outlive_a_crash_and_a_spin(run, tmp_path, place):
    from distributed import LocalCluster

    patched(tmp_path, *CRASH, "a.h5"), patched(tmp_path, *SPIN, "b.h5")
    shutil.copy(CHECKPOINT, tmp_path / "c.h5")
    if place == "pool":
        result = run("validate", "--json", "--jobs", 2, tmp_path)
    else:
        # Under a nanny a worker is a daemon, which `multiprocessing` allows no children.
        with LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster:
            result = run("validate", "--json", "--scheduler", cluster.scheduler_address, tmp_path)
    found = [{finding["code"] for finding in report["findings"]} for report in result.objects()]
    assert found == [{"stride.damaged"}, {"stride.damaged"}, set()]


def endless_zeros():
    """5 GB, as the start of a zlib stream."""
    packer = zlib.compressobj()
    start, block = (packer.compress(bytes(1 << 24)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in "ab")
    return start + block * 320


def declared_rows(file):
    file.create_dataset("x", (2**50,), "u1", chunks=(99,))


def compressed_zeros(file):
    dataset = file.create_dataset("x", (5 << 30,), "u1", chunks=(1 << 24,), compression="gzip")
    packed = zlib.compress(bytes(1 << 24))
    for start in range(0, len(dataset), 1 << 24):
        dataset.id.write_direct_chunk((start,), packed)


def chunk_that_outgrows_itself(file):
    dataset = file.create_dataset("x", (9,), "u1", compression="gzip")
    dataset.id.write_direct_chunk((0,), endless_zeros())


def many_names_for_a_dataset(file):
    data = file.create_dataset("x/data", data=np.zeros(1 << 20, "u1"))
    for number in range(5000):
        file[f"x/{number}"] = data


def many_names_for_a_string(file):
    file["x/text"] = "x" * (1 << 20)
    for number in range(5000):
        file[f"x/{number}"] = file["x/text"]


def two_names_for_each_group(file):
    group = file.create_group("x")
    for _ in range(60):
        group["b"] = group.create_group("a")
        group = group["a"]


def one_string_in_every_row(file):
    file.create_dataset("x", (10**4,), h5py.string_dtype(), fillvalue=b"x" * 10**4)
    file["padding"] = np.zeros(10**5, "u1")


@linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (declared_rows, "more than a file of"),
        (compressed_zeros, "limit of 100 times the file's size"),
        (chunk_that_outgrows_itself, "Restore the file"),
        (many_names_for_a_dataset, "limit of 100 times the file's size"),
        (many_names_for_a_string, "limit of 100 times the file's size"),
        (two_names_for_each_group, "second name"),
        (one_string_in_every_row, "longer than the file"),
        (lambda file: file.create_group("x/" * 5000), "limit of 100 levels"),
        (CRASH, "Restore the file"),
        (SPIN, "Restore the file"),
    ],
)
def test_a_checkpoint_past_a_limit_is_refused_quickly(tmp_path, change, words):
    if callable(change):
        path = h.changed(tmp_path, change, source=CHECKPOINT)
    else:
        path = patched(tmp_path, *change)
    assert words in refusal("fmtkit.cli.main", "diff", path, path)


def _config(text):
    return lambda folder: ["run", "--config", with_inputs(folder, text.encode())]


def _graph(text):
    def make(folder):
        with_inputs(folder)
        for name, content in {"graph.txt": text, "init.txt": "0", "vacc.txt": "0"}.items():
            (folder / name).write_text(content)
        return ["run", *(folder / name for name in INPUTS)]

    return make


def _stored_zeros(folder):
    change = h.replace("fmtkit/inputs/0", lambda _: np.frombuffer(endless_zeros(), "u1"))
    return ["extend", h.changed(folder, change, source=CHECKPOINT), "--days", 1]


_LONG, _MANY = "x" * 10**6, "".join(f"<a{number}/>" for number in range(10**5))
SCENARIOS = {
    "entities": (_config('<!DOCTYPE run [<!ENTITY a SYSTEM "init.txt">]><run>&a;</run>'), "entit"),
    "defaults": (_config(f'<!DOCTYPE run [<!ATTLIST a b CDATA "{_LONG}">]><run/>'), "attributes"),
    "namespace": (_config(f'<run xmlns="{_LONG}">{_MANY}</run>'), "limit of 200"),
    "nesting": (_config(f"<run>{'<a>' * 10**5}{'</a>' * 10**5}</run>"), "no such setting"),
    "length": (_config(f"<run>{_MANY * 3}</run>"), "limit of 2 MB"),
    "regions": (_config(f"<run><regions>{'<region/>' * 201}</regions></run>"), "limit of 200"),
    "locations": (_graph("1 1 1 1 1 9000000 0 1 0 0 0"), "100,000 locations"),
    "cells": (_graph(f"1 1000 500000 1 1 1 {'0 ' * 500000} 1 0 0 {'0 ' * 1000}"), "50,000,000"),
    "stored inputs": (_stored_zeros, "limit of 100 times"),
}


@linux
@pytest.mark.slow
@pytest.mark.parametrize(("make", "words"), SCENARIOS.values(), ids=SCENARIOS)
def test_a_scenario_past_a_limit_is_refused_quickly(tmp_path, make, words):
    assert words in refusal("fmtkit_sim.cli", *make(tmp_path), "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()
