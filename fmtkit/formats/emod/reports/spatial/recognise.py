"""Telling the spatial layouts apart, and from other files. None has a magic number."""

from __future__ import annotations

from construct import Float32l

from fmtkit.core.model.format import Probe
from fmtkit.formats.emod.reports.spatial import schema
from fmtkit.formats.emod.reports.spatial.schema import COUNTS, STEP_HEAD, TIMING, WORD

LEAD = COUNTS.sizeof() + TIMING.sizeof()
"""The bytes that tell a plain report from a filtered one."""

_NODES_TRIED = 16


def _timing(head: bytes) -> tuple[float, float]:
    timing = TIMING.parse(head[COUNTS.sizeof() : LEAD].ljust(TIMING.sizeof(), b"\0"))
    return timing.start, timing.interval


def is_timing(start: float, interval: float) -> bool:
    """Whether two numbers can be days. Read as floats, most node ids are far smaller or larger."""
    return (start == 0 or 1e-6 <= abs(start) <= 1e7) and 1e-6 <= interval <= 1e7


def may_be_filtered(head: bytes) -> bool:
    """Whether what follows the counts can be a start and an interval."""
    return is_timing(*_timing(head))


def _is_round(value: float, digits: int) -> bool:
    return Float32l.build(float(f"{value:.{digits}g}")) == Float32l.build(value)


def looks_filtered(head: bytes) -> bool:
    """Whether they are round numbers too, which ids near 10^9 are about once in 100,000 files."""
    start, interval = _timing(head)
    return is_timing(start, interval) and _is_round(start, 6) and _is_round(interval, 4)


def is_report(probe: Probe) -> bool:
    """Whether the counts explain the size as a `.bin` report's, and the first ids differ."""
    if probe.size < LEAD:
        return False
    counts = COUNTS.parse(probe.head)
    if not counts.nodes or not counts.steps:
        return False
    if probe.size == schema.report_size(counts.nodes, counts.steps, True):
        return may_be_filtered(probe.head)
    if probe.size != schema.report_size(counts.nodes, counts.steps, False):
        return False
    ids = probe.head[COUNTS.sizeof() :][: WORD * min(counts.nodes, _NODES_TRIED)]
    distinct = {ids[at : at + WORD] for at in range(0, len(ids), WORD)}
    return len(distinct) * WORD == len(ids) or looks_filtered(probe.head)


def is_step(probe: Probe) -> bool:
    """Whether the counts explain the size as a step's, and the first nodes are on the globe."""
    if probe.size < STEP_HEAD.sizeof():
        return False
    counts = STEP_HEAD.parse(probe.head)
    if counts.nodes < 1 or counts.channels < len(schema.COORDINATES):
        return False
    if probe.size != schema.step_size(counts.nodes, counts.channels):
        return False
    for node in range(min(counts.nodes, _NODES_TRIED)):
        for nth, bound in enumerate(schema.COORDINATES.values()):
            at = schema.step_size(node, counts.channels) + nth * WORD
            if at + WORD <= len(probe.head):
                degrees = Float32l.parse(probe.head[at : at + WORD])
                # Small integers, which other binary files are full of, read as tiny floats.
                if degrees and not 1e-20 < abs(degrees) <= bound:
                    return False
    return True
