"""What EMOD does with each fault here was seen by resuming from such a file."""

import json
import re

import pyarrow as pa
import pytest
from msgspec import Raw

import fmtkit
from fmtkit.core.text.jsontext import dumps
from fmtkit.formats.emod.dtk.catalogue.faults import Checker
from fmtkit.formats.emod.dtk.catalogue.objects import type_faults
from fmtkit.formats.emod.dtk.catalogue.recognise import recognise
from fmtkit.formats.emod.dtk.check.fields import Fields
from fmtkit.formats.emod.dtk.check.people import CHECKED
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.content.genomes import Genome
from fmtkit.formats.emod.dtk.content.pieces import People, pieces
from tests.formats.emod.dtk.test_catalogue import build_of
from tests.samples import COMMON, GENERIC
from tools.emod.by_hand import File, build, compact, node

FIELD_CODES = re.compile(
    r"dtk\.(type|range|null|non-finite|number|missing-key|unknown-|wrong-class|emod-info|ser-pop"
    r"|other-build|container-version|unlike-siblings|unchecked|string-form)"
)


def found(file, tmp_path):
    findings = fmtkit.validate(file.save(tmp_path / "state.dtk")).findings
    return [finding for finding in findings if FIELD_CODES.match(finding.code)]


def kinds(findings):
    return [(finding.code, finding.severity) for finding in findings]


def with_people(change, source=COMMON):
    """A real file whose last chunk's people are changed."""
    key = "human_collection" if source == COMMON else "individualHumans"
    return File.load(source).change(-1, lambda chunk: change(chunk[key]))


def rename(owner, old, new):
    owner[new] = owner.pop(old)


@pytest.mark.parametrize("name", ["common", "generic", "malaria", "genetics", "hiv", "v5"])
def test_real_files_have_no_fault(name):
    (path,) = (COMMON.parents[1] / name).glob("*.dtk")
    codes = {f.code for f in fmtkit.validate(path).findings if FIELD_CODES.match(f.code)}
    assert codes - {"dtk.unchecked"} <= ({"dtk.unknown-build"} if name == "hiv" else set())


@pytest.mark.parametrize("name", ["baseline", "simple", "state-00004-reduced", "version3"])
def test_old_and_stripped_files_are_of_no_known_build(corpus, name):
    report = fmtkit.validate(corpus / f"emod-api/{name}.dtk")
    assert report.ok
    assert [f.code for f in report.findings if FIELD_CODES.match(f.code)] == ["dtk.unknown-build"]


@pytest.mark.parametrize(
    ("key", "text", "code"),
    [
        ("m_gender", b"1.0", "dtk.type"),
        ("m_gender", b'1.5,"m_gender":1', "dtk.type"),
        ("m_gender", b"1" + b"0" * 30, "dtk.range"),
        ("is_pregnant", b"1", "dtk.type"),
        ("m_age", b'"7"', "dtk.type"),
        ("m_age", b"true", "dtk.type"),
        ("m_age", b"null", "dtk.null"),
        ("m_age", b"NaN", "dtk.non-finite"),
        ("m_age", b"-Infinity", "dtk.non-finite"),
        ("m_age", b"1e39", "dtk.range"),
        ("m_age", b"1e999", "dtk.range"),
        ("m_age", b"1e-309", "dtk.number"),
        ("m_age", b"1e-308", None),
        ("m_age", b"1" + b"0" * 25, None),
    ],
)
def test_a_value_is_placed_by_node_person_and_field(key, text, code, tmp_path):
    file = File.load(COMMON)
    last, people = file.population()[1][-1]
    person = json.loads(file.texts[-1])["human_collection"][0]
    assert person in people
    name = f'"{key}":'.encode()
    file.replace(-1, re.sub(name + b"[^,]*", name + text, file.texts[-1], count=1))
    place = f"node {last['externalId']}, person {person['suid']['id']}, {key}"
    expected = [(code, "error", place)] if code else []
    assert [(f.code, f.severity, f.where) for f in found(file, tmp_path)] == expected


@pytest.mark.parametrize("source", [COMMON, GENERIC])
def test_a_misspelt_key_is_missing_and_its_spelling_offered(source, tmp_path):
    file = with_people(lambda people: rename(people[0], "m_age", "m_aeg"), source)
    missing, extra = found(file, tmp_path)
    assert kinds([missing, extra]) == [("dtk.missing-key", "error"), ("dtk.unknown-key", "warning")]
    assert "Did you mean m_age?" in extra.message


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Susceptibilty", "dtk.unknown-class"),
        ("Infection", "dtk.wrong-class"),
        ("nullptr", "dtk.null-pointer"),
        (7, "dtk.type"),
    ],
)
def test_a_class_that_cannot_be_there(name, code, tmp_path):
    file = with_people(lambda people: people[1]["susceptibility"].update(__class__=name))
    assert kinds(found(file, tmp_path)) == [(code, "error")]


