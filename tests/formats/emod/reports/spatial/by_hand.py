"""The spatial layouts written a second time, from their specification."""

import json
import struct

from tests.samples import EMOD, FIXTURES

PLAIN = EMOD / "common/SpatialReport_Prevalence.bin"
FILTERED = FIXTURES / "reports/SpatialReportMalariaFiltered_Prevalence.bin"
REAL = sorted(FIXTURES.rglob("SpatialReport*.bin"))
STEPS = FIXTURES / "reports/steps"
PLACES = [(-16.5, 28.25), (-16.75, 28.5)]


def floats(rows):
    return b"".join(struct.pack(f"<{len(row)}f", *row) for row in rows)


def report(ids, rows, timing=()):
    counts = struct.pack("<II", len(ids), len(rows))
    return counts + floats([timing]) + struct.pack(f"<{len(ids)}I", *ids) + floats(rows)


def step(nodes):
    return struct.pack("<ii", len(nodes), len(nodes[0])) + floats(nodes)


def put(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return path


def folder(path, steps=(0, 1, 2), header=("A", "B")):
    """A is 10 times the step plus the node, and B is its negative."""
    for t in steps:
        nodes = [(*place, 10 * t + n, -10 * t - n) for n, place in enumerate(PLACES)]
        put(path / f"Report{t:04}.dat", step(nodes))
    if header is not None:
        put(path / "Report.header.dat", header)
    return path
