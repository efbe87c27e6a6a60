"""The CPUs and memory that this process is really granted, in a container or a SLURM job too."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def _numbers(path: Path) -> list[int]:
    """The numbers in a control file; none where it is absent or says `max`."""
    try:
        return [int(word) for word in path.read_bytes().split()]
    except (OSError, ValueError):
        return []


def _cgroup_folders() -> list[Path]:
    """This process's control groups and their ancestors, any of which may set a limit."""
    folders = []
    with suppress(OSError, ValueError):
        for line in os.fsdecode(MEMBERSHIP.read_bytes()).splitlines():
            _, controllers, group = line.split(":", 2)
            own = Path(group.lstrip("/"))
            folders += [CGROUPS / controllers / step for step in (own, *own.parents)]
    return folders


def _slurm(name: str) -> list[int]:
    value = os.environ.get(name, "")
    return [int(value)] if value.isdecimal() and int(value) else []


def granted_cpus() -> int:
    """The least of the CPU affinity, the control groups' quotas and SLURM's allocation."""
    affinity = getattr(os, "sched_getaffinity", None)
    counts = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    counts += _slurm("SLURM_CPUS_PER_TASK") or _slurm("SLURM_CPUS_ON_NODE")
    for folder in _cgroup_folders():
        quota = _numbers(folder / "cpu.max") or (
            _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        )
        if len(quota) == 2 and min(quota) > 0:
            counts.append(math.ceil(quota[0] / quota[1]))
    return min(counts)


def granted_memory() -> int:
    """The bytes that workers may use between them."""
    import psutil

    sizes = [psutil.virtual_memory().available]
    sizes += [megabytes << 20 for megabytes in _slurm("SLURM_MEM_PER_NODE")]
    sizes += [(megabytes << 20) * granted_cpus() for megabytes in _slurm("SLURM_MEM_PER_CPU")]
    for folder in _cgroup_folders():
        sizes += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(sizes)
