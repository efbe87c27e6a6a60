"""A run's demographics: whether EMOD can load them, and they fit the checkpoint's people."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fmtkit.core.findings import Finding, error
from fmtkit.core.place import Place
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.pickup import demographics as fit
from fmtkit.formats.emod.pickup.run import DEMOGRAPHICS, Run
from fmtkit.formats.emod.pickup.saved import Saved

_RECORDER, _DEPENDENCE = "Report_Event_Recorder", "Death_Rate_Dependence"
_RECORDED = f"{_RECORDER}_Individual_Properties"
_MORTALITY = {
    "NONDISEASE_MORTALITY_BY_AGE_AND_GENDER": ("MortalityDistribution",),
    "NONDISEASE_MORTALITY_BY_YEAR_AND_AGE_FOR_EACH_GENDER": (
        "MortalityDistributionMale",
        "MortalityDistributionFemale",
    ),
}
"""What each kind of natural death needs, in the order of the numbers that a checkpoint holds."""


def demographics_load(run: Run) -> Iterator[Finding]:
    """What stops any run. A pick-up takes its kind of deaths from the checkpoint."""
    if not (demographics := run.demographics):
        return
    ours = demographics.id_reference
    for layer in demographics.layers:
        theirs = layer.metadata.get("IdReference")
        if not isinstance(theirs, str) or (ours is not None and theirs.lower() != ours.lower()):
            other = f", but {demographics.base.name} has {brief(ours, 80)}" if ours else ""
            message = f"it is {brief(theirs, 80)}{other}, so EMOD stops. Give every input the same."
            where = Place(file=str(layer.path), field="Metadata.IdReference")
            yield error("pickup.id-reference", where, message, kind=os.fspath(layer.path))
    switches = ("Enable_Vital_Dynamics", "Enable_Natural_Mortality")
    if not run.checkpoints and all(map(run.config.get, switches)):
        needed = _MORTALITY.get(str(run.config.get(_DEPENDENCE)), ())
        yield from _lacking(run, demographics.nodes, needed, f"{switches[1]} is on", "turn it off")


def demographics_fit_the_checkpoint(run: Run, saved: Saved) -> Iterator[Finding]:
    """The nodes and properties that either side lacks."""
    if not (demographics := run.demographics):
        return
    nodes = {id for _, id in saved.inventory.nodes}
    found = [each for file in saved.inventories for each in fit.unknown_to(demographics, file)]
    found += fit.properties_nobody_has(demographics, saved.inventory.properties, saved.path)
    cores = saved.inventories[0].cores
    if not cores or cores.numtasks <= len(saved.inventories):
        found += fit.nodes_not_saved(demographics, nodes)
    for finding in found:
        own = "" if Place.of(finding.where).parts.file else f"{finding.where}: "
        yield replace(finding, where=run.config.place(DEMOGRAPHICS), message=own + finding.message)


def deaths_have_rates(run: Run, saved: Saved) -> Iterator[Finding]:
    """The checkpoint says whether people die, and the demographics how fast."""
    for number, needed in enumerate(_MORTALITY.values()):
        ids = [
            node.get("externalId")
            for node in saved.nodes
            if node.get("enable_natural_mortality") and node.get("vital_death_dependence") == number
        ]
        edit = f"fmtkit edit {saved.path} -o new.dtk --set node.enable_natural_mortality=false"
        cause = "the burn-in had natural deaths, whatever Enable_Natural_Mortality is now"
        yield from _lacking(run, ids, needed, cause, f"end them: {edit}")


def _lacking(
    run: Run, ids: Iterable[object], needed: Iterable[str], cause: str, way_out: str
) -> Iterator[Finding]:
    if not (demographics := run.demographics):
        return
    for key in needed:
        known = sorted(demographics.nodes.intersection(ids))
        if without := [id for id in known if not demographics.has(id, "IndividualAttributes", key)]:
            message = (
                f"{cause}, but the demographics give node {listed(without)} no {key}, so EMOD "
                f"stops. Add it to IndividualAttributes, or {way_out}"
            )
            yield error("pickup.no-mortality", run.config.place(DEMOGRAPHICS), message, kind=key)


def recorded_properties_are_held(run: Run, saved: Saved) -> Iterator[Finding]:
    """The event recorder asks each person for a value."""
    pairs = saved.inventory.properties
    for key in run.config.names(_RECORDED) if pairs and run.config.get(_RECORDER) else ():
        if key not in (held := fit.keys_of(pairs)):
            message = (
                f"it names {brief(key)}, but the checkpoint's people have "
                f"{listed(sorted(held)) or 'no property'}, so EMOD stops at their first event. "
                f"Remove it, or: fmtkit edit {saved.path} -o new.dtk --property {key}:VALUE"
            )
            yield error("pickup.recorded-property", run.config.place(_RECORDED), message, kind=key)
