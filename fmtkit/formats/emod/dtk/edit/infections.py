"""Take infections out of people and mosquitoes, and give a person a copy of another's.

Objects are changed in place. No key is added or moved, and other values keep their spelling.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.text.jsontext import REFUSED, Members, decode, dumps, loads, lookup
from fmtkit.formats.emod.dtk.content.pieces import NO_ITEMS, id_of
from fmtkit.formats.emod.dtk.content.references import PARASITES
from fmtkit.formats.emod.dtk.content.vectors import POPULATIONS, STATES, refilled, state_of
from fmtkit.formats.emod.dtk.edit.table import Table

_ZERO, _FALSE = Raw(b"0"), Raw(b"false")

# Mature gametocytes belong to the person, and outlive the infection that made them.
_CARRIED = {
    "infections": NO_ITEMS,
    "m_is_infected": _FALSE,
    "infectiousness": _ZERO,
    "m_female_gametocytes": _ZERO,
    "m_male_gametocytes": _ZERO,
    "m_female_gametocytes_by_strain": NO_ITEMS,
    "m_male_gametocytes_by_strain": NO_ITEMS,
}
_SIGNS = {
    "m_new_infection_state": _ZERO,
    "m_newly_symptomatic": _FALSE,
    "m_gametocytes_detected": _ZERO,
    "m_parasites_detected_by_blood_smear": _ZERO,
    "m_parasites_detected_by_new_diagnostic": _ZERO,
}
_BLOOD = "m_inv_microliters_blood"

_ADULT = STATES.index("adult")
_CARRIERS = ("infectious", "infected")
_ADULTS = "AdultQueues"
_FEMALES = (_ADULTS, "InfectedQueues", "InfectiousQueues")
_PARASITES = {
    "m_pStrain": Raw(b'{"__class__":"nullptr"}'),
    **dict.fromkeys(PARASITES, NO_ITEMS),
}
_CLEAN_ADULT = {"state": Raw(dumps(_ADULT)), "progress": _ZERO}


def clear_person(person: Members) -> bool:
    """Clear a person's infections, and leave their immunity. Returns whether anything changed."""
    if not (carried := _differing(person, _CARRIED)):
        return False
    _refuse_hiv(person, "cleared")
    for key in carried:
        person[key] = _CARRIED[key]
    _reset(person, _SIGNS)
    return True


CARRIED_PATHS = [(key,) for key in _CARRIED]


def may_carry(people: Table) -> list[bool]:
    """Those whom `clear_person` may change."""
    differ = [
        [text is not None and text != value for text in people.texts((key,))]
        for key, value in _CARRIED.items()
        if any(people.texts((key,)))
    ]
    return list(map(any, zip(*differ, strict=True))) or [False] * len(people)


def infect(person: Members, donor: Members, infection_id: int) -> None:
    """Give an uninfected person a copy of the donor's first infection, at the stage it is in."""
    _refuse_hiv(donor, "seeded")
    infections = lookup(donor, "infections", list[Members])
    if not infections:
        raise FmtkitError(f"{_name(donor)} has no infection to copy. Choose an infected donor.")
    if "infections" not in person:
        raise FmtkitError(f"{_name(person)} has no list of infections. Run `fmtkit validate`.")
    infection = infections[0]
    _put(infection, suid={"id": infection_id})
    _rehost(infection, person, infection_id)
    person["infections"] = Raw(dumps([infection]))
    _put(
        person,
        m_is_infected=True,
        infectiousness=infection.get("infectiousness", donor.get("infectiousness", 0)),
        cumulativeInfs=lookup(person, "cumulativeInfs", int, 0) + 1,
    )


def _rehost(infection: Members, person: Members, infection_id: int) -> None:
    """A malaria infection repeats its host's blood volume, and with genetics the host's id."""
    body = lookup(person, "susceptibility", Members, {}) if _BLOOD in infection else {}
    if _BLOOD in body:
        infection[_BLOOD] = body[_BLOOD]
    strain = lookup(infection, "infection_strain", Members, {})
    bite = lookup(strain, "m_SporozoiteInfo", Members)
    if bite and (host := id_of(person)) is not None:
        _put(bite, m_HumanID=host, m_InfectionID=infection_id)
        _put(strain, m_SporozoiteInfo=bite)
        _put(infection, infection_strain=strain)


