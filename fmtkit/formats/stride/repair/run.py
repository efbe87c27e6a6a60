"""Stride's `Repairer`. `validate` imports it, so HDF5 loads only when files are read."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding
from fmtkit.core.model.repairing import Mended
from fmtkit.formats.stride.repair import codes


def can_mend(finding: Finding) -> bool:
    """Whether `mend` takes on faults of this kind."""
    if finding.code == "stride.missing":
        return finding.where.startswith(("/Timestep_", "/amt_timesteps", "/last_timestep"))
    return finding.code in codes.MENDED


def groups(paths: Sequence[Path]) -> list[list[Path]]:
    """The regions of each run."""
    from fmtkit.formats.stride.repair.regions import runs

    return runs(paths)


def mend(paths: Sequence[Path], scratches: Sequence[Path]) -> list[Mended]:
    """Write each region that needs a change. One that cannot be rewritten is left as it is."""
    from fmtkit.formats.stride.repair.file import Repair
    from fmtkit.formats.stride.repair.regions import align

    results = [Mended() for _ in paths]
    with ExitStack() as stack:
        repairs = {}
        for path, scratch, result in zip(paths, scratches, results, strict=True):
            try:
                repairs[scratch] = Repair(path, result, stack)
            except FormatError as failure:
                if failure.code.startswith("file."):
                    raise
                why = f"the file cannot be written again: {failure.where or '/'}: {failure.message}"
                result.changes.clear()
                result.left = dict.fromkeys((failure.code, *codes.MENDED), why)
        align(list(repairs.values()))
        for scratch, repair in repairs.items():
            repair.finish(scratch)
    return results
