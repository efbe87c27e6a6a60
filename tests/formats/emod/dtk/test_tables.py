"""Tables against emod-api, against files read by hand, and on values chosen to be awkward."""

import json
import math
import tempfile
from itertools import permutations
from pathlib import Path

import pyarrow as pa
import pytest
from emod_api.serialization import dtk_file_tools
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from fmtkit.formats.emod.dtk.people import rows
from tests.samples import BURN_IN, COMMON, EMOD, GENERIC, TWO_RANKS
from tests.sim.strategies import scenarios
from tools.emod.by_hand import File, build, node

STAGES = ["infectious", "infected", "adult", "male", "immature", "larva", "egg"]


def scalars(value, prefix=""):
    found = {}
    for key, member in value.items():
        if isinstance(member, dict):
            found |= scalars(member, f"{prefix}{key}.")
        elif not isinstance(member, list):
            found[prefix + key] = member
    return found


def cohorts(place):
    for population in place.get("m_vectorpopulations", []):
        species = population.get("species_name") or population["species_ID"]
        for key, queue in population.items():
            if key.endswith("Queues"):
                for cohort in queue["collection"] if isinstance(queue, dict) else queue:
                    stage = STAGES[cohort["state"]] if "state" in cohort else key[:-6].lower()
                    yield {"species": species, "stage": stage, **scalars(cohort)}


def expected_tables(population):
    tables = {name: [] for name in ("people", "infections", "interventions", "nodes", "vectors")}
    for place, people in population:
        here = {"node": place["externalId"]}
        tables["nodes"].append(here | scalars(place))
        tables["vectors"] += [here | cohort for cohort in cohorts(place)]
        for person in people:
            pairs = [
                entry.split(":") if isinstance(entry, str) else (entry["key"], entry["value"])
                for entry in person["Properties"]
            ]
            properties = {f"Properties.{key}": value for key, value in pairs}
            tables["people"].append(here | scalars(person) | properties)
            keys = here | {"person": person["suid"]["id"]}
            tables["infections"] += [keys | scalars(item) for item in person["infections"]]
            carried = person.get("interventions", {}).get("interventions", [])
            tables["interventions"] += [keys | scalars(item) for item in carried]
    return tables


def present(table):
    return [{k: v for k, v in row.items() if v is not None} for row in table.to_pylist()]


def check(paths, population):
    with fmtkit.open(paths) as state:
        for name, expected in expected_tables(population).items():
            table = state.table(name)
            assert table.column_names[0] == "node"
            for row, wanted in zip(present(table), expected, strict=True):
                row.pop("genome", None)  # Worked out, and not a field.
                assert row == wanted
            some = table.column_names[:2:-7]
            if some:
                chosen = state.table(name, fields=some)
                assert chosen.column_names[-len(some) :] == some
                assert chosen.equals(table.select(chosen.column_names))


def as_emod_api_reads(path):
    for place in dtk_file_tools.read(str(path)).nodes:
        people = [json.loads(json.dumps(person)) for person in place.individualHumans]
        own = ("individualHumans", "__parent__", "_human_list", "_json", "_node_chunk")
        keys = place.keys()
        yield {key: place[key] for key in keys if key not in own}, people


@pytest.mark.parametrize(
    "paths",
    [
        [BURN_IN],
        [GENERIC],
        TWO_RANKS,
        [EMOD / "genetics/state-00010.dtk"],
        [EMOD / "hiv/state-00036.dtk"],
        [EMOD / "v5/state-00002.dtk"],
    ],
    ids=lambda paths: paths[0].parent.name,
)
def test_tables_equal_what_emod_api_reads(paths, monkeypatch):
    monkeypatch.setattr("gc.collect", int)  # emod-api spends most of its time there.
    check(paths, [pair for path in paths for pair in as_emod_api_reads(path)])


def test_an_old_build_equals_what_emod_api_reads(corpus):
    path = corpus / "emod-api/version2.dtk"
    check([path], as_emod_api_reads(path))


