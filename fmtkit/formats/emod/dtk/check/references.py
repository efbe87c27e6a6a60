"""What one object says of another. It may lie in another core, so each rule gets every file."""

from __future__ import annotations

from collections.abc import Sequence

from fmtkit.core.findings import error, warning
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.check.inventory import Blamed, Inventory
from fmtkit.formats.emod.dtk.content.ids import PERSON, absent


def homes_are_nodes(population: Sequence[Inventory]) -> Blamed:
    """A person's `home_node_id` is the suid of a node."""
    suids = {suid for file in population for suid, _ in file.nodes}
    for n, file in enumerate(population):
        for home, mention in file.homes.items():
            if home not in suids and None not in suids:
                message = (
                    f"no node has suid {home}, so EMOD crashes when it sends the person home, as "
                    "it does at death. Use the suid of a node, not its external id."
                )
                yield n, error("dtk.home-node", file.place(mention), message, count=mention.count)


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


REFERENCE_RULES = (homes_are_nodes, residents_exist)


def reference_faults(files: Sequence[Inventory]) -> Blamed:
    """The faults of every rule, if these files are the whole population."""
    if files[0].cores and files[0].cores.numtasks == len(files) and all(f.whole for f in files):
        for rule in REFERENCE_RULES:
            yield from rule(files)
