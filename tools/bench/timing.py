"""Whole processes, timed and weighed."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

FMTKIT = [sys.executable, "-m", "fmtkit"]
SIM = [sys.executable, "-m", "fmtkit_sim"]
ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""


def measure(command: Sequence[object], repeats: int = 3, exit_code: int = 0) -> Cost:
    """The median time of a command, and its peak memory."""
    times, peaks = [], []
    for _ in range(repeats):
        start = time.perf_counter()
        with subprocess.Popen(
            [str(word) for word in command], stdout=subprocess.DEVNULL
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
        times.append(time.perf_counter() - start)
        peaks.append(usage.ru_maxrss * 1024 / 1e6)
        if os.waitstatus_to_exitcode(status) != exit_code:
            raise SystemExit(f"failed: {command}")
    return Cost(statistics.median(times), max(peaks))


def run(*command: object) -> None:
    """Run a command that only prepares a file."""
    measure(command, repeats=1)