@settings(max_examples=settings().max_examples // 4)
@given(scenarios(most_regions=1), st.integers(2, 6), st.integers(1, 3))
def test_tables_hold_what_the_simulator_wrote(sim, drawn, version, cores):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sim(
            *("run", "--config", drawn.write(folder / "in"), "-o", folder / "out", "--days", 2),
            *("--dtk-steps", 2, "--dtk-version", version, "--cores", min(cores, drawn.locations)),
        )
        paths = sorted((folder / "out").glob("*.dtk"))
        check(paths, [pair for path in paths for pair in File.load(path).population()[1]])


@pytest.fixture
def table_of(tmp_path):
    def table(people, name="people", fields=None, version=6):
        path = build(version, {}, [node(1, people)], per_chunk=1).save(tmp_path / "a.dtk")
        return fmtkit.open(path).table(name, fields=fields)

    return table


@pytest.fixture(params=["together", "apart"])
def batching(request, monkeypatch):
    """With `apart`, every chunk is a task and a batch of its own, as in a large file."""
    if request.param == "apart":
        monkeypatch.setattr("fmtkit.formats.emod.dtk.content.scan.TASK_BYTES", 1)
        monkeypatch.setattr(rows, "_FEW_BYTES", 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ([1, 0.5, None], pa.float64(), None),
        ([-(2**63), 2**63 - 1], pa.int64(), None),
        ([1, 2**64 - 1], pa.uint64(), None),
        ([-1, 2**64 - 1, 3], pa.decimal128(20, 0), None),
        ([True, None], pa.bool_(), None),
        ([1, math.inf, -math.inf], pa.float64(), None),
        ([2**53 + 1, 0.5, 1], pa.string(), ["9007199254740993", "0.5", "1"]),
        ([2**64, 1], pa.string(), ["18446744073709551616", "1"]),
        ([True, 1, math.nan], pa.string(), ["true", "1", "NaN"]),
        (["é", 2.0, ""], pa.string(), ["é", "2", ""]),
        ([7, [1], {"y": 2}], pa.int64(), [7, None, None]),
    ],
)
def test_a_type_holds_every_value_in_any_order(table_of, batching, values, kind, expected):
    for order in permutations(zip(values, expected or values, strict=True)):
        people = [{} if value is None else {"x": value} for value, _ in order]
        for fields in (None, ["x"]):
            found = table_of(people, fields=fields)["x"]
            assert (found.type, found.to_pylist()) == (kind, [value for _, value in order])


@pytest.mark.parametrize("version", range(1, 7))
def test_nan_is_not_null_and_known_floats_are_floats(table_of, version):
    people = [{"m_age": math.nan, "m_mc_weight": 1, "infections": [{"x": math.nan}]}, {}]
    table = table_of(people, version=version)
    assert table.schema.types == [pa.int64(), pa.float64(), pa.float64()]
    assert str(table.to_pydict()) == (
        "{'node': [101, 101], 'm_age': [nan, None], 'm_mc_weight': [1.0, None]}"
    )
    assert math.isnan(table_of(people, "infections", version=version)["x"][0].as_py())


def test_each_property_is_a_column(table_of, batching):
    lists = [["Risk:LOW"], [], ["Place:a:b", "Risk:HIGH"], [{"key": "Risk", "value": "OLD"}]]
    people = [{"Properties": entries} for entries in lists]
    risks = ["LOW", None, "HIGH", "OLD"]
    assert table_of(people).drop_columns("node").to_pydict() == {
        "Properties.Risk": risks,
        "Properties.Place": [None, None, "a:b", None],
    }
    assert table_of(people, fields="Properties.Risk")[1].to_pylist() == risks


def test_awkward_keys_keep_columns_of_their_own(table_of):
    people = [{"node": 1, "a.b": 2, "a": {"b": 3}, 'q"': 4}]
    table = table_of(people)
    assert table.to_pylist() == [
        {"node": 101, '["node"]': 1, '["a.b"]': 2, "a.b": 3, '["q\\""]': 4}
    ]
    assert table_of(people, fields=table.column_names).equals(table)


def test_named_fields_follow_the_keys(table_of):
    state = fmtkit.open(COMMON)
    assert state.table(fields=["m_age", "node", "suid.id", "m_age"]).column_names == [
        *("node", "m_age", "suid.id")
    ]
    assert state.table(fields=["node"]).shape == (450, 1)
    empty = table_of([], "infections", ["duration"])
    assert empty.schema == pa.schema({"node": "int64", "person": "int64", "duration": "float64"})


@pytest.mark.parametrize(
    ("table", "field", "advice"),
    [
        ("peple", "m_age", "Did you mean people"),
        ("people", "m_aeg", "Did you mean m_age"),
        ("people", "suid", "Did you mean suid.id"),
        ("people", "Risk", "Did you mean Properties.Risk"),
        ("people", "infections[0].duration", "tables of their own"),
        ("infections", "duraton", "Did you mean duration"),
    ],
)
def test_a_wrong_name_gets_the_nearest(table, field, advice):
    with pytest.raises(fmtkit.FmtkitError, match=advice):
        fmtkit.open(COMMON).table(table, fields=[field])


def test_damage_is_refused(table_of):
    with pytest.raises(fmtkit.FormatError, match="one of the infections is not a JSON object"):
        table_of([{"infections": [3]}], "infections")
    with pytest.raises(fmtkit.FormatError, match="nested deeper"):
        table_of([json.loads('{"a":' * 150 + "1" + "}" * 150)])
