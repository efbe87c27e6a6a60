import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from msgspec import Raw

import fmtkit
from fmtkit.formats.emod.dtk.content.pieces import People, collection_text
from fmtkit.formats.emod.dtk.people.columns import Fields
from tools.emod import by_hand


def batch(*records):
    return People(None, 1, collection_text(records))


def test_what_is_absent_or_ill_typed_is_none_and_spoils_nothing_else():
    fields = Fields({"a": float, "b.c": int, "b.d": str, "e[].f": int})
    people = fields.read(
        batch(
            b'{"a":1,"b":{"c":2,"d":"x"},"e":[{"f":3},{}]}',
            b'{"a":"old","b":{"c":[],"d":"y"},"e":7}',
            b'{"a":NaN,"b":null,"e":[{"f":4}]}',
        )
    )
    assert people.present("a") == [True, False, False]
    assert people.array("b.c", -1).tolist() == [2, -1, -1]
    assert people.values("b.d") == ["x", "y", None]
    assert people.values("e[].f") == [3, None, 4]
    assert list(people.for_items("e", "ABC")) == ["A", "A", "C"]


def test_raw_texts_are_views_that_give_their_place_in_the_chunk():
    people = batch(b'{"n":{"a":1},"a":1.50}', b'{"s":"\\"a\\":2"}', b'{"a":null}')
    texts = Fields({"a": Raw}).read(people).values("a")
    assert texts == [Raw(b"1.50"), None, Raw(b"null")]
    start, *places = (np.frombuffer(t, "u1").ctypes.data for t in (people.text, *texts[::2]))
    assert [place - start for place in places] == [people.text.find(t) for t in (b"1.50", b"null")]


def as_text(key, value):
    return f"{key}:{value}"


def as_pair(key, value):
    return {"key": key, "value": value}


@pytest.fixture(params=[as_text, as_pair])
def spell(request):
    return request.param


@pytest.fixture
def risky(tmp_path, spell):
    lists = [[spell("Risk", "HIGH")], [spell("Risk", "LOW")], [spell("Risk", "HIGH")], []]
    people = [
        {"suid": {"id": id}, "m_age": 10, "m_gender": 0, "Properties": entries}
        for id, entries in enumerate(lists, 1)
    ]
    return by_hand.build(3, {}, [by_hand.node(1, people)]).save(tmp_path / "a.dtk")


def test_readers_agree_on_properties_in_either_spelling(run, risky, tmp_path):
    run("convert", risky, tmp_path / "a.parquet")
    column = pq.read_table(tmp_path / "a.parquet")["Properties.Risk"]
    assert column.to_pylist() == ["HIGH", "LOW", "HIGH", None]
    assert run("inspect", "--json", risky).objects()[0]["properties"] == {
        "Risk": {"HIGH": 2, "LOW": 1}
    }
    told = run("convert", risky, tmp_path / "a.h5")
    assert "the properties of 3 people" in told.stdout + told.stderr


def test_validate_sees_properties_in_either_spelling(risky, tmp_path):
    allowed = [{"Property": "Risk", "Values": ["LOW"]}]
    demographics = tmp_path / "demographics.json"
    layer = {"Defaults": {"IndividualProperties": allowed}, "Nodes": [{"NodeID": 101}]}
    demographics.write_text(json.dumps(layer))
    findings = fmtkit.validate(risky, demographics=demographics).findings
    assert [finding.count for finding in findings if "HIGH" in finding.message] == [2]


@pytest.mark.parametrize(
    ("options", "risks"),
    [
        (["--where", "'Risk:HIGH' in Properties", "--remove"], ["LOW", None]),
        (
            ["--where", "'Risk:LOW' not in Properties", "--property", "Risk:X"],
            ["X", "LOW", "X", "X"],
        ),
        (["--set", "Properties=['Risk:X']"], ["X"] * 4),
        (["--set", "Properties[0]='Risk:X'"], ["X", "X", "X", None]),
    ],
)
def test_edits_keep_the_spelling_of_properties(run, risky, spell, tmp_path, options, risks):
    run("edit", risky, "-o", tmp_path / "b.dtk", *options)
    _, [(_, people)] = by_hand.File.load(tmp_path / "b.dtk").population()
    assert [p["Properties"] for p in people] == [[spell("Risk", r)] if r else [] for r in risks]


@pytest.mark.parametrize("spell", [as_pair])
def test_the_parts_of_a_pair_can_be_named(run, risky, tmp_path):
    options = ["--where", "Properties[0].value == 'LOW'", "--set", "Properties[0].value='a:b'"]
    run("edit", risky, "-o", tmp_path / "b.dtk", *options)
    assert list(fmtkit.open(tmp_path / "b.dtk").people())[1]["Properties"] == [
        as_pair("Risk", "a:b")
    ]
