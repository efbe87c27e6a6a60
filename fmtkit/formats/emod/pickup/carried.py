"""The drugs, insecticides, events and properties that people's interventions name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from fmtkit.core.findings import Finding, error
from fmtkit.core.text import jsontext
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.dtk.check.people import PeopleCollector, carried_texts
from fmtkit.formats.emod.dtk.people.columns import Columns
from fmtkit.formats.emod.pickup.demographics import lack
from fmtkit.formats.emod.pickup.mosquitoes import objects
from fmtkit.formats.emod.pickup.run import Run
from fmtkit.formats.emod.pickup.saved import Saved

BUILT_IN_EVENTS = """
Births DiseaseDeaths EighteenMonthsOld Emigrating EnteredRelationship EveryUpdate
ExitedRelationship ExposureComplete FirstCoitalAct FourteenWeeksPregnant GaveBirth
HIVInfectionStageEnteredAIDS HIVInfectionStageEnteredLatent HIVInfectionStageEnteredOnART
HIVNewlyDiagnosed HIVTestedNegative HIVTestedPositive HappyBirthday HumanToVectorTransmission
Immigrating InfectionCleared InterventionDisqualified MaritalCondomlessSexAct NewClinicalCase
NewInfectionEvent NewMalariaInfectionObject NewSevereCase NewlySymptomatic NodePropertyChange
NonDiseaseDeaths NonMaritalCondomlessSexAct PFA_Entered PFA_Exited PFA_FoundPartner
PFA_NoPartnerFound PFA_SeekingPartner Pregnant PropertyChange ReceivedInfectiousBites STIDebut
STIExposed STINewInfection STIPostImmigrating STIPreEmigrating SixWeeksOld StartedART StoppedART
SymptomaticCleared TwelveWeeksPregnant VectorToHumanTransmission WouldHaveDied
WouldHaveEnteredLatentStage WouldHaveHadAIDS
"""
"""As the schemas of 2.27 to 2.37 list them."""


class Kind(NamedTuple):
    """A kind of name: the setting that defines it, and the fields that hold it."""

    code: str
    noun: str
    setting: str
    fields: tuple[str, ...]
    when: str
    built_in: frozenset[str] = frozenset()


_EVENT_FIELDS = (
    "actual_intervention_event",
    "broadcast_event",
    "event_trigger",
    "m_DistributedEventTrigger",
    "m_ExpirationEvent",
    "m_ExpiredEventTrigger",
    "m_TriggerDiscard",
    "m_TriggerReceived",
    "m_TriggerUsing",
    "m_UsageExpirationEvent",
    "negative_diagnosis_event",
    "positive_diagnosis_event",
)
KINDS = (
    Kind(
        "pickup.drug",
        "drug",
        "Malaria_Drug_Params",
        ("drug_name", "m_DosesNames"),
        "at a dose or an infection",
    ),
    Kind("pickup.insecticide", "insecticide", "Insecticides", ("m_Name",), "when it takes effect"),
    Kind(
        "pickup.event",
        "event",
        "Custom_Individual_Events",
        _EVENT_FIELDS,
        "as it loads them",
        frozenset(BUILT_IN_EVENTS.split()),
    ),
)
_KIND_OF = {name.encode(): kind.noun for kind in KINDS for name in kind.fields}
_KIND_OF |= dict.fromkeys(
    (b"disqualifying_properties", b"status_property", b"target_property_key"), "property"
)
_TARGET_VALUE = re.compile(rb'"\s*,\s*"target_property_value"\s*:\s*"')
"""What lies between the halves of a PropertyValueChanger's `Key:Value`."""
_STRING = rb'"(?:[^"\\]|\\.)*"'
_NAMING = re.compile(
    rb'"(%b)"\s*:\s*(%b|\[(?:[][\s,]|%b(?!\s*:))*)' % (b"|".join(_KIND_OF), _STRING, _STRING)
)
"""A field and its string, or its lists of strings up to the next key."""
_IN_EVERY_INTERVENTION = b'"dont_allow_duplicates"'


@dataclass
class Carried(PeopleCollector):
    """Each kind and name that is held, in nested interventions too."""

    names: set[tuple[str, str]] = field(default_factory=set)

    def take_people(self, people: Columns) -> None:
        text = b"".join(carried_texts(people))
        if _IN_EVERY_INTERVENTION not in text:
            return
        if b"target_property_value" in text:
            text = _TARGET_VALUE.sub(b":", text)
        for key, value in set(_NAMING.findall(text)):
            for name in set(re.findall(_STRING, value)) - {b'""'}:
                with suppress(*jsontext.REFUSED):
                    self.names.add((_KIND_OF[key], jsontext.loads(name)))

    def merge(self, later: Carried) -> None:
        self.names |= later.names


def carried_names_are_defined(run: Run, saved: Saved) -> Iterator[Finding]:
    """EMOD looks them up by name, so their order is free."""
    for kind in KINDS:
        value = run.config.get(kind.setting)
        named = [each["Name"] for each in objects(value) if isinstance(each.get("Name"), str)]
        defined = list(value) if isinstance(value, dict) else named + run.config.names(kind.setting)
        for noun, name in sorted(saved.fact(Carried).names):
            if noun == kind.noun and name not in kind.built_in and name not in defined:
                message = (
                    f"it has {listed(defined) or 'no ' + noun}, but people's interventions in the "
                    f"checkpoint name the {noun} {brief(name, 80)}. EMOD stops {kind.when}. "
                    "Copy its entry from the burn-in's configuration."
                )
                yield error(kind.code, run.config.place(kind.setting), message, kind=name)


def carried_properties_are_defined(run: Run, saved: Saved) -> Iterator[Finding]:
    """An intervention can wait for a value, or be about to give one, that nobody has yet."""
    for noun, pair in sorted(saved.fact(Carried).names):
        unseen = noun == "property" and ":" in pair and pair not in saved.inventory.properties
        if unseen and run.demographics and (cause := lack(run.demographics, pair)):
            message = f"people's interventions name {brief(pair, 80)}, so EMOD stops: {cause}."
            yield error("pickup.property", "IndividualProperties", message, kind=pair)
