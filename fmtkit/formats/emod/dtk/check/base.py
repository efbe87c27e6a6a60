"""What an audit is, and how audits are run over a file."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TypeVar

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, fold, from_error
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import Piece, pieces
from fmtkit.formats.emod.dtk.content.scan import map_batches

Self = TypeVar("Self", bound="Audit")


class Audit(ABC):
    """Each task gets a copy of a blank audit, and the copies are merged in file order.

    So an audit must pickle, and stay small. It may keep nothing that points into a chunk's buffer.
    """

    @abstractmethod
    def take(self, piece: Piece) -> Iterable[Finding]:
        """The faults that one piece shows by itself. It may raise `FormatError`."""

    def merge(self: Self, later: Self) -> None:  # noqa: B027 (not every audit remembers)
        """Take in what a copy has seen."""

    def conclude(self, whole: bool) -> Iterable[Finding]:
        """The faults that show only at the end. `whole` is false if a chunk could not be read."""
        return ()


def _task(
    blank: Sequence[Audit], chunks: Sequence[Chunk]
) -> tuple[list[Audit], list[Finding], bool]:
    audits, whole = list(copy.deepcopy(blank)), True
    findings: list[Finding] = []
    for chunk in chunks:
        try:
            for piece in pieces([chunk]):
                for audit in audits:
                    findings.extend(audit.take(piece))
        except FormatError as failure:
            findings.append(from_error(failure))
            whole = False
        findings = fold(findings)
    return audits, findings, whole


def run_audits(audits: Sequence[Audit], chunks: Sequence[Chunk], whole: bool) -> Iterable[Finding]:
    """Show these chunks to blank audits, which afterwards hold what they have seen."""
    task = partial(_task, copy.deepcopy(audits))
    for copies, findings, readable in map_batches(task, chunks, "Checking"):
        yield from findings
        whole = whole and readable
        for audit, later in zip(audits, copies, strict=True):
            audit.merge(later)
    for audit in audits:
        yield from audit.conclude(whole)
