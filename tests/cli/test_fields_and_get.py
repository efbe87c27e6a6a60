import json

import pytest

from tests.samples import BURN_IN, GENERIC
from tools.emod import by_hand


@pytest.mark.parametrize("path", [BURN_IN, GENERIC])
def test_get_prints_the_value(run, path):
    person = by_hand.File.load(path).population()[1][1][1][-1]
    assert json.loads(run("get", path, "nodes[1].people[-1]").stdout) == person
    assert json.loads(run("get", path, "nodes[1].people[-1].m_age").stdout) == person["m_age"]


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("nodes[0].people[3].m_agee", "Did you mean m_age"),
        ("node[0]", "Did you mean nodes"),
        ("nodes[3]", "its last is [2]"),
        ("nodes.people", "nodes[0].people"),
        ("nodes[x]", "A path looks like"),
    ],
)
def test_a_wrong_path_gets_advice(run, path, advice):
    result = run("get", BURN_IN, path)
    assert (result.exit_code, result.stdout) == (2, "")
    assert advice in result.stderr


def test_fields_finds_one_that_only_the_last_person_has(run, tmp_path):
    people = [{"m_age": 1}] * 50 + [{"m_age": 1.5, "rare": [{"Dose": "x"}]}]
    path = by_hand.build(6, {}, [by_hand.node(1, people)], per_chunk=7).save(tmp_path / "a.dtk")
    assert run("fields", "--json", path, "dose").objects() == [
        {"path": "nodes[].people[].rare[].Dose", "type": "string", "example": "x"}
    ]
    assert run("fields", path, "m_age").stdout.split() == ["nodes[].people[].m_age", "float", "1"]
    assert "Did you mean m_age?" in run("fields", path, "m_aeg").stderr
