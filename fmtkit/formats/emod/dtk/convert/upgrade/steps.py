"""What changes from each build to the next, and the values with which the old behaviour goes on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from fmtkit.formats.emod.dtk.catalogue.places import Role
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.builds import numbers


class Added(NamedTuple):
    """A new key, for every object that has the key `before`."""

    role: Role
    key: str
    value: str
    """As JSON."""
    before: str
    owners: str
    """What the objects are, in words."""


class Renamed(NamedTuple):
    """A key with a new name and the same content."""

    role: Role
    key: str
    to: str
    owners: str


class Dropped(NamedTuple):
    """A key of the node or the simulation itself, which the next build lacks."""

    role: Role
    key: str
    owners: str
    loss: str = ""
    """What is lost, where the object has all the values of `when`."""
    when: Mapping[str, bool] = {}


Change = Added | Renamed | Dropped

_DEMOGRAPHICS_BIRTH = Dropped(
    "node",
    "demographics_birth",
    "nodes",
    # Later builds act as if it were on, wherever risk varies.
    loss="Enable_Demographics_Birth was off, but newborns will now draw a risk from the "
    "demographics' RiskDistribution",
    when={"demographics_birth": False, "enable_demographics_risk": True},
)
_SCALING = (
    Dropped(
        "node",
        "susceptibility_scaling",
        "nodes",
        loss="Enable_Susceptibility_Scaling was on, but builds from 2.35 have no such scaling",
        when={"susceptibility_scaling": True},
    ),
    Dropped("node", "susceptibility_scaling_type", "nodes"),
    Dropped("node", "susceptibility_scaling_rate", "nodes"),
)

STEPS: dict[str, tuple[Change, ...]] = {
    "emod-common==2.29.1": (_DEMOGRAPHICS_BIRTH,),
    "emod-common==2.31.0": (),
    "emod-common==2.34.0": (),
    "emod-common==2.35.0": _SCALING,
    "emod-malaria==2.29.12": (
        _DEMOGRAPHICS_BIRTH,
        Added(
            "node",
            "node_emanator_killing",
            '{"m_DefaultValue":0,"m_AlleleCombosPerSpecies":[]}',
            before="outdoorRestKilling",
            owners="nodes",
        ),
        # 2.27 applies an idle antibody's decay as it saves. Later builds save the days still owed.
        Added(
            "person", "m_duration_not_active_serialization", "0", "m_antibody_type", "antibodies"
        ),
        Renamed("person", "m_UsageEffectList", "m_EffectCollection", "bednets"),
    ),
    "emod-malaria==2.31.0": (),
    "emod-malaria==2.33.0": (
        # The old kinds of variation are already in each person's threshold and kill rate, which
        # EMOD keeps. It multiplies by the modifier again only on a curve by age, which had none.
        Added("person", "m_variation_modifier", "1", "m_cytokine_stimulation", "people"),
    ),
    "emod-malaria==2.35.0": _SCALING,
}
"""The changes that lead to a build from the one before it, by the build's first wheel."""


def between(source: Build, target: Build) -> list[Change]:
    """The changes from one build to a later one of its package, in order."""
    old, new = source.wheels[0], target.wheels[0]
    return [
        change
        for wheel, changes in STEPS.items()
        if wheel.partition("==")[0] == old.partition("==")[0]
        and numbers(old) < numbers(wheel) <= numbers(new)
        for change in changes
    ]