def holding(name, **changes):
    """A real file in which one person has an intervention of this class, with plain values."""
    known = recognise(read_header(COMMON))
    plain = {"bool": False, "int": 0, "float": 0, "string": "", "list": []}

    def value(field):
        if field.type == "pointer":
            return instance(field.classes[-1])
        if field.type == "object":
            return {key: value(each) for key, each in field.fields.items()}
        return "null" if field.form == "json" else plain[field.type]

    def instance(name):
        fields = known.classes.get(name, {})
        return {"__class__": name, **{key: value(each) for key, each in fields.items()}}

    given = instance(name) | changes
    return with_people(lambda people: people[1]["interventions"]["interventions"].append(given))


@pytest.mark.parametrize(
    ("name", "key", "value", "code"),
    [
        ("SimpleVaccine", "waning_effect", {"__class__": "nullptr"}, "dtk.null-pointer"),
        ("FemaleContraceptive", "m_pWaningEffect", {"__class__": "nullptr"}, "dtk.null-pointer"),
        ("SimpleHealthSeekingBehavior", "m_di", {"__class__": "nullptr"}, None),
        ("MultiEffectBoosterVaccine", "vaccine_take", "1", "dtk.type"),
        ("SimpleVaccine", "status_property", "s", "dtk.string-form"),
        ("SimpleVaccine", "status_property", "\n", "dtk.string-form"),
        ("SimpleVaccine", "status_property", "Risk:HIGH", None),
        ("SimpleVaccine", "status_property", "", None),
        ("DelayedIntervention", "actual_intervention_config", "[{}]s", "dtk.string-form"),
        ("DelayedIntervention", "actual_intervention_config", "nul", "dtk.string-form"),
        ("DelayedIntervention", "actual_intervention_config", 1, "dtk.type"),
        ("DelayedIntervention", "actual_intervention_config", '[\n{"class": "A"}]', None),
    ],
)
def test_a_field_of_an_intervention(name, key, value, code, tmp_path):
    findings = found(holding(name, **{key: value}), tmp_path)
    assert [(f.code, f.where.rpartition(".")[2]) for f in findings] == [(code, key)] * bool(code)


@pytest.mark.parametrize(
    ("wheel", "owner", "key", "value", "code"),
    [
        ("2.37.0", "SimulationMalaria", "falciparumNonSpecTypes", -76, "dtk.range"),
        ("2.37.0", "IndividualHumanMalariaGenetics", "waypoints_trip_type", [[6]], "dtk.type"),
        ("2.37.0", "VectorPopulation", "EggQueues", [{"__class__": "nullptr"}], None),
        ("2.27.0", "MalariaInterventionsContainer", "m_LastIPChange", "s", "dtk.string-form"),
        (
            "2.34.0",
            "AdherentDrug",
            "m_pAdherenceEffect",
            {"__class__": "nullptr"},
            "dtk.null-pointer",
        ),
    ],
)
def test_a_field_of_a_malaria_class(wheel, owner, key, value, code):
    known = build_of(f"emod-malaria=={wheel}")
    faults = Checker(known).place(known.classes[owner][key])(compact(value))
    assert [fault.code for fault in faults] == [code] * bool(code)


def test_a_property_without_its_value_is_shown(tmp_path):
    (finding,) = found(with_people(lambda people: people[0].update(Properties=["Risk"])), tmp_path)
    assert finding.message == 'it is "Risk", but EMOD needs a property as key:value.'


def test_an_object_without_its_class(tmp_path):
    (finding,) = found(with_people(lambda p: p[1]["susceptibility"].pop("__class__")), tmp_path)
    assert finding.code == "dtk.missing-key"
    assert finding.where.endswith("susceptibility.__class__")


def test_a_fault_of_everyone_folds_and_hides_no_other(tmp_path):
    def spoil(people):
        for person in people:
            person["susceptibility"]["age"] = "old"
        people[-1]["susceptibility"]["mod_acquire"] = None

    file = with_people(spoil)
    many, one = found(file, tmp_path)
    assert (many.count, len(many.also)) == (int(file.keys["human_num_humans"][-1], 16), 4)
    assert (one.code, one.count) == ("dtk.null", 1)


def test_each_cached_draw_is_checked(tmp_path):
    file = File.load(COMMON).change(0, lambda s: s["rng"]["random_bits"].__setitem__(200, 0.5))
    assert [f.where for f in found(file, tmp_path)] == ["simulation, rng.random_bits[200]"]


def test_one_lost_key_does_not_hide_a_build_without_emod_info(tmp_path):
    file = File.load(GENERIC).change(0, lambda simulation: simulation.pop("infectionSuidGenerator"))
    assert kinds(found(file, tmp_path)) == [("dtk.missing-key", "error")]


