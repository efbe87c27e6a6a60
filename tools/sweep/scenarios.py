"""Burn-ins in which the settings matter. The rules come from `TRAINING`, never from `HELD_OUT`."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tools.emod import scenario
from tools.emod.by_hand import Json
from tools.emod.scenarios import campaigns as c
from tools.emod.scenarios import mixes as m
from tools.sweep.change import Files

MORTALITY: Json = {
    "NumDistributionAxes": 2,
    "AxisNames": ["gender", "age"],
    "AxisUnits": ["male=0,female=1", "years"],
    "AxisScaleFactors": [1, 365],
    "NumPopulationGroups": [2, 2],
    "PopulationGroups": [[0, 1], [0, 125]],
    "ResultUnits": "deaths per day",
    "ResultScaleFactor": 1,
    "ResultValues": [[0.01, 0.01], [0.01, 0.01]],
}
BY_AGE_AND_YEAR: Json = MORTALITY | {
    "AxisNames": ["age", "year"],
    "AxisUnits": ["years", "simulation_year"],
    "AxisScaleFactors": [365, 1],
    "PopulationGroups": [[0, 125], [0, 3000]],
}


def provide(files: Files) -> None:
    """Give the demographics whatever any choice of a setting calls for."""
    defaults = files["demographics.json"]["Defaults"]
    defaults["NodeAttributes"]["InfectivityReservoirSize"] = 0.1
    people = defaults["IndividualAttributes"]
    for name in (
        "FertilityDistribution",
        "MortalityDistributionMale",
        "MortalityDistributionFemale",
    ):
        people[name] = BY_AGE_AND_YEAR
    for name in ("Risk", "InnateImmune"):
        people |= {f"{name}DistributionFlag": 1, f"{name}Distribution1": 0.5}
        people[f"{name}Distribution2"] = 1.5
    people["MortalityDistribution"] = MORTALITY
    people["AgeDistribution"] = {
        "NumDistributionAxes": 0,
        "ResultUnits": "years",
        "ResultScaleFactor": 365,
        "ResultValues": [0, 60],
        "DistributionValues": [0, 1],
    }


@dataclass(frozen=True, eq=False)
class Scenario(scenario.Scenario):
    """With the death rates and the migration file that its settings call for."""

    provided: bool = False
    later: Sequence[Json] = ()
    """Interventions for everyone, on the day after the checkpoint."""
    build: str = ""

    @property
    def wheel(self) -> str:
        return self.build or super().wheel

    def inputs(self, wheel: str) -> Files:
        files = super().inputs(wheel)
        demographics, config = files["demographics.json"], files["config.json"]["parameters"]
        day = config["Start_Time"] + config["Simulation_Duration"] + 1
        files["campaign.json"]["Events"] += [scenario.event(each, day, {}) for each in self.later]
        if self.provided:
            provide(files)
        if self.settings.get("Enable_Natural_Mortality"):
            demographics["Defaults"]["IndividualAttributes"]["MortalityDistribution"] = MORTALITY
        if self.settings.get("Enable_Local_Migration"):
            ids = [node["NodeID"] for node in demographics["Nodes"]]
            files["local.bin"] = b"".join(struct.pack("<Id", to, 0.1) for to in ids[1:] + ids[:1])
            files["local.bin.json"] = {
                "Metadata": {"IdReference": "fmtkit", "NodeCount": len(ids), "DatavalueCount": 1},
                "NodeOffsets": "".join(f"{id:08X}{12 * i:08X}" for i, id in enumerate(ids)),
            }
        return files


def group(prefix: str, **settings: Any) -> Json:
    return {f"{prefix}_{key}": value for key, value in settings.items()}


def seasons(shape: str, function: str, **settings: float) -> Json:
    """Births and infectivity that follow the same curve."""
    return {
        "Birth_Rate_Time_Dependence": function,
        "Infectivity_Scale_Type": function,
        **group(f"Birth_Rate_{shape}_Forcing", **settings),
        **group(f"Infectivity_{shape}_Forcing", **settings),
    }


WAVE = seasons("Sinusoidal", "SINUSOIDAL_FUNCTION_OF_TIME", Amplitude=0.9, Phase=300)
BOXCAR = seasons("Boxcar", "ANNUAL_BOXCAR_FUNCTION", Amplitude=2, Start_Time=8, End_Time=18)
GROWTH = {"Infectivity_Scale_Type": "EXPONENTIAL_FUNCTION_OF_TIME"} | group(
    "Infectivity_Exponential", Baseline=0.2, Delay=8, Rate=0.9
)
BIRTHS = m.BIRTHS | {"x_Birth": 600}
DEATHS = {"Enable_Natural_Mortality": 1, "Enable_Disease_Mortality": 1, "x_Other_Mortality": 2}
MOTHERS = {
    "Enable_Maternal_Infection_Transmission": 1,
    "Maternal_Infection_Transmission_Probability": 0.9,
    "Enable_Maternal_Protection": 1,
    "Maternal_Protection_Type": "LINEAR",
}
SCALED = {"Population_Scale_Type": "FIXED_SCALING", "x_Base_Population": 1.5}
DENSITY = {
    "Population_Density_Infectivity_Correction": "SATURATING_FUNCTION_OF_DENSITY",
    "Population_Density_C50": 200,
}
TRAVEL = m.MIGRATION | {"Enable_Local_Migration": 1, "Local_Migration_Filename": "local.bin"}
AGE_GROUPS = ("Birth", "0_18mo", "18mo_4yr", "5_9", "10_14", "15_19", "20_Plus")
BY_AGE = {"Individual_Sampling_Type": "ADAPTED_SAMPLING_BY_AGE_GROUP_AND_POP_SIZE"} | group(
    "Sample_Rate", **dict.fromkeys(AGE_GROUPS, 0.8)
)
BY_IMMUNITY = {
    "Individual_Sampling_Type": "ADAPTED_SAMPLING_BY_IMMUNE_STATE",
    "Immune_Threshold_For_Downsampling": 0.5,
    "Relative_Sample_Rate_Immune": 0.5,
    "Post_Infection_Acquisition_Multiplier": 0.3,
}
WEATHER = {"Enable_Climate_Stochasticity": 1}
TABLES = {
    "Birth_Rate_Dependence": "INDIVIDUAL_PREGNANCIES_BY_AGE_AND_YEAR",
    "Death_Rate_Dependence": "NONDISEASE_MORTALITY_BY_YEAR_AND_AGE_FOR_EACH_GENDER",
    "Age_Initialization_Distribution_Type": "DISTRIBUTION_COMPLEX",
    "Enable_Infectivity_Reservoir": 1,
    "Migration_Pattern": "WAYPOINTS_HOME",
    "Roundtrip_Waypoints": 4,
}
VARIED = {"Innate_Immune_Variation_Type": "PYROGENIC_THRESHOLD", "Enable_Demographics_Risk": 1}
OUTBREAK = {"class": "OutbreakIndividual"}
SMALL: Json = {"people": 10, "nodes": 1, "steps": 20}

TRAINING = [
    Scenario("vital", "common", BIRTHS | DEATHS | MOTHERS | SCALED | DENSITY | WAVE | TRAVEL),
    Scenario("by-age", "common", BIRTHS | BOXCAR | BY_AGE, people=60, nodes=1),
    Scenario("by-immunity", "common", BIRTHS | GROWTH | BY_IMMUNITY, people=60, nodes=1),
    Scenario("tables", "common", DEATHS | TRAVEL | TABLES, provided=True),
    Scenario(
        "mosquitoes",
        "malaria",
        m.RESISTANCE | WEATHER | BIRTHS | m.vectors("SAMPLE_IND_VECTORS", Mosquito_Weight=10),
        [c.bednet(c.BOX, **c.PYRETHROID), c.drug("Artemether")],
        species=m.GENES | m.habitats("TEMPORARY_RAINFALL", "WATER_VEGETATION", "BRACKISH_SWAMP"),
        later=[OUTBREAK],
        **SMALL,
    ),
    Scenario(
        "cohorts",
        "malaria",
        VARIED | m.vectors("VECTOR_COMPARTMENTS_NUMBER"),
        species=m.habitats("CONSTANT"),
        provided=True,
        **m.MONTH,
    ),
    Scenario("parasites", "genetics", **SMALL),
    Scenario("generic", "generic", BIRTHS | DEATHS | m.WEIGHTS, people=60, later=[OUTBREAK]),
]
HELD_OUT = [
    Scenario(
        "villages",
        "common",
        {"Run_Number": 81} | m.LINEAR | m.REDUCED | BIRTHS | DEATHS | BOXCAR | m.WEIGHTS | TRAVEL,
        [c.vaccine(c.BOX_DECAY)],
        people=50,
        nodes=3,
    ),
    Scenario(
        "programme",
        "malaria",
        {"Run_Number": 82} | BIRTHS | m.vectors("VECTOR_COMPARTMENTS_PERCENT"),
        [c.drug("Piperaquine"), c.housing("IRSHousingModification", c.COMBO)],
        species=m.GENES | m.habitats("LINEAR_SPLINE", "CONSTANT"),
        people=8,
        nodes=1,
        steps=34,
        later=[OUTBREAK],
    ),
    Scenario(
        "old-build",
        "common",
        {"Run_Number": 83} | BIRTHS | DEATHS | MOTHERS | WAVE | BY_AGE,
        later=[OUTBREAK],
        people=40,
        build="emod-common==2.27.0",
    ),
]
