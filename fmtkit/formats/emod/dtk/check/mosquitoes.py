"""The rules for a node's mosquitoes, and for the habitats where they breed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from fmtkit.core.findings import Finding, error, note, warning
from fmtkit.core.place import Place
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import Node
from fmtkit.formats.emod.dtk.content.vectors import HABITATS, Queue

_IN_WATER = ("EggQueues", "LarvaQueues")
_REBUILD = "set Serialization_Mask_Node_Read to 16 in the pick-up"


def _place(node: Node, field: str = "") -> Place:
    return Place(node=f"node {node.id}", field=field)


def habitats_are_saved(node: Node, queues: Sequence[Queue]) -> Iterator[Finding]:
    """A node with mosquitoes may be saved without the places where they breed."""
    fields = node.fields
    if (
        vectors.habitats_left_out(fields)
        and vectors.POPULATIONS in fields
        and HABITATS not in fields
    ):
        message = (
            "the larval habitats were left out, so a pick-up builds them from its own "
            "configuration. Set Serialization_Mask_Node_Read to 16 there."
        )
        yield note("dtk.no-habitats", _place(node), message)


def species_have_habitats(node: Node, queues: Sequence[Queue]) -> Iterator[Finding]:
    """Habitats are kept by the name of their species."""
    habitats, species = vectors.habitats(node.fields), dict.fromkeys(q.species for q in queues)
    if habitats is None or not species or vectors.UNNAMED in species:
        return
    if lacking := [brief(name) for name in species if name not in habitats]:
        message = (
            f"it has no habitats for the species {listed(lacking)}, so EMOD stops, or breeds "
            f"other numbers of mosquitoes. Give the species one name in both lists, or {_REBUILD}."
        )
        yield error("dtk.species-habitats", _place(node, HABITATS), message)
    elif spare := [brief(name) for name in habitats if name not in species]:
        message = (
            f"it has habitats for {listed(spare)}, which {vectors.POPULATIONS} lacks. EMOD stops "
            "unless the pick-up defines that species. Remove the habitats."
        )
        yield warning("dtk.species-habitats", _place(node, HABITATS), message)


def larvae_have_habitats(node: Node, queues: Sequence[Queue]) -> Iterator[Finding]:
    """EMOD looks up the habitat of eggs and larvae. That of older mosquitoes is never read."""
    habitats = vectors.habitats(node.fields) or {}
    for queue in queues:
        if queue.name in _IN_WATER and queue.species in habitats:
            kinds = {habitat.m_habitat_type for habitat in habitats[queue.species]}
            for kind, count in Counter(cohort.habitat_type for cohort in queue.cohorts).items():
                if kind not in kinds and None not in (kind, *kinds):
                    message = (
                        f"it is {kind}, but {HABITATS} has no habitat of that type for "
                        f"{brief(queue.species)}, so EMOD stops. Restore the habitat, or use a "
                        "type that the species has."
                    )
                    where = _place(node, f"{queue}.habitat_type")
                    yield error("dtk.cohort-habitat", where, message, count=count)


def habitats_have_room(node: Node, queues: Sequence[Queue]) -> Iterator[Finding]:
    """A habitat's capacity is multiplied by its scaling, and may not be negative."""
    for n, habitats in enumerate((vectors.habitats(node.fields) or {}).values()):
        for nth, habitat in enumerate(habitats):
            if (scaling := habitat.m_larvicide_habitat_scaling) < 0:
                message = f"it is {scaling:g}, so EMOD stops. Use 0 or more; 1 is no larvicide."
                field = f"{HABITATS}[{n}].value[{nth}].m_larvicide_habitat_scaling"
                yield error("dtk.negative-habitat", _place(node, field), message)


def healthy_have_no_parasites(node: Node, queues: Sequence[Queue]) -> Iterator[Finding]:
    """With parasite genetics, EMOD goes by the parasites, and its reports by the state."""
    for queue in queues:
        carriers = (c for c in queue.cohorts if c.m_OocystCohorts or c.m_SporozoiteCohorts)
        if count := sum(vectors.state_of(c.state, queue.name) == "adult" for c in carriers):
            message = (
                "the cohort counts as uninfected, but holds oocysts or sporozoites, so it will "
                "infect people. To clear them: fmtkit edit --zero-infections"
            )
            yield error(
                "dtk.hidden-parasites", _place(node, f"{queue}.state"), message, count=count
            )
