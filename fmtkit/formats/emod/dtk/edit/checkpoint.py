"""One edit of one population: a file, or the files of a multi-core run."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.editing import Changes
from fmtkit.core.wording import listed
from fmtkit.formats.emod.dtk.catalogue.recognise import recognise
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.core_set import parse_name
from fmtkit.formats.emod.dtk.container.header import Header, read_header
from fmtkit.formats.emod.dtk.content.scan import map_jobs
from fmtkit.formats.emod.dtk.content.slices import cut_nodes
from fmtkit.formats.emod.dtk.content.vectors import POPULATIONS
from fmtkit.formats.emod.dtk.convert.repack import repack
from fmtkit.formats.emod.dtk.edit import new_ids, ties
from fmtkit.formats.emod.dtk.edit.copy_node import with_copies
from fmtkit.formats.emod.dtk.edit.gone_nodes import Gone
from fmtkit.formats.emod.dtk.edit.job import Done, Job
from fmtkit.formats.emod.dtk.edit.objects import (
    Site,
    conclude,
    edit_object,
    mend_mosquitoes,
    store_object,
)
from fmtkit.formats.emod.dtk.edit.people import edit_people
from fmtkit.formats.emod.dtk.edit.plan import Plan
from fmtkit.formats.emod.dtk.edit.steps import STEPS
from fmtkit.formats.emod.dtk.read import node_groups, require_whole
from fmtkit.formats.emod.dtk.write import Spool, assemble


@dataclass
class _File:
    source: Header
    header: Header
    """The source's, or that of a scratch file: with copied nodes, or version 1's as chunks."""
    sites: list[Site] = field(default_factory=list)
    """The simulation, then the nodes."""
    replaced: dict[Chunk, list[Chunk]] = field(default_factory=dict)
    cut: dict[Chunk, list[Chunk]] = field(default_factory=dict)
    """For each large node that holds its people, the node alone and then slices of them."""

    @property
    def in_parts(self) -> Header:
        """The header with those parts in place of their nodes, only for reading."""
        parts = (part for chunk in self.header.chunks for part in self.cut.get(chunk, [chunk]))
        return replace(self.header, chunks=tuple(parts), file_size=sys.maxsize)


def _opened(path: Path, scratch: Path) -> _File:
    with reading(path):
        source = header = read_header(path)
        require_whole(source)
    if source.version == 1:
        repack(source, scratch / path.name, 2, "keep", None)
        header = read_header(scratch / path.name)
    return _File(source, header)


def _other_inputs(gone: Gone, copies: Sequence[tuple[int, int]]) -> Iterator[str]:
    """What the pick-up's other files need."""
    if gone.removed:
        yield (
            f"take node {listed(gone.removed.values(), 10)} out of the pick-up's demographics, "
            "migration files and campaign too: EMOD stops if anyone is sent there."
        )
    if added := [*(new for _, new in copies), *gone.renamed.values()]:
        yield (
            f"the pick-up's demographics must list node {listed(added, 10)}, and so must any "
            "climate, migration and load-balance files."
        )


def _may_move_ties(plan: Plan) -> bool:
    """Whether the result may need a check, for which even a dry run must make it."""
    keys = {each.target[0] for each in plan.assignments}
    functions = plan.person or plan.node or plan.simulation
    return bool(functions or keys & (ties.PERSON_KEYS | ties.NODE_KEYS))


