"""Whether the run can load the checkpoint at all: its cores, its build and its kind."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief, counted, listed
from fmtkit.formats.emod.dtk.check.cores import runs_agree
from fmtkit.formats.emod.dtk.container.core_set import parse_name
from fmtkit.formats.emod.pickup.run import FILENAMES, Run
from fmtkit.formats.emod.pickup.saved import Saved

_TYPE, _MODEL = "Simulation_Type", "Malaria_Model"
_TYPES = {
    "Node": "GENERIC_SIM",
    "NodeVector": "VECTOR_SIM",
    "NodeMalaria": "MALARIA_SIM",
    "NodeMalariaCoTransmission": "MALARIA_SIM",
    "NodeMalariaGenetics": "MALARIA_SIM",
    "NodeSTI": "STI_SIM",
    "NodeHIV": "HIV_SIM",
}
"""By the class of the nodes, since not every build saves `sim_type`."""
_WITH_VECTORS = ("VECTOR_SIM", "MALARIA_SIM")
_PLAIN = "MALARIA_MECHANISTIC_MODEL"
_GENETICS = f"{_PLAIN}_WITH_PARASITE_GENETICS"
_MODELS = {0: _PLAIN, 1: f"{_PLAIN}_WITH_CO_TRANSMISSION", 2: _GENETICS}
_ONLY_GENERIC, _NEVER_GENERIC = "Base_Infectivity_Distribution", "Base_Infectivity"
"""Settings that tell a configuration for emod-generic from one for the other builds."""


def cores_are_named_once(run: Run, saved: Saved) -> Iterator[Finding]:
    """EMOD gives each core one of the files, and never asks whether they make a whole."""
    cores = [file.cores for file in saved.inventories if file.cores]
    count = max((core.numtasks for core in cores), default=0)
    ranks, where = Counter(core.rank for core in cores), run.config.place(FILENAMES)
    names = listed(file.path.name for file in saved.inventories)
    way = f"Name the {counted(count, 'file')} that the burn-in wrote at one step"
    way += ", or change their number with fmtkit reshard."
    steps = {parse_name(file.path).step for file in saved.inventories} - {None}
    if twice := [rank for rank, times in ranks.items() if times > 1]:
        message = f"core {twice[0]} is repeated in {names}, so its people are simulated twice."
        yield error("pickup.repeated-core", where, f"{message} {way}")
    elif len(ranks) < count:
        message = (
            f"with {names}, the run has {len(ranks):,} of the burn-in's {count:,} cores, so EMOD "
            "simulates only a part of the people."
        )
        yield error("pickup.missing-core", where, f"{message} {way}")
    elif len(steps) > 1 or any(runs_agree(saved.inventories)):
        yield error("pickup.mixed-cores", where, f"{names} were not saved together. {way}")


def build_reads_the_version(run: Run, saved: Saved) -> Iterator[Finding]:
    """A configuration names no build, but emod-generic has settings of its own."""
    config, version = run.config, saved.header.version
    if version >= 6 and _ONLY_GENERIC in config and _NEVER_GENERIC not in config:
        message = (
            f"this setting is emod-generic's, which cannot load {saved.path.name}, a version "
            f"{version} file. Resume with the build that wrote it, or run the burn-in again."
        )
        yield error("pickup.other-build", config.place(_ONLY_GENERIC), message)


def simulation_type_fits(run: Run, saved: Saved) -> Iterator[Finding]:
    """EMOD builds the file's classes, but reads only the settings of the configuration's type."""
    held = _TYPES.get(str(saved.nodes[0].get("__class__"))) if saved.nodes else None
    where = run.config.place(_TYPE)
    asked = str(run.config.get(_TYPE, held)).upper()
    if held in ("STI_SIM", "HIV_SIM") and saved.inventory.properties:
        message = (
            f"{saved.path.name} is from {held}. Relationships are not saved, so every build "
            "crashes on resuming it. Run the burn-in and the scenario as one simulation."
        )
        yield error("pickup.hiv", where, message)
    elif held and asked != held:
        crashes = held in _WITH_VECTORS and asked not in _WITH_VECTORS
        effect = "fails on the mosquitoes" if crashes else "runs that type all the same"
        message = (
            f"it is {brief(asked)}, but the checkpoint is from {held}, and EMOD {effect}. "
            f"Set it to {held}, or run the burn-in again."
        )
        yield (error if crashes else warning)("pickup.simulation-type", where, message)


def malaria_model_fits(run: Run, saved: Saved) -> Iterator[Finding]:
    """People, infections and mosquitoes keep the classes of the burn-in's model."""
    number = saved.simulation.get("m_MalariaModel")
    held = _MODELS.get(number) if isinstance(number, int) else None
    asked = str(run.config.get(_MODEL, held)).upper()
    if held and asked != held:
        crashes = _GENETICS in (asked, held) or asked not in _MODELS.values()
        effect = "crashes" if crashes else "keeps that model, and only adds or drops channels"
        message = (
            f"it is {brief(asked, 60)}, but the checkpoint has {held}, so EMOD {effect}. "
            "Use the checkpoint's, or run the burn-in again."
        )
        make = error if crashes else warning
        yield make("pickup.malaria-model", run.config.place(_MODEL), message)
