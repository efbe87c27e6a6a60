"""Interventions that are still at work a few days after they are given out."""

from __future__ import annotations

from typing import Any

from tools.emod.by_hand import Json


def make(name: str, **fields: Any) -> Json:
    return {"class": name, **fields}


def waning(kind: str, effect: float = 0.5, **fields: Any) -> Json:
    return make(f"WaningEffect{kind}", Initial_Effect=effect, **fields)


def constant(name: str, days: float) -> Json:
    return {f"{name}_Distribution": "CONSTANT_DISTRIBUTION", f"{name}_Constant": days}


def delayed(*interventions: Json) -> Json:
    return make(
        "DelayedIntervention",
        Actual_IndividualIntervention_Configs=list(interventions),
        **constant("Delay_Period", 4),
    )


def triggered(trigger: str, intervention: Json) -> Json:
    return make(
        "NodeLevelHealthTriggeredIV",
        Trigger_Condition_List=[trigger],
        Actual_IndividualIntervention_Config=intervention,
    )


def vaccine(
    effect: Json, kind: str = "AcquisitionBlocking", name: str = "SimpleVaccine", **fields: Any
) -> Json:
    return make(name, Vaccine_Type=kind, Waning_Config=effect, **fields)


def diagnostic(name: str, positive: Json, **fields: Any) -> Json:
    return make(
        name,
        Days_To_Diagnosis=4,
        Event_Or_Config="Config",
        Positive_Diagnosis_Config=positive,
        **fields,
    )


def seeking(intervention: Json) -> Json:
    return make(
        "SimpleHealthSeekingBehavior",
        Tendency=0.1,
        Event_Or_Config="Config",
        Actual_IndividualIntervention_Config=intervention,
    )


def trip(node: int, leave: float, stay: float = 30) -> Json:
    return make(
        "MigrateIndividuals",
        NodeID_To_Migrate_To=node,
        **constant("Duration_Before_Leaving", leave),
        **constant("Duration_At_Node", stay),
    )


def drug(name: str) -> Json:
    return make("AntimalarialDrug", Drug_Type=name)


def adherent(effect: Json) -> Json:
    return make(
        "AdherentDrug",
        Doses=[["Sulfadoxine", "Amodiaquine"]] + [["Amodiaquine"]] * 4,
        Adherence_Config=effect,
        Non_Adherence_Options=["NEXT_UPDATE", "STOP"],
        Non_Adherence_Distribution=[0.9, 0.1],
        Took_Dose_Event="Tested",
    )


def housing(name: str, effect: Json, **fields: Any) -> Json:
    return make(name, Killing_Config=effect, Repelling_Config=effect, **fields)


def bednet(effect: Json, **fields: Any) -> Json:
    return housing("SimpleBednet", effect, Blocking_Config=effect, Usage_Config=STEADY, **fields)


def used_bednet(effect: Json, usage: list[Json], **fields: Any) -> Json:
    lasting = constant("Expiration_Period", 700)
    return housing(
        "UsageDependentBednet",
        effect,
        Blocking_Config=effect,
        Usage_Config_List=usage,
        **lasting,
        **fields,
    )


MAP: Json = {"Durability_Map": {"Times": [0, 30, 120], "Values": [1, 0.7, 0.25]}}
STEADY = waning("Constant")
BOX = waning("Box", Box_Duration=200)
DECAY = waning("Exponential", Decay_Time_Constant=400)
BOX_DECAY = waning("BoxExponential", Box_Duration=60, Decay_Time_Constant=90)
RANDOM_BOX = waning("RandomBox", Expected_Discard_Time=900)
LINEAR = waning("MapLinear", **MAP)
PIECEWISE = waning("MapPiecewise", **MAP)
BY_AGE = waning("MapLinearAge", **MAP)
SEASONAL = waning("MapLinearSeasonal", **MAP)
BY_DOSE = waning("MapCount", 1, Durability_Map={"Times": [1, 2, 3, 4, 5], "Values": [0.9] * 5})
COMBO = make("WaningEffectCombo", Effect_List=[DECAY, BOX])

