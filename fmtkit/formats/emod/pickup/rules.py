"""The tables of `validate --config`. A rule is a function that yields findings."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from fmtkit.core.findings import Finding
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.pickup import (
    carried,
    files,
    habitats,
    loading,
    mosquitoes,
    node_inputs,
    parasites,
    population,
    seeds,
    settings,
    timing,
)
from fmtkit.formats.emod.pickup.run import Run
from fmtkit.formats.emod.pickup.saved import Objects, Saved

FACTS: list[Callable[[], Collector]] = [
    timing.Clock,
    Objects,
    carried.Carried,
    mosquitoes.Mosquitoes,
    parasites.GenomeLength,
    settings.Traits,
]
"""Collectors that join the one scan of a checkpoint. A rule asks `saved.fact(ItsClass)`."""

RUN_RULES: list[Callable[[Run], Iterable[Finding]]] = [
    files.config_parses,
    files.settings_are_usable,
    files.checkpoints_are_found,
    files.demographics_are_found,
    files.campaign_is_found,
    files.reports_are_found,
    timing.events_are_kept,
    timing.saves_fall_in_the_run,
    population.demographics_load,
    node_inputs.fit_the_demographics,
]
"""For any run, a burn-in too."""

PICKUP_RULES: list[Callable[[Run, Saved], Iterable[Finding]]] = [
    loading.cores_are_named_once,
    loading.build_reads_the_version,
    loading.simulation_type_fits,
    loading.malaria_model_fits,
    seeds.seed_is_used,
    timing.start_follows_burn_in,
    settings.ignored_settings,
    settings.sampled_mosquitoes,
    settings.needed_attributes,
    settings.built_in_demographics,
    mosquitoes.species_keep_their_places,
    mosquitoes.alleles_are_defined,
    habitats.saved_habitats_agree,
    habitats.rebuilt_habitats_fit,
    parasites.genomes_keep_their_length,
    carried.carried_names_are_defined,
    carried.carried_properties_are_defined,
    population.demographics_fit_the_checkpoint,
    population.deaths_have_rates,
    population.recorded_properties_are_held,
    node_inputs.fit_the_checkpoint,
]
"""For a run whose checkpoint could be read to its end."""
