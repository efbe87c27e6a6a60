"""The mistakes in a migration file's routes. EMOD runs with most of them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import listed
from fmtkit.formats.emod.inputs import schema
from fmtkit.formats.emod.inputs.migration.read import Migration
from fmtkit.formats.emod.inputs.pair import Nodes

_LARGEST = float(np.finfo(np.float32).max)
"""EMOD narrows each rate to 32 bits."""


def check(path: Path) -> Iterator[Finding]:
    """The faults of a pair by itself."""
    return faults(Migration(path), None)


def faults(file: Migration, nodes: Nodes) -> Iterator[Finding]:
    """Those in the records of these nodes, or of all."""
    yield from file.unparsable
    if _is_interleaved(file):
        message = (
            "each destination is followed by its rate, so EMOD reads wrong rates and nobody moves. "
            f"Write a record's {file.slots} destinations first, then its rates."
        )
        yield error("migration.interleaved", "byte 0", message)
        return
    ids, rates, read = file.destinations, file.rates, file.among(nodes)[:, None]
    used = (ids > 0) & read
    for faulty, effect in (
        (used & ~(np.abs(rates) <= _LARGEST), "crashes"),
        (used & (rates < 0) & (rates >= -_LARGEST), "runs, and everyone leaves the node"),
    ):
        for slot, count in _first(faulty):
            message = f"the rate is {rates[slot]:g}. EMOD {effect}. Give a daily rate of 0 or more."
            yield error("migration.rate", file.route_name(*slot), message, kind=effect, count=count)
    for slot, count in _first((ids == 0) & read & (rates > 0)):
        message = "EMOD takes 0 for an empty slot, and ignores its rate. Number nodes from 1."
        yield warning("migration.empty-slot", file.route_name(*slot), message, count=count)
    yield from _orders(file, read)
    if nodes is not None:
        yield from _strangers(file, nodes, used)


def _first(faulty: NDArray[Any]) -> Iterator[tuple[tuple[int, ...], int]]:
    if count := int(np.count_nonzero(faulty)):
        yield tuple(map(int, np.unravel_index(faulty.argmax(), faulty.shape))), count


def _is_interleaved(file: Migration) -> bool:
    """Whether the bytes make sense as pairs of a destination and a rate, and only so."""

    def sensible(routes: NDArray[Any]) -> bool:
        rates = routes["rate"]
        usual = (rates > 1e-30) & (rates < 1e6) & (routes["destination"] > 0)
        return bool(usual.any() and (usual | (rates == 0)).all())

    pairs = file.records.reshape(-1).view(schema.columns(schema.ROUTE))
    return not sensible(file.records) and sensible(pairs)


def _orders(file: Migration, read: NDArray[Any]) -> Iterator[Finding]:
    """EMOD closes the gaps, and then matches the routes of each age by position."""
    if (ids := file.destinations).shape[1] == 1:
        return
    closed = np.take_along_axis(ids, np.argsort(ids == 0, axis=3, kind="stable"), axis=3)
    differ = ((closed != closed.max(axis=1, keepdims=True)) & (closed > 0) & read).any(axis=(1, 3))
    for (_, source), count in _first(differ):
        message = (
            "its destinations differ between ages, so EMOD stops. List the same ones in the same "
            "order at every age, with a rate of 0 where nobody goes."
        )
        yield error("migration.order", f"node {file.node_ids[source]}", message, count=count)


def _strangers(file: Migration, nodes: frozenset[int], used: NDArray[Any]) -> Iterator[Finding]:
    unknown = [id for id in np.unique(file.destinations[used]).tolist() if id not in nodes]
    for slot, count in _first(used & np.isin(file.destinations, unknown)):
        message = (
            f"the run has no node {listed(unknown)}, so EMOD stops, even at a rate of 0. Its nodes "
            f"are {listed(sorted(nodes))}. Remove these routes, or turn this migration off."
        )
        yield error("migration.unknown-node", file.route_name(*slot), message, count=count)
    if len(file.node_ids) and not file.among(nodes).any():
        message = (
            f"its sources are {listed(file.node_ids)}, and the run has none of them, so nobody "
            "moves. Name the file that was made for these nodes."
        )
        yield warning("migration.unknown-node", "", message)