EVENT = make("BroadcastEvent", Broadcast_Event="HappyBirthday")
THREE_EFFECTS = {"Acquire_Config": DECAY, "Transmit_Config": BOX, "Mortality_Config": STEADY}
CHANGER = make(
    "PropertyValueChanger",
    Target_Property_Key="Risk",
    Target_Property_Value="HIGH",
    Daily_Probability=0.2,
    Revert=30,
)
CALENDAR = make(
    "IVCalendar",
    Calendar=[{"Age": 3650, "Probability": 0.9}, {"Age": 40000, "Probability": 0.5}],
    Actual_IndividualIntervention_Configs=[EVENT],
)
# The generic builds have one vaccine class, and waning effects without a class.
GENERIC_VACCINE = make(
    "Vaccine",
    Acquire_Config={"Initial_Effect": 0.7, "Box_Duration": 90, "Decay_Time_Constant": 200, **MAP},
    Transmit_Config={"Initial_Effect": 0.3},
    Mortality_Config={"Initial_Effect": 0.2, "Age_Multiplier": MAP["Durability_Map"]},
)
RTSS = make("RTSSVaccine", Boosted_Antibody_Concentration=1300)

VACCINES = [
    *map(vaccine, [STEADY, BOX, DECAY, BOX_DECAY, RANDOM_BOX, LINEAR, PIECEWISE, COMBO]),
    vaccine(BY_AGE, "TransmissionBlocking"),
    vaccine(SEASONAL, "Generic", "ControlledVaccine", Duration_To_Wait_Before_Revaccination=100),
    vaccine(DECAY, "MortalityBlocking", "SimpleBoosterVaccine"),
    make("MultiEffectVaccine", **THREE_EFFECTS),
    GENERIC_VACCINE,
]
CARE = [
    seeking(EVENT),
    delayed(EVENT, CHANGER),
    diagnostic("SimpleDiagnostic", EVENT, Base_Specificity=0.2),
    diagnostic("StandardDiagnostic", EVENT, Negative_Diagnosis_Config=CHANGER),
    CHANGER,
    CALENDAR,
    triggered("Births", delayed(EVENT)),
    make("BirthTriggeredIV", Actual_IndividualIntervention_Config=CALENDAR),
]
TRAVEL = [trip(108, 0), trip(101, 5), delayed(trip(101, 1))]
NETS_AND_HOUSES = [
    bednet(DECAY),
    used_bednet(BOX_DECAY, [BY_AGE, SEASONAL], Discard_Event="Tested"),
    housing("IRSHousingModification", BOX_DECAY),
    housing("SimpleHousingModification", BOX),
    housing("ScreeningHousingModification", STEADY),
    make("SpatialRepellentHousingModification", Repelling_Config=DECAY),
    make("SimpleIndividualRepellent", Repelling_Config=DECAY),
    make("Ivermectin", Killing_Config=BOX),
    delayed(make("BitingRisk", **constant("Risk", 2))),
]
DRUGS = [
    drug("Artemether"),
    drug("Chloroquine"),
    adherent(BY_DOSE),
    make("MultiPackComboDrug", Doses=[["DHA", "Piperaquine"]] * 4),
    diagnostic("MalariaDiagnostic", drug("Lumefantrine"), Negative_Diagnosis_Config=EVENT),
    seeking(drug("Artemether")),
    delayed(RTSS, adherent(STEADY), bednet(BOX)),
    RTSS,
    triggered("NewClinicalCase", delayed(drug("DHA"))),
]
# EMOD saves no intervention of a node, but these leave traces in its vectors and habitats.
VECTOR_CONTROL = [
    make("SpaceSpraying", Killing_Config=waning("Constant", 0.02)),
    make("IndoorSpaceSpraying", Killing_Config=DECAY),
    make("Larvicides", Larval_Killing_Config=BOX, Habitat_Target="ALL_HABITATS"),
    make("SugarTrap", Killing_Config=DECAY, **constant("Expiration_Period", 100)),
    make("SpatialRepellent", Repelling_Config=DECAY),
    make("AnimalFeedKill", Killing_Config=DECAY),
    make("OutdoorRestKill", Killing_Config=DECAY),
    make("InputEIR", EIR_Type="MONTHLY", Monthly_EIR=[10] * 12),
    make(
        "ScaleLarvalHabitat",
        Larval_Habitat_Multiplier=[{"Habitat": "CONSTANT", "Species": "gambiae", "Factor": 0.5}],
    ),
]
PYRETHROID = {"Insecticide_Name": "pyrethroid"}
_TWO = [
    {"Insecticide_Name": name, "Killing_Config": BOX, "Repelling_Config": BOX}
    for name in ("pyrethroid", "carbamate")
]
INSECTICIDES = [
    bednet(DECAY, **PYRETHROID),
    used_bednet(DECAY, [RANDOM_BOX], **PYRETHROID),
    housing("IRSHousingModification", BOX, Insecticide_Name="carbamate"),
    make("Ivermectin", Killing_Config=BOX, **PYRETHROID),
    make("MultiInsecticideIRSHousingModification", Insecticides=_TWO),
    make(
        "MultiInsecticideUsageDependentBednet",
        Insecticides=[{**each, "Blocking_Config": BOX} for each in _TWO],
        Usage_Config_List=[STEADY],
        **constant("Expiration_Period", 700),
    ),
    make(
        "MosquitoRelease",
        Released_Species="gambiae",
        Released_Number=20,
        Released_Genome=[["X", "X"], ["a1", "a1"]],
    ),
]

