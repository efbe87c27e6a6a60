"""One file written again for a later release, a chunk at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fmtkit.core.model.conversion import Options
from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.check.builds import header_refusal, title
from fmtkit.formats.emod.dtk.check.releases import Release
from fmtkit.formats.emod.dtk.container import builds
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content.pieces import People, Piece, pieces
from fmtkit.formats.emod.dtk.content.scan import map_batches, map_jobs
from fmtkit.formats.emod.dtk.convert.repack import store
from fmtkit.formats.emod.dtk.convert.upgrade.apply import Notes, Upgrade
from fmtkit.formats.emod.dtk.read import node_groups
from fmtkit.formats.emod.dtk.write import PEOPLE_PER_CHUNK, Spool, assemble


class Plan(NamedTuple):
    """A file, the release that its content is from, and the one that is to load it."""

    header: Header
    source: Release
    target: Release

    @property
    def sets_info(self) -> bool:
        """Whether `emod_info` must change, and not only the container."""
        build = self.target.build
        moved = replace(self.header, version=build.version)
        stale = build is not self.source.build or header_refusal(moved, build)
        return bool(build.ser_pop and stale)


def _about(plan: Plan) -> dict[str, Any]:
    header, ser_pop = plan.header, plan.target.build.ser_pop
    about = {"date": "unknown", **header.about}
    if not (plan.sets_info and ser_pop):
        return about
    named = builds.release(header) == plan.source.in_header
    writer = str(plan.source) if named else title(plan.source.build)
    return about | builds.upgraded(header, writer, plan.target.in_header, ser_pop)


def _upgraded(upgrade: Upgrade, chunks: Iterable[Chunk], notes: Notes) -> Iterator[Piece]:
    for piece in pieces(chunks):
        if isinstance(piece, People):
            yield replace(piece, text=upgrade.text(piece.role, piece.text, notes))
        else:
            text = upgrade.text(piece.role, jsontext.dumps(piece.fields), notes)
            yield replace(piece, fields=jsontext.members(text))


def _rehearse(upgrade: Upgrade, chunks: Sequence[Chunk]) -> Notes:
    notes = Notes()
    for _ in _upgraded(upgrade, chunks, notes):
        pass
    return notes


def rehearse(plan: Plan) -> Notes:
    """What an upgrade would change and lose. Nothing is written."""
    task, notes = partial(_rehearse, Upgrade(plan.source.build, plan.target.build)), Notes()
    for found in map_batches(task, plan.header.chunks, "Checking"):
        notes.add(found)
    return notes


def _by_chunk(upgrade: Upgrade, spool: Spool, chunks: Sequence[Chunk]) -> tuple[list[Chunk], Notes]:
    """From version 6 to 6, where every chunk keeps its place."""
    notes, done = Notes(), []
    for chunk in chunks:
        for piece in _upgraded(upgrade, [chunk], notes):
            text = piece.text if isinstance(piece, People) else jsontext.dumps(piece.fields)
            done.append(spool.put(chunk.role, text, chunk.codec, chunk.suid, chunk.count))
    return done, notes


def _by_node(upgrade: Upgrade, spool: Spool, chunks: Sequence[Chunk]) -> tuple[list[Chunk], Notes]:
    notes = Notes()
    return store(spool, _upgraded(upgrade, chunks, notes)), notes


def rewrite(plan: Plan, path: Path, options: Options) -> Notes:
    """Write the upgraded file at a scratch path."""
    header, version = plan.header, plan.target.build.version
    upgrade, apart = Upgrade(plan.source.build, plan.target.build), VERSIONS[version].people_apart
    size = options.people_per_chunk
    spool = Spool(path.parent, version, options.codec or "keep", size or PEOPLE_PER_CHUNK)
    if apart and header.version == version and not size:
        task = partial(_by_chunk, upgrade, spool)
        results = map_jobs(task, [[each] for each in header.chunks], "Upgrading", list, effort=4)
    else:
        task, groups = partial(_by_node, upgrade, spool), [[header.chunks[0]], *node_groups(header)]
        results = map_jobs(task, groups, "Upgrading", list, joins=not apart, effort=4)
    chunks, notes = [], Notes()
    for done, found in results:
        chunks += done
        notes.add(found)
    assemble(path, spool, _about(plan), chunks)
    return notes
