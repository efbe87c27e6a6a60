"""What can be mended in one file alone: the spelling of values, Snappy, and the header."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from fmtkit.core.findings import Finding, described
from fmtkit.core.model.repairing import Mended
from fmtkit.core.text.jsontext import Text
from fmtkit.formats.emod.dtk.catalogue.faults import Fault
from fmtkit.formats.emod.dtk.catalogue.objects import checks, own_text
from fmtkit.formats.emod.dtk.catalogue.places import Steps
from fmtkit.formats.emod.dtk.catalogue.recognise import match, sample
from fmtkit.formats.emod.dtk.check.container import HEADER_CHECKS, misreads_snappy, snappy_is_safe
from fmtkit.formats.emod.dtk.check.field_counts import FaultCounts, Owner
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header, read_header
from fmtkit.formats.emod.dtk.content.pieces import People, Piece, collection_text
from fmtkit.formats.emod.dtk.content.scan import map_jobs
from fmtkit.formats.emod.dtk.read import require_whole
from fmtkit.formats.emod.dtk.repair.codes import Unmendable, can_mend
from fmtkit.formats.emod.dtk.repair.rewrite import Change, patched, rewrite, with_values
from fmtkit.formats.emod.dtk.write import Spool, assemble


@dataclass
class _Types:
    """Spells values as their fields need, and takes stock of the result."""

    wheel: str | None
    inventory: Inventory
    done: FaultCounts = field(default_factory=FaultCounts)
    people: int = 0

    def _values(self, owner: Owner, text: Text) -> dict[Steps, Any]:
        found = checks(self.wheel, owner.role).check(text) if self.wheel else ()
        faults = [each for each in found if isinstance(each, Fault) and each.meant is not None]
        values: dict[Steps, Any] = {fault.steps: fault.meant for fault in faults}
        if owner.record is not None and (id := values.get(("suid", "id"))) is not None:
            owner = Owner(owner.role, owner.suid, f"person {id}")
        for fault in faults:
            self.done.add(owner, fault._replace(message=f"now spelt {str(fault.meant).lower()}."))
        return values

    def __call__(self, piece: Piece) -> Piece:
        if isinstance(piece, People):
            records, changed = piece.records(), False
            self.people += len(records)
            for nth, record in enumerate(records):
                if values := self._values(Owner("person", piece.suid, record=record), record):
                    records[nth], changed = patched(record, values), True
            piece = replace(piece, text=collection_text(records)) if changed else piece
        else:
            owner = Owner(piece.role, getattr(piece, "suid", None))
            piece = with_values(piece, self._values(owner, own_text(piece.fields)))
        self.inventory.take(piece)
        return piece


def _first_pass(
    spool: Spool, misreads: bool, job: tuple[Chunk, _Types]
) -> tuple[list[Chunk], _Types, bool]:
    chunks, (chunk, types) = rewrite(spool, job), job
    unsafe = misreads and any(snappy_is_safe(chunk))
    if unsafe and chunks == [chunk]:
        with chunk.text() as text:
            chunks = [spool.put(chunk.role, text, chunk.codec, chunk.suid, chunk.count)]
    return chunks, types, unsafe


def _header_faults(header: Header) -> Iterator[Finding]:
    yield from header.findings
    for rule in HEADER_CHECKS:
        yield from rule(header)


class Draft:
    """A file on its way: the source's chunks, some of them replaced by new ones in the spool."""

    def __init__(self, path: Path, scratch: Path, mended: Mended) -> None:
        self._header = header = read_header(path)
        require_whole(header)
        if any(each.where == "header.emod_info" for each in header.findings):
            raise Unmendable("the header's emod_info must be put right first.")
        self._scratch, self.mended = scratch, mended
        self._spool = Spool(scratch.parent, header.version, "keep")
        self.inventory = Inventory(path)
        self.chunks: list[Chunk] = []
        mended.changes += self._mend_chunks()

    def _mend_chunks(self) -> list[tuple[str, str]]:
        header, done, changes = self._header, FaultCounts(), []
        build = match(header, sample(header))
        wheel = build.wheels[0] if build else None
        jobs = [(chunk, _Types(wheel, Inventory(header.path))) for chunk in header.chunks]
        task = partial(_first_pass, self._spool, misreads_snappy(header))
        results = map_jobs(task, jobs, "Repairing", lambda job: [job[0]], effort=3)
        for old, (chunks, types, unsafe) in zip(header.chunks, results, strict=True):
            if unsafe:
                changes.append(("dtk.snappy-overlap", f"{old}: compressed without such copies."))
            if old.count not in (None, types.people):
                chunks = [replace(chunks[0], count=types.people)]
                told = f"{old}: the count was {old.count:,}, and is now {types.people:,}."
                changes.append(("dtk.people-count", told))
            self.chunks += chunks
            self.inventory.merge(types.inventory)
            done.merge(types.done)
        found = done.findings(dict(self.inventory.nodes))
        return [*((each.code, described(each)) for each in found), *changes]

    def passed(self, chunks: Sequence[Chunk], changes: Sequence[Change | None]) -> list[Chunk]:
        """These chunks, each after its change if it has one."""
        pairs = list(zip(chunks, changes, strict=True))
        jobs = [(chunk, change) for chunk, change in pairs if change]
        task = partial(rewrite, self._spool)
        made = iter(list(map_jobs(task, jobs, "Repairing", lambda job: [job[0]])))
        return [new for chunk, change in pairs for new in (next(made) if change else [chunk])]

    def write(self) -> None:
        """Write the file, if anything in it was mended. Its header is worked out afresh."""
        header = self._header
        faults = list(_header_faults(header))
        if not (self.mended.changes or any(map(can_mend, faults))):
            return
        assemble(self._scratch, self._spool, header.about, self.chunks)
        remaining = {(each.code, each.where) for each in _header_faults(read_header(self._scratch))}
        for code, where in dict.fromkeys((each.code, each.where) for each in faults):
            if (code, where) not in remaining:
                self.mended.changes.append((code, f"{where}: written afresh, to fit the chunks."))
