"""The saved random-number generators."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Raw

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.content.ids import Number
from fmtkit.formats.emod.dtk.content.pieces import Node, Simulation
from fmtkit.formats.emod.dtk.content.random_caches import DRAWS

_NEVER_DRAWN = (1 << 32) - 1
"""The index of a new generator. A pick-up with a generator a node saves its seed generator so."""


def _length(text: Raw | None) -> int | None:
    """The length of a list of numbers, which would be slow to decode."""
    data = bytes(text or b"")
    if not data.startswith(b"["):
        return None
    return commas + 1 if (commas := data.count(b",")) else len(data[1:-1].split())


def cache_faults(rng: Members, where: str) -> Iterator[Finding]:
    """EMOD sizes its buffers by `cache_count`, and refills them only when `index` equals it."""
    count, index = lookup(rng, "cache_count", Number), lookup(rng, "index", Number)
    if count is None:
        return
    if count == 0:
        message = "it is 0, so EMOD hangs or crashes when it draws. Restore the generator."
        yield error("dtk.rng-cache", f"{where}.cache_count", message, kind="empty")
    for name in DRAWS:
        if (length := _length(rng.get(name))) is not None and length != count:
            report, effect = error, "EMOD writes past its buffer, and may crash"
            if length < count and index == count:
                report, effect = warning, "it is harmless only because every draw is used up"
            elif length < count:
                effect = "EMOD draws numbers that were never saved"
            message = (
                f"it has {length:,} entries, but cache_count is {count:,}: {effect}. "
                "Make the two agree."
            )
            yield report("dtk.rng-cache", f"{where}.{name}", message, kind="length")
    if index is not None and index > count and index != _NEVER_DRAWN:
        message = (
            f"it is {index:,}, past the cache's {count:,} entries, so EMOD draws other numbers "
            f"than were saved. Use 0 to {count:,}."
        )
        yield error("dtk.rng-cache", f"{where}.index", message, kind="index")


def simulation_caches_fit(simulation: Simulation) -> Iterator[Finding]:
    """The shared generator, and the one that seeds the others."""
    rng, factory = (lookup(simulation.fields, key, Members, {}) for key in ("rng", "m_RngFactory"))
    yield from cache_faults(rng, "simulation, rng")
    seeds = lookup(factory, "m_pSeedRng", Members, {})
    yield from cache_faults(seeds, "simulation, m_RngFactory.m_pSeedRng")


def node_cache_fits(node: Node) -> Iterator[Finding]:
    """A node's own generator."""
    return cache_faults(lookup(node.fields, "m_pRng", Members, {}), f"node {node.id}, m_pRng")


def nodes_have_a_generator(file: Inventory) -> Iterator[Finding]:
    """A node draws from its own generator, or else from the simulation's."""
    if file.shared_rng_is_null and file.without_rng:
        message = (
            f"it is null, and so is m_pRng in {file.names()[file.without_rng[0]]}, so EMOD "
            "crashes. Restore it, or set Enable_Random_Generator_From_Serialized_Population to 0 "
            "in the pick-up."
        )
        yield error("dtk.null-rng", "simulation, rng", message)
