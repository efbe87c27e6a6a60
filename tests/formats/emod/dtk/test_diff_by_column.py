"""Comparing by column gives what the walker gives a person at a time."""

import json
import random

import pytest
from msgspec import Raw

import fmtkit
from fmtkit.core.compare import trees
from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.rules import Rules
from fmtkit.core.compare.trees import Walker
from fmtkit.formats.emod.dtk.diff import by_column, nodes_and_people
from tools.emod.by_hand import build, node

NUMBERS = [0, -0.0, 1, 1.0, 1.05, -3, 2**53, 2**53 + 1, 2.0**53, 2**64 - 1, 10**30, 1e308, -1e308]
ODD = [None, True, "1", float("nan"), float("inf"), [], {}, [1], {'"': 1}, {"id": 1, "more": 2}]


def person(draw, id, oddness):
    def some(value):
        return draw.choice(ODD) if draw.random() < oddness else value

    def number():
        return some(draw.choice(NUMBERS))

    fields = {
        "m_age": number(),
        "flag": some(draw.choice([True, False])),
        "name": some(draw.choice(["a", '"m_age":1'])),
        "inner": some({"m_age": number(), "home": {"id": number()}}),
        "infections": some([{"x": number(), "y": [number()]} for _ in range(draw.randrange(3))]),
        "map": some([{"key": key, "value": number()} for key in draw.sample(range(3), 2)]),
    }
    kept = [item for item in fields.items() if draw.random() >= oddness]
    return {"suid": {"id": id}, **dict(draw.sample(kept, len(kept)))}


def saved(folder, sides, version=6):
    return [
        build(version, {}, [node(1, people)], per_chunk=25).save(folder / f"{name}.dtk")
        for name, people in zip("ab", sides, strict=True)
    ]


@pytest.mark.parametrize("seed", range(36))
def test_columns_agree_with_the_walker(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(by_column, "_BLOCK", 16)
    draw = random.Random(seed)
    oddness = [0, 0.01, 0.2][seed % 3]
    sides = [[person(draw, id, oddness) for id in range(1, 41)] for _ in "ab"]
    options = {"atol": draw.choice([0, 0.1]), "rtol": draw.choice([0, 0.5])}
    options["ignore"] = draw.choice([[], ["inner.m_age"], ["infections"]])
    paths = saved(tmp_path, sides, draw.choice([4, 6, 6]))
    found = fmtkit.diff(*paths, **options).differences

    walker = Walker(Differences(Rules.of(**options)))
    field = walker.tally.root["nodes"][None]["people"][None]
    for id, pair in enumerate(zip(*sides, strict=True), 1):
        a, b = (Raw(json.dumps(each).encode()) for each in pair)
        walker.compare(field, a, b, f"node 101, person {id}")
    assert repr(found) == repr(walker.tally.differences())


@pytest.mark.parametrize(
    ("ids", "ages", "by_position"),
    [
        (([1, 2, 3], [1, 2, 3]), 2, True),
        (([1, 2, 3], [2, 1, 3]), 0, False),
        (([1, 1, 3], [1, 1, 3]), 0, False),
    ],
)
def test_position_is_trusted_only_for_unique_ids_in_step(
    ids, ages, by_position, tmp_path, monkeypatch
):
    verdicts, real = [], nodes_and_people.compare_in_step
    monkeypatch.setattr(
        nodes_and_people, "compare_in_step", lambda *a: verdicts.append(real(*a)) or verdicts[-1]
    )
    sides = [
        [{"suid": {"id": id}, "m_age": age} for id, age in zip(own, values, strict=True)]
        for own, values in zip(ids, ([10, 20, 30], [20, 10, 30]), strict=True)
    ]
    assert fmtkit.diff(*saved(tmp_path, sides)).count == ages
    assert verdicts == [by_position]


@pytest.mark.parametrize("seed", range(20))
def test_dropping_shared_entries_of_long_maps_changes_nothing(seed, monkeypatch):
    draw = random.Random(seed)
    maps = [
        [{"key": draw.randrange(25), "value": draw.randrange(2)} for _ in range(20)] for _ in "ab"
    ]
    results = []
    for shortest in (1, 1 << 30):
        monkeypatch.setattr(trees, "_LONG_MAP_BYTES", shortest)
        walker = Walker(Differences(Rules.of(0, 0, [])))
        walker.compare(walker.tally.root["map"], *(Raw(json.dumps(m).encode()) for m in maps))
        results.append(walker.tally.differences())
    assert results[0] == results[1] != ()