class Edit:
    """Nothing has the source's or a target's name until `write`."""

    def __init__(self, plan: Plan, paths: Sequence[Path], scratch: Path, keep: bool) -> None:
        self._plan, self._scratch, self.tally = plan, scratch, Changes()
        self._files = [_opened(path, scratch) for path in paths]
        self.moved_ties = False
        """Whether the result needs `check`."""
        names = {str(file.header.path): str(file.source.path) for file in self._files}
        try:
            headers = [file.header for file in self._files]
            if not plan.copy_node:
                names |= self._cut_nodes()
            self._build = recognise(self._files[0].in_parts)
            plan.refuse_unknown_fields([file.in_parts for file in self._files])
            if plan.copy_node:
                self._require_whole_set("copied")
                if headers[1:] and any(each.position is not None for each in plan.assignments):
                    raise FmtkitError("a copy shifts the places of a set's nodes. Use --node.")
                headers = with_copies(headers, plan.copy_node, scratch, self.tally)
                for file, header in zip(self._files, headers, strict=True):
                    file.header, names[str(header.path)] = header, str(file.source.path)
                names |= self._cut_nodes()
            steps = [step(plan, self._build, [f.in_parts for f in self._files]) for step in STEPS]
            self._steps = [step for step in steps if step.is_needed]
            self._edit_objects()
            self._gone = self._follow_nodes()
            self._edit_people(scratch if keep or _may_move_ties(plan) else None)
            for file in self._files:
                if file.sites[0].notes:
                    conclude(self._steps, file.sites[0])
                for site in file.sites:
                    self.tally.add(site.tally)
        except FmtkitError as failure:
            failure.path = names.get(failure.path or "", failure.path or str(paths[0]))
            raise

    @property
    def _nodes(self) -> list[Site]:
        return [site for file in self._files for site in file.sites[1:]]

    def _cut_nodes(self) -> dict[str, str]:
        """Let the workers share large nodes. The result names the source of each scratch file."""
        for rank, file in enumerate(self._files):
            file.cut = cut_nodes(file.header.chunks, self._scratch / f"parts-{rank}")
        return {str(p[0].path): str(f.source.path) for f in self._files for p in f.cut.values()}

    def _edit_objects(self) -> None:
        plan, position = self._plan, 0
        for rank, file in enumerate(self._files):
            chunks = [file.cut.get(c, [c]) for c in file.header.chunks if c.role != "people"]
            sites = [
                Site(chunk=chunk, slices=slices, position=position + n, rank=rank)
                for n, (chunk, *slices) in enumerate(chunks, -1)
            ]
            task = partial(edit_object, plan, self._build, self._steps)
            file.sites = list(map_jobs(task, sites, "Reading nodes", lambda site: [site.chunk]))
            position += len(chunks) - 1
            for site in file.sites[1:]:
                file.sites[0].notes |= site.notes
        ids = [site.id for site in self._nodes]
        if absent := sorted({*(plan.nodes or ()), *plan.remove_node} - set(ids)):
            raise FmtkitError(f"there is no node {absent[0]}. It has {listed(ids, 10)}.")
        for each in plan.assignments:
            if each.position is not None and each.position >= position:
                raise FmtkitError(f"{each.name}: the last node is nodes[{position - 1}].")
        new_ids = Counter(site.new_id for site in self._nodes if not site.removed)
        if any(new_ids[site.new_id] > 1 for site in self._nodes if site.new_id != site.id):
            raise FmtkitError("the edit is refused, as two nodes would have the same externalId.")

    def _require_whole_set(self, verb: str) -> None:
        if ties.is_part([file.header for file in self._files]):
            raise FmtkitError(
                f"a node cannot be {verb} in a part of a multi-core run, as the other files "
                "must change too. Give every file of the set."
            )

    def _follow_nodes(self) -> Gone:
        """Find the nodes that are removed or renamed, and mend the mosquitoes of the others."""
        kept = [site for site in self._nodes if not site.removed]
        self.moved_ties |= any(site.changes.keys() & ties.NODE_KEYS for site in kept)
        gone = Gone(
            {site.suid or 0: site.id or 0 for site in self._nodes if site.removed},
            {site.id or 0: site.new_id or 0 for site in kept if site.new_id != site.id},
        )
        self.moved_ties |= bool(
            self._plan.simulation and any(f.sites[0].changes for f in self._files)
        )
        if gone:
            self._require_whole_set("removed" if gone.removed else "given another id")
        for file in self._files:
            if file.sites[1:] and all(site.removed for site in file.sites[1:]):
                way_out = "First `fmtkit reshard` to fewer cores." if kept else "Keep one."
                message = f"the edit would leave this file without a node. {way_out}"
                raise FmtkitError(message, file.source.path)
        if gone:
            texts = map_jobs(partial(mend_mosquitoes, gone), kept, "Mending", lambda s: [s.chunk])
            for site, text in zip(kept, texts, strict=True):
                site.changes |= {POPULATIONS: text} if text else {}
        self.tally.cautions += _other_inputs(gone, self._plan.copy_node)
        return gone

    def _edit_people(self, scratch: Path | None) -> None:
        plan = self._plan
        work = [
            (file, site, Job(chunk, site.position, site.suid, site.id, drop_all=site.removed))
            for file in self._files
            for site, group in zip(file.sites[1:], node_groups(file.header), strict=True)
            for chunk in (group[1:] if file.header.version == 6 else site.holders)
        ]
        for _, site, job in work:
            job.gone = self._gone or None
            is_chosen = plan.nodes is None or site.id in plan.nodes
            job.is_selected = plan.touches_people and is_chosen and not site.removed
        if plan.copies or plan.seed_infections:
            counters = [file.sites[0].counters | site.counters for file, site, _ in work]
            new_ids.provide(plan, [job for _, _, job in work], counters)
        work = [(file, site, job) for file, site, job in work if job.is_selected or job.gone]
        task = partial(edit_people, plan, self._build, self._steps, scratch)
        results = map_jobs(task, [job for _, _, job in work], "Editing", lambda job: [job.chunk])
        by_suid, copies = {s.suid: s for s in self._nodes}, {new for _, new in plan.copy_node}
        touched = {site.position for site in self._nodes if site.id in copies}
        for (file, site, job), done in zip(work, results, strict=True):
            self.tally.add(done.tally)
            file.sites[0].notes |= done.notes
            self._note_homes(done, by_suid)
            self.moved_ties |= done.moved_ties
            if any(done.tally.counts[key] for key in ("changed", "removed", "added")):
                touched.add(site.position)
            if done.chunks is not None:
                if job.chunk.role == "people":
                    file.replaced[job.chunk] = [] if site.removed else done.chunks
                else:
                    site.people = done.chunks
            elif site.removed:
                file.replaced[job.chunk] = []
        for file in self._files:
            for site in file.sites:
                if any(part in file.replaced for part in site.slices):
                    site.people = [
                        c for part in site.slices for c in file.replaced.get(part, [part])
                    ]
        self.tally.counts["nodes"] += len(touched)

    def _note_homes(self, done: Done, by_suid: dict[int | None, Site]) -> None:
        for suid, ids in done.homes.left.items():
            if suid in by_suid:
                by_suid[suid].left += ids
        for suid, ids in done.homes.joined.items():
            if suid in by_suid and not by_suid[suid].removed:
                by_suid[suid].joined += ids
            else:
                is_part = (
                    len(self._files) == 1
                    and parse_name(self._files[0].source.path).core is not None
                )
                advice = "Give every file of the set." if is_part else "Use a node's suid."
                raise FmtkitError(
                    f"the home of person {ids[0]} would be suid {suid}, which no node has. {advice}"
                )

    def check(self, targets: Sequence[Path]) -> None:
        """Refuse the written files if something in them points where it should not."""
        sources, results = [f.source for f in self._files], [*map(read_header, targets)]
        ties.refuse_new(sources, results, bool(self._plan.copies or self._plan.copy_node))

    def write(self, targets: Sequence[Path]) -> None:
        """Write each file at a scratch path. Chunks that were not touched are copied."""
        for file, target in zip(self._files, targets, strict=True):
            spool = Spool(self._scratch, file.source.version, "keep")
            touched = [site for site in file.sites if site.is_touched and not site.removed]
            task = partial(store_object, replace(spool, version=file.header.version))
            stored = map_jobs(
                task, touched, "Writing", lambda s: [s.chunk, *(s.people or s.slices)], joins=True
            )
            new = {site.chunk: [chunk] for site, chunk in zip(touched, stored, strict=True)}
            new |= file.replaced | {site.chunk: [] for site in file.sites if site.removed}
            new |= {whole: new[parts[0]] for whole, parts in file.cut.items() if parts[0] in new}
            header = file.header if new or self._plan.copy_node else file.source
            chunks = [each for chunk in header.chunks for each in new.get(chunk, [chunk])]
            assemble(target, spool, file.source.about, chunks, file.source)