def test_a_similar_build_gets_no_error(tmp_path):
    file = File.load(GENERIC).change(0, lambda s: s.update(one=1, other=2))
    file.change(-1, lambda chunk: chunk["individualHumans"][0].update(m_gender=0.5))
    assert kinds(found(file, tmp_path)) == [("dtk.unknown-build", "warning")]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (dict.clear, [("dtk.emod-info", "error")]),
        (lambda info: info.pop("emod_builder_name"), [("dtk.emod-info", "error")]),
        (lambda info: info.update(emod_minor_version=37.0), [("dtk.emod-info", "error")]),
        (lambda info: info.pop("emod_build_number"), []),
        (lambda info: info.update(ser_pop_major_version=9), [("dtk.ser-pop", "error")]),
        (lambda info: info.update(ser_pop_minor_version=2), [("dtk.ser-pop", "error")]),
        (lambda info: info.update(ser_pop_major_version=11), []),
        (lambda info: info.update(emod_minor_version=99), [("dtk.unknown-build", "warning")]),
    ],
)
def test_emod_info(change, expected, tmp_path):
    file = File.load(COMMON)
    change(file.keys["emod_info"])
    assert kinds(found(file, tmp_path)) == expected


def test_old_content_in_a_new_container(tmp_path):
    file = build(6, *File.load(GENERIC).population())
    assert kinds(found(file, tmp_path)) == [("dtk.container-version", "warning")]
    file.keys["emod_info"] = File.load(COMMON).keys["emod_info"]
    assert ("dtk.other-build", "error") in kinds(found(file, tmp_path))


def test_unknown_content_is_compared_with_its_siblings(tmp_path):
    people = [
        {"__class__": "HumanOfTheFuture", "suid": {"id": n}, "height": n / 2, "mood": {"a": True}}
        for n in range(1, 101)
    ]
    people[0]["height"] = "tall"
    del people[59]["mood"]["a"]
    people[69]["extra"] = 1
    people[79]["height"] = float("nan")
    people[89]["__class__"] = "HumanOfTheFutur"
    findings = found(build(6, {}, [node(1, people)]), tmp_path)
    assert {f.where: (f.code, f.severity) for f in findings} == {
        "node 101, person 1, height": ("dtk.unlike-siblings", "warning"),
        "node 101, person 60, mood.a": ("dtk.unlike-siblings", "warning"),
        "node 101, person 70, extra": ("dtk.unlike-siblings", "warning"),
        "node 101, person 80, height": ("dtk.non-finite", "error"),
        "node 101, person 90, __class__": ("dtk.unlike-siblings", "warning"),
        "": ("dtk.unknown-build", "warning"),
    }
    assert "102 objects" in findings[-1].message


def test_an_uncatalogued_class_of_a_known_build_is_counted(tmp_path):
    known = recognise(read_header(COMMON))
    name = next(name for name in known.registered if name not in {*known.classes, "nullptr"})

    def give(people):
        for person in people[:7]:
            person["interventions"]["interventions"].append({"__class__": name, "left": 3})

    (finding,) = found(with_people(give), tmp_path)
    assert (finding.code, finding.severity) == ("dtk.unchecked", "note")
    assert "7 objects" in finding.message


def test_the_faults_of_one_person():
    known = recognise(read_header(COMMON))
    people = File.load(COMMON).population()[1][0][1]
    person = next(person for person in people if person["infections"])
    assert type_faults(known, "person", compact(person)) == []
    (fault,) = type_faults(known, "person", compact({**person, "m_gender": 0.0}))
    assert (fault.code, fault.steps) == ("dtk.type", ("m_gender",))


def test_a_float_column_is_one_though_all_of_its_values_are_whole():
    with fmtkit.open(COMMON) as state:
        table = state.table("nodes", fields=["x_birth", "externalId"])
    assert set(table["x_birth"].to_pylist()) == {1}
    assert table.schema.types == [pa.int64(), pa.float64(), pa.int64()]


@pytest.mark.parametrize("opening", [b'{"__class__":"Link","next":', b'{"next":'])
def test_strangers_may_be_nested_up_to_the_limit(opening, tmp_path):
    person = b'{"suid":{"id":1},"next":' + opening * 99 + b"1" + b"}" * 100
    file = build(6, {}, [node(1, [{}])]).replace(-1, b'{"human_collection":[%s]}' % person)
    assert ("dtk.unknown-build", "warning") in kinds(found(file, tmp_path))


@pytest.mark.parametrize("name", ["common", "generic", "malaria", "genetics"])
def test_sound_people_are_checked_and_read_in_one_decoding(name):
    header = read_header(COMMON.parents[1] / name / "state-00010.dtk")
    fields, seen = Fields(header), 0
    for batch in (piece for piece in pieces(header.chunks[-1:]) if isinstance(piece, People)):
        once, apart = fields.if_sound(batch), CHECKED.read(batch)
        seen += len(once)
        for path, shape in CHECKED.types.items():
            ours, theirs = once.values(path), apart.values(path)
            if shape is Genome:
                ours, theirs = (
                    [g and (g.m_HashCode, g.m_NucleotideSequence) for g in each]
                    for each in (ours, theirs)
                )
            elif shape is Raw:
                ours, theirs = ([json.loads(dumps(v)) for v in each] for each in (ours, theirs))
            assert ours == theirs, path
    assert seen
