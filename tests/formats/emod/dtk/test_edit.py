import errno
import shutil

import numpy as np
import pytest
from hypothesis import given

import fmtkit
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.edit.function import Function
from tests.formats.emod.dtk import strategies
from tests.samples import BURN_IN, COMMON, EMOD, GENERIC, TWO_RANKS, codes
from tools.emod import by_hand
from tools.emod.by_hand import File

V5 = EMOD / "v5/state-00002.dtk"
every_kind = pytest.mark.parametrize("source", [COMMON, GENERIC, V5], ids=["v6", "v4", "v5"])


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.dtk"


def nodes_of(*paths):
    return [node for path in paths for node in File.load(path).population()[1]]


def people_of(*paths):
    return [person for _, people in nodes_of(*paths) for person in people]


def homes_and_ids(*paths):
    homes = [entry["key"] for node, _ in nodes_of(*paths) for entry in node["home_individual_ids"]]
    return sorted(homes), sorted(person["suid"]["id"] for person in people_of(*paths))


@every_kind
def test_diff_shows_the_edit_and_nothing_else(run, out, source):
    where = "m_age < 5 * 365 and 'Risk:HIGH' in Properties"
    result = run("edit", source, "-o", out, "--where", where, "--set", "m_age=m_age+365")
    expected = people_of(source)
    chosen = [p for p in expected if p["m_age"] < 1825 and "Risk:HIGH" in p["Properties"]]
    for person in chosen:
        person["m_age"] += 365
        if source == V5:
            person["susceptibility"]["age"] = person["m_age"]
    assert people_of(out) == expected
    assert result.stdout.startswith(f"Changed {len(chosen)} people in ")
    found = [(each.field, each.count) for each in fmtkit.diff(source, out).differences]
    fields = ["m_age", "susceptibility.age"][: 1 + (source == V5)]
    assert found == [(f"nodes[].people[].{field}", len(chosen)) for field in fields]


@pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")
@given(file=strategies.files())
def test_no_version_loses_an_edit(tmp_path, file):
    """emod-api loses edits to versions 1 to 4."""
    simulation, nodes = file.population()
    source, turns = file.save(tmp_path / "a.dtk"), iter(range(10**6))
    fmtkit.edit(source, in_place=True, person=lambda p: fmtkit.REMOVE if next(turns) % 2 else None)
    turns = iter(range(10**6))
    kept = [(node, [p for p in people if not next(turns) % 2]) for node, people in nodes]
    assert File.load(source).population() == (simulation, kept)
    assert File.load(source).keys["version"] == file.keys["version"]


def test_untouched_chunks_are_copied_and_untouched_values_keep_their_spelling(tmp_path, out):
    person = b'{"m_age":1.50,"a":1e+002,"b":[{"c":0.10,"d":2}]}'
    file = by_hand.build(6, {}, [by_hand.node(1), by_hand.node(2, [{"m_age": 1}])], ["SNA", "LZ4"])
    source = file.replace(3, b'{"human_collection":[%s]}' % person).save(tmp_path / "a.dtk")
    fmtkit.edit(source, out, nodes=101, person=lambda p: p["b"][0].update(d=3))
    edited = File.load(out)
    assert person.replace(b'"d":2', b'"d":3') in edited.texts[3]
    assert [a == b for a, b in zip(edited.chunks, file.chunks, strict=True)] == [1, 1, 1, 0, 1]
    assert edited.codecs == file.codecs


@pytest.mark.parametrize(
    ("assignment", "text"),
    [
        ("m_gender=1.0", b'"m_gender":1,'),
        ("is_pregnant=1", b'"is_pregnant":true,'),
        ("m_mc_weight=2.5", b'"m_mc_weight":2.5,'),
        ("nodes[].people[].susceptibility.immune_failage=3 if m_age >= 0 else 4", b'failage":3'),
    ],
)
def test_a_value_takes_the_fields_type(run, out, assignment, text):
    assert run("edit", COMMON, "-o", out, "--set", assignment).exit_code == 0
    assert b"".join(File.load(out).texts).count(text) == 450
    assert codes(out) == []


