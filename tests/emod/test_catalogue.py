"""The catalogue's answers, checked one field at a time by whether real EMOD loads the file."""

import random

import pytest

from tests.formats.emod.dtk.test_catalogue import build_of
from tools.catalogue import demands, places
from tools.catalogue.methods import framing
from tools.catalogue.probe import Sample
from tools.emod.scenario import TRAINING

pytestmark = pytest.mark.emod
CASES = ["common-vaccines", "generic-care", "malaria-nets", "genetics-plain", "hiv-plain"]


@pytest.mark.parametrize("name", CASES)
def test_emod_takes_what_the_catalogue_allows_and_no_more(name, tmp_path):
    [scenario] = [each for each in TRAINING if each.name == name]
    sample, build = Sample.write(scenario, scenario.wheel, tmp_path), build_of(scenario.wheel)
    held = {place for place, _, _ in places.walk(sample.content()) if not framing(place)}
    fields = {
        f"{owner}/{key}": field
        for owner, members in build.classes.items()
        for key, field in members.items()
        if f"{owner}/{key}" in held
    }

    def some(keep):
        return random.Random(name).sample([place for place in fields if keep(fields[place])], 4)

    floats = {place: 0.5 for place, field in fields.items() if field.type == "float"}
    assert sample.load(floats).loaded
    for place in some(lambda field: field.type == "int"):
        for value in (1.0, fields[place].low - 1, fields[place].high + 1):
            assert not sample.load({place: value}).loaded, (place, value)
        assert place in sample.load({place: fields[place].high}).reads
    for place in some(lambda field: field.type == "bool"):
        assert not sample.load({place: 1}).loaded, place
    for place in some(lambda field: not field.optional):
        assert not sample.load({place: places.MISSING}).loaded, place


@pytest.mark.parametrize("wheel", ["emod-common==2.37.0", "emod-common==2.27.0"])
def test_emod_makes_the_demands_that_a_build_has_or_inherits(wheel, tmp_path):
    [scenario] = [each for each in TRAINING if each.name == "common-care"]
    sample, build = Sample.write(scenario, wheel, tmp_path), build_of(wheel)
    fields = {
        place: field
        for owner, members in build.classes.items()
        for place, field in demands.entries(members, owner)
        if place in sample.sound.reads
    }
    assert {field.form for field in fields.values()} == {None, "json", "key:value"}
    assert any(field.followed for field in fields.values())
    assert sample.load(**demands.STEPS).finished
    for place, field in fields.items():
        if field.form:
            assert not sample.load({place: "Risk"}).loaded, place
            assert sample.load({place: ""}).loaded == field.blank, place
        if field.followed:
            null = {place: {"__class__": "nullptr"}}
            assert not sample.load(null, **demands.STEPS).finished, place
