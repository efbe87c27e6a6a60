"""Editing a node or the simulation, and storing it with what became of its people."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.editing import Changes
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.catalogue.places import Role, own_members
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import HOMES, AnyObject, Node, Simulation, head
from fmtkit.formats.emod.dtk.content.slices import runs_of_people
from fmtkit.formats.emod.dtk.content.vectors import POPULATIONS
from fmtkit.formats.emod.dtk.convert.repack import required_suid
from fmtkit.formats.emod.dtk.edit import guard, infections, residents
from fmtkit.formats.emod.dtk.edit.gone_nodes import Gone
from fmtkit.formats.emod.dtk.edit.new_ids import Counters, counters_of
from fmtkit.formats.emod.dtk.edit.person import apply
from fmtkit.formats.emod.dtk.edit.plan import Plan
from fmtkit.formats.emod.dtk.edit.slim import slim
from fmtkit.formats.emod.dtk.edit.step import Step, Work
from fmtkit.formats.emod.dtk.edit.values import OBJECT, Speller
from fmtkit.formats.emod.dtk.write import HOLE, Spool, filled


@dataclass(kw_only=True)
class Site(Work):
    """A node or the simulation on its way through an edit."""

    chunk: Chunk
    position: int = 0
    rank: int = 0
    """The place of its file in the set."""
    suid: int | None = None
    id: int | None = None
    new_id: int | None = None
    counters: Counters = field(default_factory=dict)
    changes: dict[str, bytes | None] = field(default_factory=dict)
    """New text for members; None for one that is gone."""
    removed: bool = False
    people: list[Chunk] | None = None
    """Up to version 5, the collections that replace its people."""
    slices: list[Chunk] = field(default_factory=list)
    """Its people as they were, if they have been cut out of its chunk."""
    left: residents.Movers = field(default_factory=residents.Movers)
    joined: residents.Movers = field(default_factory=residents.Movers)

    @property
    def is_touched(self) -> bool:
        """Whether its chunk must be written again."""
        moved = any(counter.used for counter in self.counters.values())
        return bool(self.changes or self.left or self.joined or moved or self.people is not None)

    @property
    def holders(self) -> list[Chunk]:
        """Up to version 5, the chunks that hold its people now."""
        return (self.slices or [self.chunk]) if self.people is None else self.people


@contextmanager
def _blaming(site: Site) -> Iterator[None]:
    try:
        yield
    except FmtkitError as failure:
        failure.path = failure.path or str(site.chunk.path)
        failure.where = failure.where or (
            f"node {site.id}" if site.chunk.role == "node" else "simulation"
        )
        raise


def _by_user(plan: Plan, build: Build | None, site: Site, role: Role, old: Members) -> Members:
    """The members after `--set` and the user's function."""
    speller, new = Speller(build), dict(old)
    apply(speller, plan.of(role, site.position if role == "node" else None), new, site.tally)
    if function := plan.node if role == "node" else plan.simulation:
        own = own_members(new)
        if (value := function(jsontext.plain(own))) is None:
            if role != "node":
                raise FmtkitError("the simulation cannot be removed. Return None, or a dict.")
            site.removed = True
            return old
        inner = {key: old[key] for key in old if key not in own}
        new = speller.merged(own, jsontext.plain(own), value, OBJECT, ()) | inner
    if new != old:
        guard.refuse_managed(old, new)
        errors = guard.object_errors(build, role, new)
        guard.refuse_new(errors, lambda: guard.object_errors(build, role, old))
        site.tally.counts["nodes_changed" if role == "node" else "simulations"] += 1
    return new


def edit_object(plan: Plan, build: Build | None, steps: Sequence[Step], site: Site) -> Site:
    """Learn a node's or the simulation's ids, and work out the changes to its own fields."""
    piece = head(site.chunk)
    old, new = piece.fields, dict(piece.fields)
    if isinstance(piece, Node):
        site.suid, site.id = required_suid(piece), piece.id
    with _blaming(site):
        if isinstance(piece, Simulation):
            new = _by_user(plan, build, site, "simulation", old)
            for step in steps:
                step.object("simulation", old, new, site.rank, site)
        elif site.id in plan.remove_node:
            site.removed = True
        elif plan.nodes is None or site.id in plan.nodes:
            new = _by_user(plan, build, site, "node", old)
            if plan.zero_infections and plan.reaches_mosquitoes:
                new = dict(new)
                site.tally.counts["mosquitoes"] += infections.clear_vectors(new)
            new = dict(new)
            for step in steps:
                step.object("node", old, new, site.rank, site)
            if new != old and (plan.node or plan.of("node")) and not site.removed:
                errors = guard.mosquito_errors(replace(piece, fields=new))
                guard.refuse_new(errors, lambda: guard.mosquito_errors(piece))
        if plan.slim:
            new = dict(new)
            site.tally.counts["caches"], cautions = slim(new)
            site.tally.cautions += cautions
    if site.removed:
        site.tally, site.notes, new = Changes(), {}, old
        site.tally.counts["nodes_removed"] += 1
    site.counters, site.new_id = counters_of(new), lookup(new, "externalId", int, site.id)
    site.changes = {key: bytes(text) for key, text in new.items() if text != old.get(key)}
    site.changes |= dict.fromkeys(old.keys() - new.keys())
    return site


def conclude(steps: Sequence[Step], site: Site) -> None:
    """Let the steps change a simulation by the notes of its file's tasks."""
    old = head(site.chunk).fields | {key: Raw(text) for key, text in site.changes.items() if text}
    new = dict(old)
    with _blaming(site):
        for step in steps:
            step.conclude(new, site.notes, site.tally)
    site.changes |= {key: bytes(text) for key, text in new.items() if text != old.get(key)}


def mend_mosquitoes(gone: Gone, site: Site) -> bytes | None:
    """A node's mosquitoes without mention of what is gone, or None if they make none."""
    text = site.changes.get(POPULATIONS) or bytes(head(site.chunk).fields.get(POPULATIONS, b""))
    return None if (mended := gone.mosquitoes(text)) == text else mended


def store_object(spool: Spool, site: Site) -> Chunk:
    """Write a node or the simulation again. Up to version 5, a node's people go inside it."""
    chunk, fields = site.chunk, head(site.chunk).fields
    for key, text in site.changes.items():
        if text is None:
            del fields[key]
        else:
            fields[key] = Raw(text)
    for key, counter in site.counters.items():
        if counter.used:
            Speller(None).assign(fields, [key, "next_suid", "id"], counter.next)
    if (site.left or site.joined) and lookup(fields, HOMES, list[AnyObject]) is not None:
        entries = residents.moved(fields[HOMES], site.left, site.joined)
        if chunk.version == 6 and site.suid is not None:
            return spool.bare_node(fields | {HOMES: HOLE}, site.suid, chunk.codec, entries)
        fields[HOMES] = Raw(filled(HOLE, entries))
    if site.suid is None:
        return spool.simulation(fields, chunk.codec)
    if chunk.version == 6:
        return spool.bare_node(fields, site.suid, chunk.codec)
    return spool.node(fields, site.suid, runs_of_people(site.holders), chunk.codec)[0]
