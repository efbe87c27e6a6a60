"""The shipped catalogue against files that EMOD wrote."""

import pytest

from fmtkit.formats.emod.dtk.catalogue.schema import Field, builds
from tests.samples import EMOD
from tools.catalogue import places
from tools.emod.by_hand import File

WRITERS = {
    "common": "emod-common==2.37.0",
    "two-ranks": "emod-common==2.37.0",
    "generic": "emod-generic==2.36.0",
    "malaria": "emod-malaria==2.37.0",
    "malaria-no-habitats": "emod-malaria==2.37.0",
    "genetics": "emod-malaria==2.37.0",
    "hiv": "emod-hiv==2.37.0",
    # A GENERIC_SIM, which the disease wheels of a release save as its common wheel does.
    "v5": "emod-common==2.27.0",
}
PYTHON = {"bool": {bool}, "string": {str}, "float": {int, float}, "int": {int}, "list": {list}}


def build_of(wheel):
    [build] = [each for each in builds() if wheel in each.wheels]
    return build


def conform(value, field, build):
    assert type(value) in PYTHON.get(field.type, {dict})
    if field.type == "int":
        assert field.low <= value <= field.high
    elif field.type == "list" and field.item:
        for item in value:
            conform(item, field.item, build)
    elif isinstance(value, dict):
        name = value.pop("__class__", None)
        assert (name is not None) == (field.type == "pointer")
        fields = field.fields if name in (None, "nullptr") else build.classes[name]
        assert {key for key in fields if not fields[key].optional} <= set(value) <= set(fields)
        for key, child in value.items():
            conform(child, fields[key], build)


@pytest.mark.parametrize(("name", "wheel"), WRITERS.items())
def test_a_real_file_has_the_classes_keys_and_types_of_its_build(name, wheel):
    build, file = build_of(wheel), File.load(min((EMOD / name).glob("*.dtk")))
    simulation, nodes = file.population()
    assert file.keys["version"] == build.version
    objects = [{**simulation, "nodes": []}]
    objects += [each for node, people in nodes for each in (node, *people)]
    assert {each["__class__"] for each in objects} <= {
        *build.simulations,
        *build.nodes,
        *build.people,
    }
    places.thin(objects, set())
    conform(objects, Field("list", item=Field("pointer")), build)


@pytest.mark.parametrize("build", builds(), ids=lambda build: build.wheels[-1])
def test_every_build_agrees_with_the_declarations_in_emods_source(build):
    assert set(build.classes) < set(build.registered)
    for name in build.people:
        person = build.classes[name]
        assert person["m_age"] == Field("float")
        assert person["m_is_infected"] == Field("bool")
        assert person["cumulativeInfs"] == Field("int", -(2**31), 2**31 - 1)
    for name in build.nodes:
        assert build.classes[name]["externalId"] == Field("int", 0, 2**32 - 1)
        habitats = build.classes[name].get("m_larval_habitats")
        assert habitats is None or habitats.optional
