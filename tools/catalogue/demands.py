"""What EMOD asks of a value beyond its type: an object, a string of some form, a size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from copy import deepcopy
from functools import cache
from typing import Any

from fmtkit.formats.emod.dtk.catalogue.places import CLASS, NULL
from fmtkit.formats.emod.dtk.catalogue.schema import Build, Field
from tools.catalogue.methods import framing
from tools.catalogue.places import ITEM
from tools.catalogue.probe import Sample

Demands = dict[str, dict[str, Any]]
"""For each place that was tried, the attributes that its entry gains."""

# EMOD's words on failing to parse each form.
FORMS = {"ParseKeyValueString": "key:value", "json::Exception": "json"}
STEPS = {"Simulation_Duration": 5}
SAMPLES_TRIED = 3


def entries(fields: Mapping[str, Field], place: str) -> Iterator[tuple[str, Field]]:
    for key, field in fields.items():
        yield f"{place}/{key}", field
        yield from entries({ITEM: field.item} if field.item else field.fields, f"{place}/{key}")


def _entries(build: Build) -> dict[str, Field]:
    return dict(pair for name, fields in build.classes.items() for pair in entries(fields, name))


def _path(place: str) -> str:
    return place.partition("/")[2]


def _nullable(build: Build) -> set[str]:
    """Places that may be null in a real file.

    A field that is null in some objects of one class may be so in any class, as they may share a
    base. One that is null in all of them is just of no use to that class.
    """
    fields = _entries(build)
    null = {place for place, field in fields.items() if NULL in field.classes}
    at_times = {_path(place) for place in null if len(fields[place].classes) > 1}
    return null | {place for place in fields if _path(place) in at_times}


def probe(build: Build, samples: list[Sample]) -> Demands:
    """Spoil each pointer and string, and each signed number of a simulation, on its own."""
    loading = sorted((each for each in samples if each.sound.loaded), key=lambda s: len(s.text))
    runs = cache(lambda index: loading[index].load(None, **STEPS).finished)
    nullable = _nullable(build)
    found: Demands = {}
    for place, field in _entries(build).items():
        holders = [n for n, each in enumerate(loading) if place in each.sound.reads]
        if not holders or framing(place):
            continue
        sample = loading[holders[0]]
        if field.type == "string":
            found[place] = _form(sample, place)
        elif field.type == "pointer" and place not in nullable:
            null = {place: {CLASS: NULL}}
            if judges := [loading[n] for n in holders if runs(n)][:SAMPLES_TRIED]:
                fails = any(not each.load(null, **STEPS).finished for each in judges)
                found[place] = {"followed": True} if fails else {}
            elif not sample.load(null).loaded:
                found[place] = {"followed": True}
        elif field.type == "int" and field.low and place.partition("/")[0] in build.simulations:
            is_size = "vector::reserve" in sample.load({place: -1}).output
            found[place] = {"low": 0} if is_size else {}
    return found


def _form(sample: Sample, place: str) -> dict[str, Any]:
    outcome = sample.load({place: "s"})
    for words, form in FORMS.items():
        if not outcome.loaded and words in outcome.output:
            return {"form": form, "blank": sample.load({place: ""}).loaded}
    return {}


def share_items(build: Build) -> None:
    """Give a list that was always empty the plain item that other classes have at its path."""
    lists = defaultdict(list)
    for place, field in _entries(build).items():
        if field.type == "list":
            lists[_path(place)].append(field)
    for alike in lists.values():
        items = [field.item for field in alike if field.item]
        if not items or any(item != items[0] for item in items):
            continue
        if all(inner.type != "pointer" for _, inner in entries({ITEM: items[0]}, "")):
            for field in alike:
                field.item = deepcopy(items[0])


def apply(build: Build, answers: list[Demands]) -> None:
    """Give each place its first answer, or else the one that all classes with its path got."""
    by_path = defaultdict(list)
    for place, answer in (pair for each in answers for pair in each.items()):
        by_path[_path(place)].append(answer)
    nullable = _nullable(build)
    for place, field in _entries(build).items():
        alike = [each[place] for each in answers if place in each][:1] or by_path[_path(place)]
        if alike and all(each == alike[0] for each in alike) and place not in nullable:
            for name, value in alike[0].items():
                if field.type == {"followed": "pointer", "low": "int"}.get(name, "string"):
                    setattr(field, name, value)
