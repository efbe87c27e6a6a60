"""The rules for nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from fmtkit.core.findings import Finding, error, warning
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.content.ids import PERSON
from fmtkit.formats.emod.dtk.content.pieces import Node


def suid_is_as_listed(node: Node) -> Iterator[Finding]:
    """The container ties people to a node by the suid that it lists."""
    if node.own_suid != node.suid or node.suid is None:
        message = (
            f"the node's own suid is {node.own_suid}, but it is listed as {node.listed_suid}. "
            "Make the two agree."
        )
        yield error("dtk.node-suid", node.chunk, message)


def can_be_resumed(file: Inventory) -> Iterator[Finding]:
    """EMOD saves the people of an HIV or STI simulation, but not their relationships."""
    if file.has_relationships and any(ids.values for ids in file.ids if ids.kind == PERSON):
        message = (
            "no EMOD build that was tried (2.27 to 2.37) can resume an HIV or STI checkpoint: "
            "relationships are not saved, and it crashes. Run the burn-in and the scenario as one."
        )
        yield warning("dtk.unresumable", "", message)


def nodes_are_unique(file: Inventory) -> Iterator[Finding]:
    """No two nodes share a suid, or an external id."""
    suids = set()
    for where, (suid, _) in zip(file.node_chunks, file.nodes, strict=True):
        if suid in suids:
            yield error("dtk.repeated-node", where, f"an earlier node has suid {suid} too.")
        suids.add(suid)
    for id, count in Counter(id for _, id in file.nodes).items():
        if count > 1 and id is not None:
            message = f"{count:,} nodes have this id, so EMOD stops. Give each its own."
            yield error("dtk.repeated-node-id", f"node {id}, externalId", message)
