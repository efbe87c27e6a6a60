"""Where a checkpoint refers to nodes, people, infections and genomes.

Checks follow these paths, and so does whatever must mend them after a removal or a copy.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text

Target = Literal[
    "node",
    "external node",
    "person",
    "infection",
    "genome id",
    "genome",
    "cohort",
    "parasites",
    "bite",
]
"""A `node` is named by its suid. A `genome` is a whole copy, which its hash identifies."""
Holder = Literal["simulation", "node", "person", "cohort", "intervention"]
"""A `cohort` is of mosquitoes, in any queue. An `intervention` is a person's, at any depth."""


class Reference(NamedTuple):
    """One place that names something. In an id, 0 stands for nothing, unless it is `required`."""

    to: Target
    holder: Holder
    path: str
    """From the holder, with `[]` for every item of a list."""
    use: Literal["followed", "spent", "history"] = "followed"
    """EMOD sets what is `spent` anew before it reads it. `history` is for reports, and may name
    what is long gone."""
    when: str = ""
    """A flag of the holder, without which the reference is spent."""
    required: bool = False
    beside: str = ""
    """A list of the holder that has an item for each of this one's."""


PARASITES = ("m_NewOocystCohorts", "m_OocystCohorts", "m_SporozoiteCohorts")
_PARASITES = tuple(f"{key}[]" for key in PARASITES)
STRAINS: tuple[tuple[Holder, str], ...] = (
    ("person", "infections[].infection_strain"),
    ("cohort", "m_pStrain"),
    *(("cohort", f"{parasites}.m_pStrainIdentity") for parasites in _PARASITES),
)
_BITE: dict[str, Target] = {
    "m_NodeID": "external node",
    "m_VectorID": "cohort",
    "m_BiteID": "bite",
    "m_HumanID": "person",
    "m_InfectionID": "infection",
    "m_GenomeID": "genome id",
}
_IN_A_STRAIN: dict[str, Target] = {
    **{
        f"m_{stage}Info.{key}": target
        for stage in ("Sporozoite", "FemaleGametocyte", "MaleGametocyte")
        for key, target in _BITE.items()
    },
    "m_VectorID": "cohort",
    "m_TransmittedPersonID": "person",
    "m_AcquiredPersonID": "person",
    "m_TransmittedInfections[].infection_id": "infection",
    "m_AcquiredInfections[]": "infection",
}
HOST: dict[tuple[str, ...], Target] = {
    ("m_SporozoiteInfo", "m_HumanID"): "person",
    ("m_SporozoiteInfo", "m_InfectionID"): "infection",
}
"""Where the strain of a person's infection repeats their ids. Mosquitoes pass these on."""

HOME = Reference("node", "person", "home_node_id.id", required=True)
REFERENCES = (
    HOME,
    Reference("node", "person", "migration_destination.id"),
    Reference("node", "person", "family_migration_destination.id", when="leave_on_family_trip"),
    Reference("node", "person", "waypoints[].id", beside="waypoints_trip_type"),
    Reference("node", "cohort", "migration_destination.id", "spent"),
    Reference("external node", "intervention", "destination_external_node_id"),
    # Some interventions keep the ones that they will hand out as the campaign's own text.
    Reference("external node", "intervention", "NodeID_To_Migrate_To"),
    Reference("person", "node", "home_individual_ids[].key", required=True),
    Reference("person", "node", "home_individual_ids[].value.id", required=True),
    Reference("genome", "simulation", "ParasiteGenetics.m_ParasiteGenomeMap[].value"),
    *(Reference("genome", holder, f"{path}.m_Genome.m_pInner") for holder, path in STRAINS),
    *(Reference("genome", "cohort", f"{p}.m_MaleGametocyteGenome.m_pInner") for p in _PARASITES),
    *(
        Reference(target, holder, f"{path}.{key}", "history")
        for holder, path in STRAINS
        for key, target in _IN_A_STRAIN.items()
    ),
)
INTERVENTIONS = "interventions.interventions"
"""Where a person's interventions are."""


def held_by(holder: Holder, *to: Target) -> tuple[Reference, ...]:
    """A holder's references to some kinds of thing, without those that are history."""
    return tuple(r for r in REFERENCES if r.holder == holder and r.to in to and r.use != "history")


def values_at(value: Any, path: Sequence[str | int | None]) -> Iterator[Any]:
    """The values at a path, where there are any. The step None is every item of a list."""
    if isinstance(value, Raw):
        value = jsontext.loads(value)
    if not path:
        yield value
    elif path[0] is None and isinstance(value, list):
        for item in value:
            yield from values_at(item, path[1:])
    elif isinstance(value, dict) and path[0] in value:
        yield from values_at(value[path[0]], path[1:])


def value_at(value: Any, *keys: str) -> Any:
    """What a decoded object holds under some keys, or None."""
    return next(values_at(value, keys), None)


def in_interventions(reference: Reference, text: Text) -> Iterator[re.Match[bytes]]:
    """Each use in the text of interventions, also inside a string. Group 1 is the id."""
    return re.finditer(reference.path.encode() + rb'\\*"\s*:\s*(\d{1,10})\b', text)
