import copy
import json
import math
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from fmtkit.core.model.fieldpath import spell
from tests.formats.emod.dtk.strategies import populations
from tests.ops.diff.found import found
from tests.samples import COMMON, EMOD, TWO_RANKS
from tests.sim.strategies import scenarios
from tools.emod.by_hand import PACK, File, build, node

PERSON = "nodes[].people[]"
codecs = st.lists(st.sampled_from(list(PACK)), min_size=1, max_size=2)


def person(id, **fields):
    return {"suid": {"id": id}, **fields}


@pytest.fixture
def pair(tmp_path):
    def write(a, b, versions=(6, 6), simulations=({}, {})):
        sides = zip("ab", versions, simulations, (a, b), strict=True)
        return [
            build(v, s, n, per_chunk=2).save(tmp_path / f"{name}.dtk") for name, v, s, n in sides
        ]

    return write


def reversed_keys(value):
    if isinstance(value, dict):
        return {key: reversed_keys(value[key]) for key in reversed(value)}
    return type(value)(map(reversed_keys, value)) if isinstance(value, list | tuple) else value


def leaves(value, steps):
    """The container, key and field path of every scalar."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        inner = [*steps, key if isinstance(key, str) else None]
        if isinstance(item, dict | list):
            yield from leaves(item, inner)
        else:
            yield value, key, spell(inner)


def check_population(population, folder, data):
    def stored(name, population):
        layout = data.draw(st.tuples(st.integers(1, 6), codecs, st.integers(1, 9)))
        return build(layout[0], *population, *layout[1:]).save(folder / name)

    original = stored("a.dtk", population)
    simulation, nodes = reversed_keys(copy.deepcopy(population))
    nodes = [(fields, people[::-1]) for fields, people in nodes[::-1]]
    assert found(original, stored("b.dtk", (simulation, nodes))) == {}

    places = list(leaves(simulation, ["simulation"]))
    for fields, people in nodes:
        places += [*leaves(fields, ["nodes", None]), *leaves(people, ["nodes", None, "people"])]
    places = [place for place in places if place[2] != "nodes[].suid.id"]
    if places:
        container, key, field = places[data.draw(st.integers(0, len(places) - 1))]
        value = container[key]
        changes = {int: lambda: value + 1, float: lambda: math.nextafter(value, 0 if value else 1)}
        container[key] = changes.get(type(value), lambda: f"{value}!")()
        changed = stored("c.dtk", (simulation, nodes))
        counts = found(original, changed)
        assert counts
        has_ids = all("suid" in someone for _, people in nodes for someone in people)
        if has_ids and not field.endswith(("externalId", ".key", "people[].suid.id")):
            assert counts == {(field, "changed"): 1}
            assert fmtkit.diff(original, changed, ignore=[field]).same


@given(populations(), st.data())
def test_any_population_has_one_meaning_and_shows_any_change(population, data):
    with tempfile.TemporaryDirectory() as folder:
        check_population(population, Path(folder), data)


@settings(max_examples=settings().max_examples // 3)
@given(scenarios(most_regions=1), st.data())
def test_so_has_a_simulated_one(sim, drawn, data):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = drawn.write(folder / "in")
        sim("run", "--config", config, "-o", folder / "out", "--days", 2, "--dtk-steps", 2)
        check_population(File.load(folder / "out/state-00002.dtk").population(), folder, data)


@pytest.mark.parametrize(
    ("a", "b", "options", "same"),
    [
        (1, 1.0, {}, True),
        (True, 1, {}, False),
        ([False], [0], {"atol": 1}, False),
        (None, 0, {}, False),
        ("1", 1, {}, False),
        ({}, [], {}, False),
        (2**64 - 1, 2**64 - 2, {"rtol": 0.1}, False),
        (2**53 + 1, float(2**53), {}, False),
        (10**400, 1.5, {"rtol": 0.1}, False),
        ([2**63 + 1] * 200, [2**63 + 1] * 199 + [2**63], {}, False),
        ([1] * 2000, [1] * 1999 + [True], {}, False),
        ([1] * 2000, [1.0] * 1999 + [2], {"atol": 1}, True),
        ([math.nan, 1], [math.nan, 1.0], {}, True),
        (math.nan, 0, {"atol": 9}, False),
        (math.inf, 1e300, {"rtol": 9}, False),
        (100, 101, {"atol": 1}, True),
        (100, 101.5, {"atol": 1}, False),
        (99, 100, {"rtol": 0.01}, True),
        ({"id": 99}, {"id": 100}, {"rtol": 0.01}, False),
    ],
    ids=lambda value: repr(value)[:12],
)
def test_what_is_equal(pair, a, b, options, same):
    files = pair(*([node(1, [person(1, x=value)])] for value in (a, b)))
    assert sum(found(*files, **options).values()) == (not same)


def homely(ids, listed):
    homes = [{"key": id, "value": {"id": id}} for id in listed]
    return [node(1, map(person, ids), home_individual_ids=homes)]


@pytest.mark.parametrize("versions", [(6, 6), (4, 6), (1, 2)])
def test_one_removed_person_is_one_difference(pair, versions):
    everyone, rest = range(1, 8), [1, 3, 4, 5, 6, 7]
    whole = homely(everyone, everyone)
    for listed in (rest, everyone, rest[::-1]):
        assert found(*pair(whole, homely(rest, listed), versions)) == {(PERSON, "removed"): 1}
    unlisted = found(*pair(whole, homely(everyone, rest), versions))
    assert unlisted == {("nodes[].home_individual_ids[]", "removed"): 1}


def test_a_move_and_a_lone_node(pair):
    a = [node(1, [person(1), person(2, x=1)]), node(2), node(3, [person(3)])]
    b = [node(2, [person(2, x=4)]), node(1, [person(1)])]
    assert found(*pair(a, b)) == {
        ("nodes[]", "removed"): 1,
        (PERSON, "removed"): 1,
        (f"{PERSON}.node", "changed"): 1,
        (f"{PERSON}.x", "changed"): 1,
    }
    move = fmtkit.diff(*pair(a, b)).differences[2].examples[0]
    assert (move.where, move.a, move.b) == ("node 101, person 2", 101, 102)


@pytest.mark.parametrize("id", [{"suid": {"id": 5}}, {}, {"suid": None}])
def test_people_without_an_id_of_their_own_go_by_content(pair, id):
    people = [{**id, "x": x, "y": 0} for x in range(5)]
    others = reversed_keys(people[::-1])
    assert found(*pair([node(1, people)], [node(1, others)])) == {}
    assert found(*pair([node(1, people)], [node(1, others[1:])])) == {(PERSON, "removed"): 1}
    others[1]["y"] = 1
    assert found(*pair([node(1, people)], [node(1, others)])) == {(f"{PERSON}.y", "changed"): 1}


def test_the_header(tmp_path):
    def variant(name, **keys):
        file = File.load(COMMON)
        file.keys.update(keys)
        return file.save(tmp_path / name)

    assert found(COMMON, variant("a.dtk", date="now", author="me", tool="x", emod_info={})) == {}
    info = {**File.load(COMMON).keys["emod_info"], "ser_pop_major_version": 3}
    assert found(COMMON, variant("b.dtk", emod_info=info, note="x")) == {
        ("header.emod_info.ser_pop_major_version", "changed"): 1,
        ("header.note", "added"): 1,
    }


def test_spacing_does_not_count(tmp_path):
    source = EMOD / "genetics/state-00010.dtk"
    file = File.load(source)
    for index, text in enumerate(file.texts):
        file.replace(index, json.dumps(json.loads(text)).encode())
    assert fmtkit.diff(source, file.save(tmp_path / "spaced.dtk")).same


def test_the_cache_is_compared_draw_by_draw(pair):
    draws = list(range(5000))
    simulations = [{"rng": {"random_bits": bits}} for bits in (draws, [7, *draws[1:4000]])]
    files = pair([], [], simulations=simulations)
    field = "simulation.rng.random_bits[]"
    assert found(*files) == {(field, "changed"): 1, (field, "removed"): 1000}
    for path in ("simulation.rng", "random_bits", field):
        assert found(*files, ignore=path) == {}


def test_a_set_against_a_set_and_against_one_file(tmp_path):
    whole = TWO_RANKS[0].with_name("state-00010.dtk")
    assert found(whole, TWO_RANKS[::-1]) == {}
    (simulation, first), (_, second) = (File.load(path).population() for path in TWO_RANKS)
    merged = build(5, simulation, second + first).save(tmp_path / "merged.dtk")
    assert found(whole, merged)["simulation.infectionSuidGenerator.rank", "changed"] == 1
    assert found(whole, merged, ignore=["simulation"]) == {}


def test_workers_find_what_one_process_does(tmp_path):
    simulation, nodes = File.load(COMMON).population()
    people = [someone for _, people in nodes for someone in people]
    for someone in people:
        someone["m_age"] += 1
    older = build(6, simulation, nodes, ["SNA"], 40).save(tmp_path / "older.dtk")
    comparison = fmtkit.diff(COMMON, older, jobs=2)
    assert comparison == fmtkit.diff(COMMON, older, jobs=1)
    (ages,) = comparison.differences
    assert (ages.field, ages.count, len(ages.examples)) == (f"{PERSON}.m_age", len(people), 3)
    assert ages.largest == pytest.approx(1)


def test_a_node_too_large_to_hold_is_compared_in_parts(pair, monkeypatch):
    monkeypatch.setattr("fmtkit.formats.emod.dtk.diff.pairs._HELD_BYTES", 10)
    monkeypatch.setattr("fmtkit.formats.emod.dtk.diff.pairs._FEW_RECORDS", 1)
    a, b = ([node(1, [person(id, x=x) for id in range(7)])] for x in (1, 2))
    assert found(*pair(a, b, (4, 6))) == {(f"{PERSON}.x", "changed"): 7}


def test_nodes_matched_in_separate_rounds(pair, monkeypatch):
    monkeypatch.setattr("fmtkit.formats.emod.dtk.diff.nodes_and_people._ROUND_BYTES", 1)
    twins = [person(9, age=1), person(9, age=2)]
    a = [node(1, [person(1, age=5), person(2), person(3), *twins]), node(2, [person(4, age=1)])]
    b = [node(1, [person(1, age=6), *twins[::-1]]), node(2, [person(4, age=2), person(2)])]
    assert found(*pair(a, b)) == {
        (PERSON, "removed"): 1,
        (f"{PERSON}.age", "changed"): 2,
        (f"{PERSON}.node", "changed"): 1,
    }
