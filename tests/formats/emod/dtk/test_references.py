"""References to nodes and genomes, mosquitoes and their habitats, and the second age."""

import json
import re

import pytest

import fmtkit
from fmtkit.core.model import fieldpath
from fmtkit.formats.emod.dtk.catalogue.schema import builds
from fmtkit.formats.emod.dtk.content.references import REFERENCES
from tests.formats.emod.dtk import faults as f
from tests.formats.emod.dtk.faults import spoiled
from tests.samples import EMOD, TWO_RANKS

V5 = EMOD / "v5/state-00002.dtk"


def said(paths):
    return [(each.severity, each.code, each.where) for each in fmtkit.validate(paths).findings]


def test_the_table_has_each_field_of_the_catalogue_that_names_a_node():
    def names(fields):
        for key, field in fields.items():
            inner = field.item or field
            if "id" in inner.fields or re.search("node_?id", key, re.I):
                yield key
            yield from names(inner.fields)

    found = {key for build in builds() for each in build.classes.values() for key in names(each)}
    declared = {step for each in REFERENCES for step in fieldpath.parse_every(each.path)}
    assert found - declared == {"suid", "next_suid", "relationship_ids"}


@pytest.mark.parametrize("field", f.TRIPS)
def test_a_trip_to_no_node(tmp_path, field):
    path = spoiled(tmp_path / "a.dtk", f.TRIPS[field])
    assert said(path) == [("error", "dtk.destination-node", f"node 101, person 2, {field}")]


@pytest.mark.parametrize(("suid", "codes"), [(2, []), (5, ["dtk.destination-node"])])
def test_a_destination_may_be_in_another_core(tmp_path, suid, codes):
    bound = {"migration_destination": {"id": suid}}
    trip = f.change(-1, lambda chunk: chunk["human_collection"][0].update(bound))
    first = spoiled(tmp_path / TWO_RANKS[0].name, trip, source=TWO_RANKS[0])
    second = spoiled(tmp_path / TWO_RANKS[1].name, source=TWO_RANKS[1])
    assert [code for _, code, _ in said([first, second])] == codes


@pytest.mark.parametrize(("node", "count"), [(108, 0), (2, 1)])
@pytest.mark.parametrize("as_text", [False, True])
def test_an_intervention_names_a_node_by_its_external_id(tmp_path, node, count, as_text):
    inner = {"destination_external_node_id": node}
    held = {"inner": json.dumps({"NodeID_To_Migrate_To": node}) if as_text else inner}
    give = f.people(lambda all: all[0]["interventions"]["interventions"].append(held))
    found = said(spoiled(tmp_path / "a.dtk", give))
    assert sum(code == "dtk.destination-node" for _, code, _ in found) == count


@pytest.mark.parametrize(
    ("fault", "severity", "code"),
    [(fault, "error", code) for fault, code in f.BREEDING.values()]
    + [(f.SPARE_HABITATS, "warning", "species-habitats")],
)
def test_habitats(tmp_path, fault, severity, code):
    (found,) = said(spoiled(tmp_path / "a.dtk", fault, source=f.MALARIA))
    assert found[:2] == (severity, f"dtk.{code}")


def test_parasites_and_genomes(tmp_path):
    faults = f.cohorts("AdultQueues", state=2), f.sequences(3)
    path = spoiled(tmp_path / "a.dtk", *faults, source=f.GENETICS)
    hidden, twice = fmtkit.validate(path).findings
    node = json.loads(f.File.load(f.GENETICS).texts[1])
    females = node["m_vectorpopulations"][0]["AdultQueues"]["collection"]
    assert hidden.code == "dtk.hidden-parasites"
    assert hidden.count == sum(cohort["state"] != 2 for cohort in females)
    assert twice.code == "dtk.genome-hash"
    assert "m_ParasiteGenomeMap" in twice.message


@pytest.mark.parametrize(
    ("fault", "count"),
    [
        (f.ages(lambda age: 0), 60),
        (f.ages(lambda age: age * 2, count=30), 30),
        (f.ages(lambda age: age, lambda age: 0, count=2), 2),
        (f.ages(lambda age: age, lambda age: age * 1.001), 0),
    ],
)
def test_second_ages(tmp_path, fault, count):
    findings = fmtkit.validate(spoiled(tmp_path / "a.dtk", fault, source=V5)).findings
    assert [(each.code, each.count) for each in findings] == [("dtk.second-age", count)][:count]


def test_a_build_without_a_second_age_ignores_a_stray_one(tmp_path):
    stray = f.people(lambda all: all[0]["susceptibility"].update(age=5))
    assert said(spoiled(tmp_path / "a.dtk", stray)) == []


def test_an_edit_keeps_the_two_ages_together(tmp_path):
    fmtkit.edit(V5, tmp_path / "a.dtk", set={"m_age": "old + 400"})
    assert said(tmp_path / "a.dtk") == []
