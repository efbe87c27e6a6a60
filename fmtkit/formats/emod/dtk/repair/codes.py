"""Which findings can be mended."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding
from fmtkit.core.model.repairing import Mended

OF_HEADER = ("dtk.chunkcount", "dtk.bytecount", "dtk.header-repeat", "dtk.codec-name")
OF_IDS = (
    "dtk.repeated-person",
    "dtk.repeated-infection",
    "dtk.stale-residents",
    "dtk.id-generator",
)
_ALWAYS = (*OF_HEADER, *OF_IDS, "dtk.people-count", "dtk.snappy-overlap")
ALL = (*_ALWAYS, "dtk.type")


def can_mend(finding: Finding) -> bool:
    """For some codes it depends on the value, and the check itself has said."""
    return finding.repairable or finding.code in _ALWAYS


class Unmendable(Exception):
    """Why a step is not taken."""


@contextmanager
def leaving(codes: Iterable[str], files: Iterable[Mended]) -> Iterator[None]:
    """If the block cannot be done, give the reason for each of these codes."""
    try:
        yield
        return
    except FormatError as failure:
        why = f"{failure.code} must be put right first."
    except Unmendable as failure:
        why = str(failure)
    for file in files:
        file.left |= dict.fromkeys(codes, why)