def clear_vectors(node: Members) -> int:
    """Make a node's infected and infectious mosquitoes plain adults. Returns how many."""
    if POPULATIONS not in node:
        return 0
    cleared = 0
    with _understood("the node's mosquitoes"):
        populations = decode(node[POPULATIONS], list[Members])
        before = dumps(populations)
        for population in populations:
            cleared += _clear_population(population)
    if (after := dumps(populations)) != before:
        node[POPULATIONS] = Raw(after)
    return cleared


def _clear_population(population: Members) -> int:
    queues = {name: _cohorts(population[name]) for name in _FEMALES if name in population}
    cleared, changed = 0, set()
    for name, cohorts in queues.items():
        for cohort in cohorts:
            carrier = state_of(lookup(cohort, "state", int), name) in _CARRIERS
            if carrier or _differing(cohort, _PARASITES):
                _reset(cohort, _PARASITES)
                _reset(cohort, _CLEAN_ADULT)
                cleared += lookup(cohort, "population", int, 0)
                changed |= {name, _ADULTS}
    if not changed:
        return 0
    # Old builds go by the queue alone.
    adults = [cohort for cohorts in queues.values() for cohort in cohorts]
    for name in changed:
        population[name] = refilled(population[name], adults if name == _ADULTS else [])
    _recount(population)
    return cleared


def _cohorts(queue: Raw) -> list[Members]:
    found = decode(queue, list[Members] | Members)
    return found if isinstance(found, list) else decode(found["collection"], list[Members])


def _recount(population: Members) -> None:
    """Count the carriers among the adults, in the tallies of new builds and of old ones."""
    if "state_counts" in population:
        counts = decode(population["state_counts"], list[int])
        _put(population, state_counts=[0, 0, sum(counts[: _ADULT + 1]), *counts[_ADULT + 1 :]])
    females = sum(lookup(population, state, int, 0) for state in ("adult", *_CARRIERS))
    _put(population, adult=females, infected=0, infectious=0)
    by_genes: Counter[int] = Counter()
    for state in ("adults", *_CARRIERS):
        for entry in lookup(population, f"vector_genetics_{state}", list[dict[str, int]], []):
            by_genes[entry["key"]] += entry["value"]
    _put(
        population,
        vector_genetics_adults=[{"key": key, "value": by_genes[key]} for key in sorted(by_genes)],
        vector_genetics_infected=[],
        vector_genetics_infectious=[],
    )


def _differing(fields: Members, values: Mapping[str, Raw]) -> list[str]:
    """The keys that the object has, with another value. Another spelling is no difference."""
    return [
        key
        for key, value in values.items()
        if (text := fields.get(key, value)) != value and not _same(text, value)
    ]


def _same(text: Raw, value: Raw) -> bool:
    if value is NO_ITEMS:  # Decoding a person's infections would take most of the time.
        return not bytes(text).strip(b"[] \t\r\n")
    return _are_equal(bytes(text), bytes(value))


@lru_cache(maxsize=64)
def _are_equal(text: bytes, other: bytes) -> bool:
    return bool(loads(text) == loads(other))


def _reset(fields: Members, values: Mapping[str, Raw]) -> None:
    for key in _differing(fields, values):
        fields[key] = values[key]


def _put(fields: Members, **values: Any) -> None:
    """Set those of the members that the object has."""
    for key in values.keys() & fields.keys():
        fields[key] = Raw(dumps(values[key]))


def _name(person: Members) -> str:
    return "a person" if (id := id_of(person)) is None else f"person {id}"


def _refuse_hiv(person: Members, done: str) -> None:
    if "HIV" in lookup(person, "__class__", str, ""):
        raise FmtkitError(
            f"{_name(person)} has HIV, which cannot be {done}: the CD4 count, the prognosis and "
            "the care received depend on the infection. Change the burn-in's campaign instead."
        )


@contextmanager
def _understood(what: str) -> Iterator[None]:
    """Passing over what cannot be read would leave infections behind without a word."""
    try:
        yield
    except (*REFUSED, KeyError) as failure:
        cause = f"no key {failure}" if isinstance(failure, KeyError) else failure
        message = f"{what} are not as EMOD writes them ({cause}). Run `fmtkit validate`."
        raise FmtkitError(message) from None