def test_set_reaches_nodes_the_simulation_and_every_item(out):
    settings = {"node.x_birth": "x_birth * 3", "simulation.m_RngFactory.m_RunNumber": 7}
    with pytest.warns(fmtkit.FmtkitWarning, match="m_RunNumber has no effect.*--reseed"):
        fmtkit.edit(COMMON, out, nodes=[108], set=settings | {"infections[].duration": 0})
    simulation, nodes = File.load(out).population()
    assert simulation["m_RngFactory"]["m_RunNumber"] == 7
    assert {node["externalId"]: node["x_birth"] for node, _ in nodes} == {101: 1, 108: 3, 115: 1}
    assert [any(i["duration"] for p in ps for i in p["infections"]) for _, ps in nodes] == [1, 0, 1]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--set", "m_gender=1.5"], "m_gender cannot be 1.5: it takes a whole number"),
        (["--set", "m_age='old'"], "it takes a number"),
        (["--set", "m_age=1e999"], "finite"),
        (["--set", "m_agee=1"], "Did you mean m_age"),
        (["--set", "m_age=1/0"], "division by zero"),
        (["--set", "m_age=-1"], "node 101, person 2: the edit is refused, as it brings in dtk.neg"),
        (["--set", "m_is_infected=true"], "dtk.infected-flag"),
        (["--set", "suid.id=1"], "suid cannot be changed"),
        (["--set", "home_node_id.id=99"], "which no node has"),
        (["--set", "node.externalId=5"], "the same externalId"),
        (["--set", "simulation.rng.cache_count=3"], "dtk.rng-cache"),
        (["--remove", "--where", "m_age < 0 and tpyo"], "there is no field tpyo"),
        (["--remove", "--where", "__import__('os').getpid()"], "is not allowed"),
        (["--remove", "--where", "open('x')"], "there is no function open"),
        (["--remove", "--where", "[p for p in Properties]"], "is not allowed"),
        (["--remove", "--where", "m_age.__class__"], "there is no field m_age.__class__"),
        (["--remove", "--where", "'a' * 10 ** 9"], "arithmetic needs numbers"),
        (["--remove", "--where", "9 ** 9 ** 9"], "cannot work out"),
        (["--remove", "--where", "m_age = 1"], "cannot read the expression"),
        (["--remove", "--node", 7], "It has 101, 108, 115"),
        (["--remove"], "would drop everyone"),
        ([], "nothing to do"),
    ],
)
def test_a_wrong_edit_is_refused_and_leaves_nothing(run, tmp_path, out, flags, advice):
    result = run("edit", COMMON, "-o", out, *flags)
    assert result.exit_code == 2
    assert advice in result.stderr
    assert not list(tmp_path.iterdir())


def test_an_old_fault_does_not_stop_an_edit_and_can_be_repaired(tmp_path):
    def spoil(chunk):
        chunk["human_collection"][0].update(m_gender=1.0, m_age=float("nan"))

    path = File.load(COMMON).change(-1, spoil).save(tmp_path / "a.dtk")
    fmtkit.edit(path, in_place=True, properties={"Risk": "LOW"}, set={"m_gender": "m_gender"})
    assert codes(path) == ["dtk.non-finite"]
    fmtkit.edit(path, in_place=True, where="m_age != m_age", set={"m_age": 1})
    assert codes(path) == []


@every_kind
def test_removal_keeps_the_homes_right(out, source):
    """emod-api leaves home_individual_ids stale."""
    done = fmtkit.edit(source, out, where="m_gender == 0", remove=True)
    assert people_of(out) == [person for person in people_of(source) if person["m_gender"]]
    assert done.removed == len(people_of(source)) - len(people_of(out)) > 0
    homes, ids = homes_and_ids(out)
    assert (homes, codes(out)) == (ids, [])


@pytest.mark.slow
@pytest.mark.parametrize("sources", [[BURN_IN], [GENERIC], TWO_RANKS], ids=["v6", "v4", "set"])
@pytest.mark.filterwarnings("ignore:.*m_age")
def test_copies_get_fresh_ids_again_and_again(tmp_path, sources):
    """emod-api hands out the same id each time."""
    paths = fmtkit.edit(sources, f"{tmp_path}/a/", copies=2, set={"m_age": 0}).paths
    fmtkit.edit(paths, in_place=True, copies=1, jobs=2)
    people, before = people_of(*paths), people_of(*sources)
    infections = [
        infection["suid"]["id"] for person in people for infection in person["infections"]
    ]
    homes, ids = homes_and_ids(*paths)
    assert len(set(ids)) == len(ids) == 6 * len(before)
    assert len(set(infections)) == 6 * sum(len(person["infections"]) for person in before)
    assert sum(person["m_age"] == 0 for person in people) == 4 * len(before)
    assert (homes, codes(paths)) == (ids, [])


def test_a_property_is_replaced_or_added(out):
    fmtkit.edit(COMMON, out, properties={"Risk": "HIGH", "Place": "Urban"})
    assert {tuple(p["Properties"]) for p in people_of(out)} == {("Risk:HIGH", "Place:Urban")}


@pytest.mark.parametrize("jobs", [None, 2])
def test_a_lambda_may_return_a_new_person_with_numpy_values(out, jobs):
    years = np.float32(2)
    fmtkit.edit(COMMON, out, person=lambda p: {**p, "m_age": years * 365}, jobs=jobs)
    assert {person["m_age"] for person in people_of(out)} == {730}


