"""The rules for nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from fmtkit.core.findings import Finding, error, note
from fmtkit.core.place import Place
from fmtkit.core.text.jsontext import lookup
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import Node

_HABITATS_SAVED = 16


def suid_is_as_listed(node: Node) -> Iterator[Finding]:
    """The container ties people to a node by the suid that it lists."""
    if node.own_suid != node.suid or node.suid is None:
        message = (
            f"the node's own suid is {node.own_suid}, but it is listed as {node.listed_suid}. "
            "Make the two agree."
        )
        yield error("dtk.node-suid", node.chunk, message)


def habitats_are_saved(node: Node) -> Iterator[Finding]:
    """A node with mosquitoes may be saved without the places where they breed."""
    fields = node.fields
    flags = lookup(fields, "serializationFlags", int, lookup(fields, "serializationMask", int))
    left_out = flags is not None and not flags & _HABITATS_SAVED
    if left_out and vectors.POPULATIONS in fields and "m_larval_habitats" not in fields:
        message = (
            "the larval habitats were left out, so a pick-up builds them from its own "
            "configuration. Set Serialization_Mask_Node_Read to 16 there."
        )
        yield note("dtk.no-habitats", Place(node=f"node {node.id}"), message)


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
