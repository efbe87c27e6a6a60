"""Comparing EMOD checkpoints of any version, each one file or a multi-core set."""

from __future__ import annotations

from functools import partial
from typing import Any

from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.rules import Rules
from fmtkit.core.compare.trees import Walker
from fmtkit.core.text.jsontext import Members
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import head, parsing
from fmtkit.formats.emod.dtk.content.scan import map_jobs
from fmtkit.formats.emod.dtk.diff.nodes_and_people import Populations
from fmtkit.formats.emod.dtk.read import Checkpoint

_PROVENANCE = {"date", "author", "tool"}


def _about(header: Header, other: Header) -> dict[str, Any]:
    """The keys that count. An `emod_info` says nothing unless both sides have one."""
    both = header.about.get("emod_info") and other.about.get("emod_info")
    skipped = _PROVENANCE if both else _PROVENANCE | {"emod_info"}
    return {key: value for key, value in header.about.items() if key not in skipped}


def _simulation(chunk: Chunk) -> Members:
    return {key: text for key, text in head(chunk).fields.items() if key != "nodes"}


def _compare_simulations(rules: Rules, task: tuple[str, Chunk, Chunk]) -> Differences:
    place, a, b = task
    tally = Differences(rules)
    left, right = _simulation(a), _simulation(b)
    with parsing(b, "the simulation"):
        Walker(tally).compare(tally.root["simulation"], left, right, place)
    return tally


def compare(tally: Differences, a: Checkpoint, b: Checkpoint) -> None:
    """Each file of a set has a header and a simulation; one with no partner meets the first."""
    ours, theirs = a.whole(), b.whole()
    cores = max(len(ours), len(theirs))
    tasks = []
    for core in range(cores):
        left, right = (side[core if core < len(side) else 0] for side in (ours, theirs))
        place = f"core {core}" if cores > 1 else ""
        Walker(tally).compare(tally.root["header"], _about(left, right), _about(right, left), place)
        tasks.append((place, left.chunks[0], right.chunks[0]))
    if not tally.root["simulation"].ignored:
        task = partial(_compare_simulations, tally.rules)
        for found in map_jobs(task, tasks, "Comparing", lambda job: job[1:], joins=True):
            tally.merge(found)
    if not tally.root["nodes"].ignored:
        chunks = ([chunk for header in side for chunk in header.chunks] for side in (ours, theirs))
        Populations(tally, *chunks).compare()