_PERIODS: dict[str, Json] = {
    "UNIFORM": {"Min": 20, "Max": 40},
    "GAUSSIAN": {"Gaussian_Mean": 30, "Gaussian_Std_Dev": 2},
    "EXPONENTIAL": {"Exponential": 300},
    "POISSON": {"Poisson_Mean": 30},
    "LOG_NORMAL": {"Log_Normal_Mu": 3, "Log_Normal_Sigma": 0.2},
    "WEIBULL": {"Lambda": 60, "Kappa": 3},
    "DUAL_CONSTANT": {"Proportion_0": 0.1, "Peak_2_Value": 30},
    "DUAL_EXPONENTIAL": {"Proportion_1": 0.5, "Mean_1": 100, "Mean_2": 200},
}
DELAYS = [
    make(
        "DelayedIntervention",
        Actual_IndividualIntervention_Configs=[EVENT],
        Delay_Period_Distribution=f"{kind}_DISTRIBUTION",
        **{f"Delay_Period_{name}": value for name, value in parameters.items()},
    )
    for kind, parameters in _PERIODS.items()
]
# These broadcast an event, and so hold a null pointer where the others hold an intervention.
_BY_EVENT = {"Event_Or_Config": "Event", "Days_To_Diagnosis": 9}
BY_EVENT = [
    make(
        "SimpleHealthSeekingBehavior",
        Tendency=0.01,
        Event_Or_Config="Event",
        Actual_IndividualIntervention_Event="HappyBirthday",
    ),
    *(
        make(name, Positive_Diagnosis_Event="HappyBirthday", Base_Specificity=0.1, **_BY_EVENT)
        for name in ("SimpleDiagnostic", "StandardDiagnostic", "MalariaDiagnostic")
    ),
]
ASSORTED = [
    make("MultiEffectBoosterVaccine", Prime_Acquire=0.4, **dict.fromkeys(THREE_EFFECTS, BOX_DECAY)),
    make(
        "FemaleContraceptive",
        Waning_Config=DECAY,
        Usage_Expiration_Event="HappyBirthday",
        **constant("Usage_Duration", 150),
    ),
    make("HumanHostSeekingTrap", Attract_Config=STEADY, Killing_Config=BOX_DECAY),
    housing("IndoorIndividualEmanator", BOX),
    make(
        "IndividualNonDiseaseDeathRateModifier",
        Duration_To_Modifier=MAP["Durability_Map"],
        Expiration_Event="HappyBirthday",
        **constant("Expiration_Duration", 90),
    ),
    delayed(make("IndividualImmunityChanger", Prime_Acquire=0.3)),
    delayed(make("BroadcastEventToOtherNodes", Event_Trigger="HappyBirthday")),
]

# For the held-out scenarios.
RARE = [
    make("MultiEffectBoosterVaccine", **THREE_EFFECTS),
    make(
        "FemaleContraceptive",
        Waning_Config=BOX,
        Usage_Expiration_Event="Tested",
        **constant("Usage_Duration", 300),
    ),
]
RARE_MALARIA = [
    make("HumanHostSeekingTrap", Attract_Config=BOX, Killing_Config=DECAY),
    housing("IndoorIndividualEmanator", DECAY),
]
