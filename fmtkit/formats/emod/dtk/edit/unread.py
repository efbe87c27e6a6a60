"""Saved fields whose new value never reaches a pick-up. Each was changed and tried on EMOD."""

from __future__ import annotations

from typing import NamedTuple

from fmtkit.formats.emod.dtk.catalogue.places import Role


class Unread(NamedTuple):
    """Fields under one parent, with one cause."""

    role: Role
    parent: str
    keys: str
    why: str

    @property
    def paths(self) -> list[str]:
        """Each field, from its simulation, node or person."""
        return [self.parent + key for key in self.keys.split()]


_ANEW = "EMOD works it out anew in each step"
UNREAD = (
    Unread(
        "simulation",
        "m_RngFactory.",
        "m_RunNumber m_RngType m_Policy",
        "it only records how the saved generators began. For other random numbers, use --reseed",
    ),
    Unread(
        "simulation",
        "",
        "campaignFilename loadbalance_filename demographic_tracking enable_default_report "
        "enable_spatial_output enable_property_output enable_event_report enable_node_event_report "
        "enable_coordinator_event_report enable_surveillance_event_report",
        "EMOD takes it from the pick-up's configuration. Set it there",
    ),
    Unread(
        "node",
        "",
        "age_initialization_distribution_type enable_initial_prevalence population_scaling "
        "population_scaling_factor",
        "it only shaped the first population. Change the people themselves",
    ),
    Unread(
        "node", "", "m_New_Clinical_Cases m_New_Severe_Cases m_Maternal_Antibody_Fraction", _ANEW
    ),
    Unread(
        "node",
        "m_vectorpopulations[].",
        "dryheatmortality indoorbites outdoorbites indoorinfectiousbites outdoorinfectiousbites "
        "m_EIR_by_pool m_HBR_by_pool",
        _ANEW,
    ),
    Unread(
        "node",
        "m_larval_habitats[].value[].",
        "m_oviposition_trap_killing m_rainfall_mortality m_egg_crowding_correction",
        _ANEW,
    ),
    Unread(
        "person",
        "",
        "infectiousness m_male_gametocytes m_female_gametocytes",
        f"{_ANEW}, from the infections. Change those",
    ),
    Unread("person", "susceptibility.", "m_parasite_density m_max_fever_in_tstep", _ANEW),
    Unread("person", "infections[].", "m_inv_microliters_blood", _ANEW),
    Unread(
        "person",
        "interventions.",
        "drugVaccineReducedAcquire drugVaccineReducedMortality birth_rate_mod "
        "non_disease_death_rate_mod",
        f"{_ANEW}, from the interventions. Give one in the campaign",
    ),
)
