"""Larval habitats come whole from the checkpoint or, with mask 16, whole from the configuration."""

from __future__ import annotations

from collections.abc import Iterator
from math import isclose, prod
from typing import Any

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.pickup.mosquitoes import (
    MASK,
    SPECIES,
    Json,
    objects,
    paired,
    rebuilds_habitats,
)
from fmtkit.formats.emod.pickup.run import Run
from fmtkit.formats.emod.pickup.saved import Saved

TYPES = {
    1: "TEMPORARY_RAINFALL",
    2: "WATER_VEGETATION",
    3: "HUMAN_POPULATION",
    4: "CONSTANT",
    5: "BRACKISH_SWAMP",
    6: "LINEAR_SPLINE",
}
_SCALE, _MULTIPLIER = "x_Temporary_Larval_Habitat", "LarvalHabitatMultiplier"
_CAPACITY, _CURVE = "Max_Larval_Capacity", "Capacity_Distribution_Over_Time"
_YEARS = "Capacity_Distribution_Number_Of_Years"
_DOUBLED = 2
"""EMOD saves twice the capacity that is asked for."""
_WAY_OUT = f"To use the configuration's habitats, set {MASK} to 16."


def _type(number: object) -> str:
    return TYPES.get(number, str(number)) if isinstance(number, int) else str(number)


def _number(value: Any, default: float = 1) -> float:
    return value if isinstance(value, int | float) and abs(value) < 1e39 else default


def _same(ours: Any, theirs: Any) -> bool:
    """To the digits that a checkpoint of reduced precision keeps."""
    return isclose(_number(ours), _number(theirs), rel_tol=1e-4, abs_tol=1e-6)


def _multipliers(run: Run, node: Json) -> list[Json]:
    id = node.get("externalId")
    merged = run.demographics.of_node(id) if run.demographics and isinstance(id, int) else {}
    attributes = merged.get("NodeAttributes")
    return objects(attributes.get(_MULTIPLIER)) if isinstance(attributes, dict) else []


def _factor(multipliers: list[Json], species: str, habitat: str) -> float:
    return prod(
        _number(each.get("Factor"))
        for each in multipliers
        if each.get("Species", "ALL_SPECIES") in ("ALL_SPECIES", species)
        and each.get("Habitat", "ALL_HABITATS") in ("ALL_HABITATS", habitat)
    )


def _wanted(params: Json) -> dict[str, tuple[int, Json]]:
    habitats = enumerate(objects(params.get("Habitats")))
    return {str(each.get("Habitat_Type")): (k, each) for k, each in habitats}


def rebuilt_habitats_fit(run: Run, saved: Saved) -> Iterator[Finding]:
    """Eggs and larvae need their habitat, and EMOD builds it without the node's multiplier."""
    if not rebuilds_habitats(run, saved):
        return
    multipliers = [(node.get("externalId"), _multipliers(run, node)) for node in saved.nodes]
    for n, params, name, species in paired(run, saved):
        wanted = _wanted(params)
        if "Habitats" in params and (
            gone := sorted(set(map(_type, species.habitats)) - set(wanted))
        ):
            message = (
                f"it has {listed(wanted) or 'none'}, but the checkpoint has eggs or larvae of "
                f"{name} in {listed(gone)}, so EMOD stops. Keep it, with a small {_CAPACITY}."
            )
            yield error(
                "pickup.habitat", run.config.place(SPECIES, n, "Habitats"), message, kind=name
            )
        for id, entries in multipliers:
            for habitat in wanted:
                if (factor := _factor(entries, name, habitat)) != 1:
                    message = (
                        f"it is {factor:g} for {habitat} of {name}, but EMOD uses 1 when habitats "
                        f"come from the configuration ({MASK} 16, or a checkpoint without them). "
                        f"Load a checkpoint's own habitats with mask 0, or move the factor to "
                        f"{_CAPACITY} or to a ScaleLarvalHabitat intervention."
                    )
                    yield error("pickup.habitat-multiplier", f"node {id}, {_MULTIPLIER}", message)


def saved_habitats_agree(run: Run, saved: Saved) -> Iterator[Finding]:
    """With mask 0, EMOD ignores all that the inputs say of habitats."""
    if rebuilds_habitats(run, saved):
        return
    pairs = [
        each
        for each in paired(run, saved)
        if each[1].get("Name") == each[2] and "Habitats" in each[1]
    ]
    for node in saved.nodes:
        multipliers = _multipliers(run, node)
        held = {
            str(each.get("key")): each.get("value")
            for each in objects(node.get("m_larval_habitats"))
        }
        for n, params, name, _ in pairs:
            wanted = _wanted(params)
            had = {_type(each.get("m_habitat_type")): each for each in objects(held.get(name))}
            differences: list[tuple[tuple[str | int, ...], str, str]] = []
            if wanted.keys() != had.keys():
                differences.append(((), listed(wanted) or "empty", listed(had) or "none"))
            for habitat, (k, asked) in wanted.items():
                if habitat in had:
                    factor = _factor(multipliers, name, habitat)
                    found = _differences(run, asked, had[habitat], factor)
                    differences += [((k, key), ours, theirs) for key, ours, theirs in found]
            for steps, ours, theirs in differences:
                message = (
                    f"it is {ours}, but EMOD takes habitats from the checkpoint, where {name} "
                    f"at node {node.get('externalId')} has {theirs}. {_WAY_OUT}"
                )
                if multipliers:
                    message += f" That drops {_MULTIPLIER}."
                where = run.config.place(SPECIES, n, "Habitats", *steps)
                yield warning("pickup.ignored-habitat", where, message, kind=str(steps[1:]))


def _differences(
    run: Run, asked: Json, held: Json, factor: float
) -> Iterator[tuple[str, str, str]]:
    """Each key of a habitat that differs, with the value asked for and the value saved."""
    capacity, scale = _number(asked.get(_CAPACITY), 1e10), run.config.number(_SCALE, 1)
    total, kept = capacity * scale * factor, _number(held.get("m_max_larval_capacity")) / _DOUBLED
    # Without its demographics, a run's multiplier is unknown.
    if not _same(total, kept) and (run.demographics or not run.demographics_names):
        factors = f"{_SCALE} {scale:g}" + (f" and {_MULTIPLIER} {factor:g}" if factor != 1 else "")
        yield _CAPACITY, f"{capacity:g}, which with {factors} makes {total:g}", f"{kept:g}"
    curve, points = asked.get(_CURVE), objects(held.get("capacity_distribution"))
    if not points or not isinstance(curve, dict):
        return
    years, days = _number(asked.get(_YEARS)), _number(held.get("duration_of_distribution"), 365)
    if not _same(365 * years, days):
        yield _YEARS, f"{years:g}", f"{days / 365:g}"
    for key, member in (("Times", "key"), ("Values", "value")):
        ours, theirs = curve.get(key), [point.get(member) for point in points]
        # EMOD closes the curve with a point of its own.
        if isinstance(ours, list) and not (
            len(theirs) - len(ours) in (0, 1) and all(map(_same, ours, theirs))
        ):
            shown = [float(f"{_number(each):g}") for each in theirs[:-1]]
            yield _CURVE, f"{key} {brief(ours, 80)}", brief(shown, 80)
