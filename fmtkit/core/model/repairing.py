"""What a format gives to `fmtkit repair`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from fmtkit.core.findings import Finding


@dataclass
class Mended:
    """What became of one file."""

    changes: list[tuple[str, str]] = field(default_factory=list)
    """The code of each fault that was mended, and what was done. With none, nothing is written."""
    left: dict[str, str] = field(default_factory=dict)
    """By code, why a fault of a kind that can often be mended was left."""


class Repairer(Protocol):
    """Mends only what has one right answer. The result is validated, to list what remains."""

    def can_mend(self, finding: Finding) -> bool:
        """What `validate` says of a finding. It imports nothing heavy."""

    def groups(self, paths: Sequence[Path]) -> list[list[Path]]:
        """The files that are mended together, such as the cores or the regions of a run."""

    def mend(self, paths: Sequence[Path], scratches: Sequence[Path]) -> list[Mended]:
        """Write each file of a group that needs a change at its scratch path."""
