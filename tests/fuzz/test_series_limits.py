"""Small reports and tables that stand for vast ones, given to real processes with little room."""

import json
import struct
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.slow


def confined(folder, command):
    """Run a command in 4 GB of address space and 10 s of processor time."""

    def confine():
        for kind, most in ((resource.RLIMIT_AS, 4_000_000_000), (resource.RLIMIT_CPU, 10)):
            resource.setrlimit(kind, (most, most))

    arguments = [sys.executable, "-m", "fmtkit", *command.split()]
    return subprocess.run(arguments, cwd=folder, preexec_fn=confine, capture_output=True, text=True)


def chart(channels, steps=1, **bins):
    header = {"Timesteps": steps, "Channels": len(channels), "Subchannel_Metadata": bins}
    content = {name: {"Units": "", "Data": data} for name, data in channels.items()}
    return json.dumps({"Header": header, "Channels": content})


def parquet(times):
    """Times as differences, which take next to no room. Each array is a row group."""
    file, schema = pa.BufferOutputStream(), pa.schema([("time", pa.int64())])
    options = {"use_dictionary": False, "column_encoding": "DELTA_BINARY_PACKED"}
    with pq.ParquetWriter(file, schema, compression="zstd", **options) as writer:
        for group in times:
            writer.write_table(pa.table([group], schema))
    return file.getvalue().to_pybytes()


def diagonal(rows, channels):
    """Each row has a time and a node of its own."""
    names = "".join(f",c{n}" for n in range(channels))
    return f"time,node{names}\n" + "".join(f"{n},{n}{',' * channels}\n" for n in range(rows))


def graph(periods, groups, lists, people=0):
    return f"{people} {periods} {groups} 1 1 1\n{'0 ' * groups}\n1\n" + f"0 0 {lists}\n" * people


MILLION = 10**6
CASES = {
    "vast counts in a report": (
        "inspect SpatialReport_A.bin",
        lambda: struct.pack("<4I", 2**32 - 1, 2**32 - 1, 1, 2),
        "bytes early",
    ),
    "vast counts in a step": (
        "inspect Report0000.dat",
        lambda: struct.pack("<2i2f", 2**31 - 1, 2**31 - 1, 0, 0),
        "bytes early",
    ),
    "a step of countless channels": (
        "convert Report0000.dat out --to spatial-bin --allow-loss",
        lambda: struct.pack("<2i", 1, 200_000) + bytes(800_000),
        "limit of 20,000",
    ),
    "countless bins": (
        "inspect BinnedReport.json",
        lambda: chart({"a": [[]] * 200_000}, 0, NumBinsPerAxis=[200_000]),
        "limit of 20,000",
    ),
    "a long name times its bins": (
        "inspect BinnedReport.json",
        lambda: chart({"a" * 500_000: [[]] * 20_000}, 0, NumBinsPerAxis=[20_000]),
        "limit of 1,000",
    ),
    "a long axis times its bins": (
        "validate BinnedReport.json",
        lambda: chart({"a": [[]] * 20_000}, 0, NumBinsPerAxis=[20_000], AxisLabels=["a" * 500_000]),
        "limit of 1,000",
    ),
    "a long header times its channels": (
        "validate BinnedReport.json",
        lambda: chart(dict.fromkeys(range(10_000), (1,)), NumBinsPerAxis=[1] * 100_000),
        "channels.bin-count",
    ),
    "an unclosed string of quotes": (
        "inspect InsetChart.json",
        lambda: '[nan, "' + '\\"' * 200_000,
        "line 1",
    ),
    "countless lines in a panel": (
        "plot PropertyReport.json -o a.png --channel a",
        lambda: chart({f"a:{n}": [1] for n in range(20_000)}),
        "limit of 1,000",
    ),
    "vast counts in a graph": (
        "inspect graph.txt",
        lambda: "2147483647 1440 2147483647 10000 100000 1\n0 0\n",
        "the file ends before",
    ),
    "matrices that take no room": ("inspect graph.txt", lambda: "0 1 0 0 9999 0", "ages is 0"),
    "countless matrices": ("inspect graph.txt", lambda: "0 1 0 0 2147483647 0", "limit of 100,000"),
    "the most locations": ("inspect graph.txt", lambda: "0 1 0 1 0 10000000", "10,000,000 locat"),
    "groups times periods": (
        "validate graph.txt",
        lambda: graph(1440, 400_000, ""),
        "limit of 500,000,000",
    ),
    "a stray group in every period": (
        "validate graph.txt",
        lambda: graph(1440, 1, "1 7 " * 1440, people=50),
        "72,000",
    ),
    "a repeated group in every period": (
        "validate graph.txt",
        lambda: graph(1440, 1, "2 0 0 " * 1440, people=50),
        "72,000",
    ),
    "periods times towns": (
        "inspect statistics.csv",
        lambda: (
            "Period,Town,num_infection,num_dead,ratio_infection,ratio_dead\n"
            + "".join(f"{n},{n},0,0,0,0\n" for n in range(40_000))
        ),
        "there is no row for period 0, town 1",
    ),
    "times by nodes": ("convert a.csv a.parquet", lambda: diagonal(50_000, 1), "limit is 20"),
    "times by nodes by channels": (
        "convert a.csv a.parquet --allow-loss",
        lambda: diagonal(1_000, 900),
        "limit is 20",
    ),
    "countless columns": ("convert a.csv a.parquet", lambda: diagonal(1, 99_999), "of 20,000"),
    "countless times": (
        "convert a.parquet a.csv",
        lambda: parquet(np.arange(MILLION) + n * MILLION for n in range(20)),
        "limit of 5,000,000",
    ),
    "one time over and over": (
        "convert a.parquet a.csv",
        lambda: parquet([np.zeros(MILLION, int)] * 100),
        "more than one row",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_small_file_gets_a_quick_answer(case, tmp_path):
    command, make, answer = CASES[case]
    content = make()
    assert len(content) < MILLION
    path = tmp_path / command.split()[1]
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    result = confined(tmp_path, command)
    assert result.returncode in (0, 1, 2)
    assert answer in " ".join((result.stdout + result.stderr).split())
    assert list(tmp_path.iterdir()) == [path]