def test_a_node_is_removed_with_its_people(out):
    fmtkit.edit(COMMON, out, node=lambda n: fmtkit.REMOVE if n["externalId"] == 108 else None)
    assert nodes_of(out) == [pair for pair in nodes_of(COMMON) if pair[0]["externalId"] != 108]
    assert codes(out) == []


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda p: p.update(m_age=float("nan")), "finite"),  # emod-api writes NaN.
        (lambda p: p.update(m_agee=1), "Did you mean m_age"),
        (lambda p: p["susceptibility"].update(aeg=1), "no field susceptibility.aeg"),
        (lambda p: p.__delitem__("m_age"), "dtk.missing-key"),
        (lambda p: (EMOD / "absent.csv").read_text(), "the function failed: .*absent.csv"),
        (lambda p: p["m_age"] > 5, "fmtkit.REMOVE"),
    ],
)
def test_a_functions_mistake_is_refused(tmp_path, out, function, advice):
    with pytest.raises(fmtkit.FmtkitError, match=advice):
        fmtkit.edit(COMMON, out, person=function)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("part", [lambda p: p, lambda p: p["susceptibility"]])
def test_a_change_to_a_person_held_past_its_turn_is_not_lost_in_silence(out, part):
    """emod-api loses it across a chunk boundary."""
    held = []

    def change(person):
        held.append(part(person))
        if len(held) == 400:
            held[0].clear()

    with pytest.raises(fmtkit.FmtkitError, match="would be lost"):
        fmtkit.edit(COMMON, out, person=change)
    assert not out.exists()


def test_saving_an_open_file_says_that_changes_to_its_people_are_not_in_it(out):
    with fmtkit.open(COMMON) as state, pytest.warns(fmtkit.FmtkitWarning, match="fmtkit.edit"):
        next(state.people())["m_age"] = 0
        fmtkit.save(state, out)


def test_nothing_matched_is_a_warning_and_the_same_file(run, out):
    result = run("edit", COMMON, "-o", out, "--remove", "--where", "infections[3].duration > 0")
    assert "nothing matched" in result.stderr
    assert out.read_bytes() == COMMON.read_bytes()


def test_a_dry_run_counts_and_writes_nothing(run, tmp_path, out):
    result = run("edit", COMMON, "-o", out, "--dry-run", "--remove", "--where", "m_is_infected")
    assert "Removed 112 people in 3 nodes" in result.stdout
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_every_file_of_a_set_as_it_was(run, tmp_path, monkeypatch):
    paths = [shutil.copy(path, tmp_path / path.name) for path in TWO_RANKS]
    copy_to = Chunk.copy_to

    def fill_up(chunk, stream):
        if chunk.path == paths[1]:
            raise OSError(errno.ENOSPC, "full")
        copy_to(chunk, stream)

    monkeypatch.setattr(Chunk, "copy_to", fill_up)
    result = run("edit", *paths, "--in-place", "--set", "m_age=1")
    assert (result.exit_code, "No space left" in result.stderr) == (2, True)
    assert sorted(tmp_path.iterdir()) == paths
    assert [path.read_bytes() for path in paths] == [path.read_bytes() for path in TWO_RANKS]


@pytest.mark.parametrize(
    "change",
    [lambda p: p, lambda p: {**p}, lambda p: p.update(infections=[*p["infections"]])],
)
def test_people_whom_the_function_lets_go_are_not_kept_in_memory(change):
    function = Function(change)
    function({"suid": {"id": 1}, "infections": [{"duration": 1}]})
    assert not function._held


def test_people_in_relationships_are_not_removed(out):
    with pytest.raises(fmtkit.FmtkitError, match="relationships"):
        fmtkit.edit(EMOD / "hiv/state-00036.dtk", out, remove=True, where="m_age > 7000")


@pytest.mark.parametrize(
    "person",
    [
        b'{"in":{"m_age":12},"m_age":12}',
        b'{"in":{"m_age":12}, "m_age" : 12}',
        b'{"note":"\\"m_age\\":12","m_age":12,"in":{"m_age":1}}',
    ],
)
def test_a_key_of_the_same_name_inside_a_person_is_left_alone(tmp_path, out, person):
    file = by_hand.build(6, {}, [by_hand.node(1)]).replace(2, b'{"human_collection":[%s]}' % person)
    source = file.save(tmp_path / "a.dtk")
    fmtkit.edit(source, out, set={"m_age": "m_age + 1"})
    assert people_of(out) == [people_of(source)[0] | {"m_age": 13}]
