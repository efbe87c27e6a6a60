"""What a format gives to `fmtkit repair`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from fmtkit.core.findings import Finding
from fmtkit.core.shown import Shown
from fmtkit.core.wording import counted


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


@dataclass(frozen=True)
class RepairedFile:
    """One source, as users are told of it."""

    path: Path
    output: Path | None
    """None if nothing was written."""
    format: str
    changes: tuple[tuple[str, str], ...]
    """The code of each fault that was mended, and what was done."""
    left: tuple[tuple[Finding, str], ...]
    """The errors and warnings of the result, and why each was left."""

    @property
    def ok(self) -> bool:
        """Whether the result has no error."""
        return all(finding.severity != "error" for finding, _ in self.left)

    def lines(self) -> list[str]:
        """The verdict, and then the details."""
        changed = counted(len(self.changes), "change") if self.changes else "nothing changed"
        lines = [f"{self.path}: {'ok' if self.ok else 'FAILED'}, {changed}"]
        lines += [f"  mended {code}: {what}" for code, what in self.changes]
        for finding, why in self.left:
            lines += [f"  left {finding}", f"    Why: {why}"]
        return lines + ([f"  Wrote {self.output}."] if self.output else [])


@dataclass(frozen=True, repr=False)
class Repaired(Shown):
    """What `fmtkit.repair` did. It is true if no error remains."""

    files: tuple[RepairedFile, ...]

    @property
    def ok(self) -> bool:
        """Whether no result has an error."""
        return all(file.ok for file in self.files)

    @property
    def paths(self) -> list[Path]:
        """The files that were written."""
        return [file.output for file in self.files if file.output]

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n".join(line for file in self.files for line in file.lines())
