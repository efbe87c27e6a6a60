"""An event recorder's CSV to Parquet, at two sizes, against pyarrow's own conversions."""

from __future__ import annotations

import sys
from pathlib import Path

from tools.bench.timing import FMTKIT, measure, run

_MAKE = """
import sys, numpy as np, pyarrow as pa, pyarrow.csv as csv
rng, n = np.random.default_rng(1), 100_000
with open(sys.argv[1], "wb") as file:
    file.write(b"Time,Node_ID,Event_Name,Individual_ID,Age,Gender,Infected,Infectiousness\\n")
    for day in range(int(sys.argv[2]) // n):
        events = rng.choice(["EveryUpdate", "NewInfectionEvent", "HappyBirthday"], n)
        columns = [
            np.full(n, day), rng.integers(1, 100, n), events, rng.integers(1, 10**6, n),
            rng.uniform(0, 9999, n).round(2), rng.choice(["M", "F"], n), rng.integers(0, 2, n),
            rng.random(n).round(6),
        ]
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        csv.write_csv(pa.table(columns, names=list("abcdefgh")), file, options)
"""
_IMPORT = "import sys, pyarrow.csv as csv, pyarrow.parquet as pq\n"
_PEERS = {
    "pyarrow, whole": "pq.write_table(csv.read_csv(sys.argv[1]), sys.argv[2])",
    "pyarrow, streamed": (
        "rows = csv.open_csv(sys.argv[1])\n"
        "with pq.ParquetWriter(sys.argv[2], rows.schema) as out:\n"
        "    for batch in rows: out.write_batch(batch)"
    ),
}


def main(folder: Path) -> None:
    print("| CSV MB | Program | Seconds | Peak MB | fmtkit's time over it |\n|---|---|---|---|---|")
    target = folder / "events.parquet"
    for rows in (2_000_000, 8_000_000):
        source = folder / f"ReportEventRecorder_{rows}.csv"
        if not source.exists():
            run(sys.executable, "-c", _MAKE, source, rows)
        costs = {"fmtkit": measure([*FMTKIT, "convert", source, target, "--force"])}
        for name, code in _PEERS.items():
            costs[name] = measure([sys.executable, "-c", _IMPORT + code, source, target])
        for name, cost in costs.items():
            ratio = costs["fmtkit"].seconds / cost.seconds
            cells = f"{cost.seconds:.1f} | {cost.megabytes:.0f} | {ratio:.2f}"
            print(f"| {source.stat().st_size / 1e6:.0f} | {name} | {cells} |")
