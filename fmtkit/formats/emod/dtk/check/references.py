"""What one object says of another. It may lie in another core, so each rule gets every file."""

from __future__ import annotations

from collections.abc import Sequence

from fmtkit.core.findings import error, warning
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.check.inventory import Blamed, Inventory
from fmtkit.formats.emod.dtk.content.ids import PERSON, absent
from fmtkit.formats.emod.dtk.content.references import HOME, Reference


def _effect(reference: Reference) -> str:
    """What EMOD does about a node that is not there, and the way out."""
    if reference == HOME:
        return (
            "so EMOD crashes when it sends the person home, as it does at death. Use the suid of "
            "a node, not its external id."
        )
    if reference.use == "spent":
        return "though EMOD sets the field anew before a trip. Use 0."
    if reference.holder == "intervention":
        return (
            "so EMOD stops when the intervention sends the person there. Use a node's external id."
        )
    way_out = f"empty this list and {reference.beside}" if reference.beside else "0 for no trip"
    if reference.when:
        way_out = f"set {reference.when} to false"
    return (
        "so with migration on, EMOD crashes when the person sets out for it. Use the suid of a "
        f"node, not its external id, or {way_out}."
    )


def named_nodes_exist(population: Sequence[Inventory]) -> Blamed:
    """Homes, destinations and waypoints are nodes of the population."""
    nodes = [node for file in population for node in file.nodes]
    known = {
        "node": ("suid", {suid for suid, _ in nodes}),
        "external node": ("external id", {id for _, id in nodes}),
    }
    for n, file in enumerate(population):
        for (reference, id), mention in file.named_nodes.items():
            what, ids = known[reference.to]
            if id not in ids and None not in ids:
                report = warning if reference.use == "spent" else error
                code = "dtk.home-node" if reference == HOME else "dtk.destination-node"
                message = f"no node has {what} {id}, {_effect(reference)}"
                kind, where = f"{reference.holder} {reference.path}", file.place(mention)
                yield n, report(code, where, message, kind=kind, count=mention.count)


def residents_exist(population: Sequence[Inventory]) -> Blamed:
    """A node's `home_individual_ids` are people whom some node holds."""
    people = [ids.values for file in population for ids in file.ids if ids.kind == PERSON]
    listings = [(n, ids) for n, file in enumerate(population) for ids in file.residents]
    if strangers := absent([ids.values for _, ids in listings], people):
        names = [file.names() for file in population]
        for n, ids in listings:
            if stale := sorted(strangers.intersection(ids.values)):
                message = (
                    f"it lists {counted(len(stale), 'person')} whom no node holds "
                    f"({listed(stale)}). EMOD runs, but waits for them before a family trip. "
                    "Remove the entries."
                )
                where = f"{names[n][ids.suid]}, home_individual_ids"
                yield n, warning("dtk.stale-residents", where, message)


REFERENCE_RULES = (named_nodes_exist, residents_exist)


def reference_faults(files: Sequence[Inventory]) -> Blamed:
    """The faults of every rule, if these files are the whole population."""
    if files[0].cores and files[0].cores.numtasks == len(files) and all(f.whole for f in files):
        for rule in REFERENCE_RULES:
            yield from rule(files)
