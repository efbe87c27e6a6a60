"""The arguments of each `tools.emod.scenario.Scenario`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tools.emod.by_hand import Json
from tools.emod.scenarios import campaigns as c

EVERYWHERE: Json = {
    "Campaign_Filename": "campaign.json",
    "Custom_Individual_Events": ["Tested"],
    "Enable_Interventions": 1,
    "Enable_Spatial_Output": 0,
}
PER_NODE: Json = {"Random_Number_Generator_Policy": "ONE_PER_NODE"}
LINEAR: Json = {"Random_Number_Generator_Type": "USE_LINEAR_CONGRUENTIAL"}
AES: Json = {"Random_Number_Generator_Type": "USE_AES_COUNTER"}
PREGNANCY: Json = {"Birth_Rate_Dependence": "INDIVIDUAL_PREGNANCIES", "x_Birth": 100}
BIRTHS: Json = {"Birth_Rate_Dependence": "POPULATION_DEP_RATE", "x_Birth": 200}
MIGRATION: Json = {
    "Migration_Model": "FIXED_RATE_MIGRATION",
    "Migration_Pattern": "SINGLE_ROUND_TRIPS",
}
WEIGHTS: Json = {"Individual_Sampling_Type": "FIXED_SAMPLING", "Base_Individual_Sample_Rate": 0.3}
NO_HABITATS: Json = {"Serialization_Mask_Node_Write": 16}
REDUCED: Json = {"Serialization_Precision": "REDUCED"}
RESISTANCE: Json = {
    "Insecticides": [
        {
            "Name": name,
            "Resistances": [
                {
                    "Species": "gambiae",
                    "Allele_Combinations": [["a1", "a1"]],
                    "Blocking_Modifier": 0.9,
                    "Killing_Modifier": 0.2,
                    "Larval_Killing_Modifier": 0.5,
                    "Repelling_Modifier": 0.8,
                }
            ],
        }
        for name in ("pyrethroid", "carbamate")
    ]
}
GENES: Json = {
    "Genes": [
        {
            "Is_Gender_Gene": 0,
            "Mutations": [],
            "Alleles": [
                {"Name": name, "Initial_Allele_Frequency": share, "Is_Y_Chromosome": 0}
                for name, share in (("a0", 0.7), ("a1", 0.3))
            ],
        }
    ]
}
SUGAR: Json = {"Vector_Sugar_Feeding_Frequency": "VECTOR_SUGAR_FEEDING_EVERY_DAY"}
HABITATS = [
    "TEMPORARY_RAINFALL",
    "WATER_VEGETATION",
    "HUMAN_POPULATION",
    "CONSTANT",
    "BRACKISH_SWAMP",
]


def habitats(*kinds: str) -> Json:
    spline = {
        "Capacity_Distribution_Number_Of_Years": 1,
        "Capacity_Distribution_Over_Time": {"Times": [0, 100, 250], "Values": [1, 2.5, 0.4]},
    }
    return {"Habitats": [{"Habitat_Type": k, "Max_Larval_Capacity": 2e7, **spline} for k in kinds]}


def vectors(sampling: str, **settings: Any) -> Json:
    return {"Vector_Sampling_Type": sampling, **settings}


def mix(
    base: str, settings: Json | None = None, interventions: Sequence[Json] = (), **rest: Any
) -> Json:
    return {"base": base, "settings": settings or {}, "interventions": interventions, **rest}


CO_TRANSMISSION: Json = {"Malaria_Model": "MALARIA_MECHANISTIC_MODEL_WITH_CO_TRANSMISSION"}
VECTOR_SIM: Json = {
    "Simulation_Type": "VECTOR_SIM",
    "Infectious_Period_Distribution": "EXPONENTIAL_DISTRIBUTION",
    "Infectious_Period_Exponential": 60,
}
# Mosquitoes are infectious only after about a month.
MONTH: Json = {"people": 12, "nodes": 1, "steps": 36}

TRAINING = {
    **{
        f"{base}-{name}": arguments
        for base in ("common", "generic")
        for name, arguments in {
            "plain": mix(base),
            "vaccines": mix(base, LINEAR, c.VACCINES),
            "care": mix(base, AES | PREGNANCY, c.CARE),
            "travel": mix(base, PER_NODE | MIGRATION | BIRTHS | WEIGHTS, c.TRAVEL, people=60),
            "two-ranks": mix(base, REDUCED, nodes=3, ranks=2),
        }.items()
    },
    **{
        f"{base}-{name}": mix(base, None, interventions, nodes=1)
        for base in ("common", "generic", "malaria")
        for name, interventions in [
            ("delays", c.DELAYS),
            ("events", c.BY_EVENT),
            ("assorted", c.ASSORTED),
        ]
    },
    "malaria-plain": mix("malaria", **MONTH),
    "malaria-nets": mix("malaria", LINEAR, c.NETS_AND_HOUSES + c.VACCINES, nodes=1),
    "malaria-drugs": mix("malaria", AES | PREGNANCY, c.DRUGS + c.CARE, nodes=1, steps=20),
    "malaria-habitats": mix(
        "malaria",
        vectors("VECTOR_COMPARTMENTS_PERCENT", Enable_Vector_Aging=1),
        c.VECTOR_CONTROL,
        species=habitats(*HABITATS, "LINEAR_SPLINE") | SUGAR,
        **MONTH,
    ),
    "malaria-insecticides": mix(
        "malaria",
        RESISTANCE | vectors("SAMPLE_IND_VECTORS", Mosquito_Weight=3),
        c.INSECTICIDES,
        species=GENES,
        **MONTH,
    ),
    "malaria-travel": mix(
        "malaria", PER_NODE | MIGRATION | BIRTHS | NO_HABITATS, c.TRAVEL, people=10
    ),
    "malaria-two-ranks": mix("malaria", REDUCED, people=5, ranks=2),
    "malaria-co-transmission": mix(
        "malaria", CO_TRANSMISSION | vectors("TRACK_ALL_VECTORS"), **MONTH
    ),
    "malaria-vector-sim": mix("malaria", VECTOR_SIM, c.NETS_AND_HOUSES, **MONTH),
    "genetics-plain": mix("genetics", None, [c.drug("Chloroquine"), c.bednet(c.BOX)], **MONTH),
    "hiv-plain": mix("hiv", people=None, nodes=None),
}

HELD_OUT = {
    "common-campaign": mix(
        "common",
        {"Run_Number": 71, "Serialization_Max_Humans_Per_Collection": 9} | PREGNANCY | WEIGHTS,
        [
            *c.RARE,
            c.seeking(c.vaccine(c.COMBO, "Generic")),
            c.delayed(c.vaccine(c.PIECEWISE), c.CALENDAR),
            c.diagnostic("StandardDiagnostic", c.CHANGER),
            c.make("MultiEffectVaccine", **dict.fromkeys(c.THREE_EFFECTS, c.RANDOM_BOX)),
        ],
        people=50,
        nodes=3,
        steps=25,
    ),
    "common-set": mix(
        "common",
        {"Run_Number": 72} | AES | PER_NODE | MIGRATION | BIRTHS,
        [c.trip(115, 1), c.trip(101, 0, 3), c.vaccine(c.BOX_DECAY), c.CHANGER],
        nodes=4,
        ranks=2,
    ),
    "generic-campaign": mix(
        "generic",
        {"Run_Number": 73} | LINEAR | PREGNANCY | MIGRATION,
        [c.GENERIC_VACCINE, c.delayed(c.GENERIC_VACCINE), c.seeking(c.CHANGER), *c.RARE],
        nodes=3,
        steps=18,
    ),
    "malaria-programme": mix(
        "malaria",
        {"Run_Number": 74} | BIRTHS | vectors("VECTOR_COMPARTMENTS_PERCENT"),
        [
            *c.RARE_MALARIA,
            c.used_bednet(c.DECAY, [c.RANDOM_BOX, c.LINEAR]),
            c.housing("IRSHousingModification", c.COMBO),
            c.adherent(c.BY_AGE),
            c.drug("Piperaquine"),
            c.seeking(c.diagnostic("MalariaDiagnostic", c.RTSS, Diagnostic_Type="PF_HRP2")),
            c.vaccine(c.BOX_DECAY),
        ],
        species=habitats("LINEAR_SPLINE", "TEMPORARY_RAINFALL"),
        people=10,
        steps=45,
    ),
    "malaria-resistance": mix(
        "malaria",
        {"Run_Number": 75} | RESISTANCE | NO_HABITATS | LINEAR | vectors("TRACK_ALL_VECTORS"),
        [*c.INSECTICIDES[1::2], c.drug("Primaquine"), c.delayed(c.bednet(c.BOX, **c.PYRETHROID))],
        species=GENES | habitats("BRACKISH_SWAMP", "CONSTANT"),
        **MONTH,
    ),
    "genetics-treated": mix(
        "genetics",
        {"Run_Number": 76} | AES | MIGRATION,
        [c.adherent(c.BY_DOSE), c.make("Ivermectin", Killing_Config=c.DECAY), c.trip(108, 0)],
        people=8,
        steps=42,
    ),
}
