"""Migration, climate, load balance and demographics: our verdict against the real EMOD's."""

import json
import math
import re
import shutil

import pytest

import fmtkit
from tests.formats.emod.inputs.by_hand import RING, climate, load_balance, migration
from tests.samples import EMOD
from tools.emod.scenario import Scenario

pytestmark = pytest.mark.emod

PEOPLE = Scenario("inputs", "common", nodes=3)
MALARIA = Scenario("inputs", "malaria", people=5, nodes=3, steps=3)
LOCAL = {
    "Migration_Model": "FIXED_RATE_MIGRATION",
    "Enable_Local_Migration": 1,
    "Local_Migration_Filename": "local.bin",
}
NEW = {"Serialized_Population_Reading_Type": "NONE", "Serialized_Population_Filenames": []}
WEATHER = {"Air_Temperature": 25, "Land_Temperature": 25, "Rainfall": 3, "Relative_Humidity": 0.7}
RATES = {
    "NumPopulationGroups": [2, 1],
    "PopulationGroups": [[0, 1], [0]],
    "AxisNames": ["gender", "age"],
    "AxisScaleFactors": [1, 365],
    "ResultScaleFactor": 1e-3,
    "ResultValues": [[1], [1]],
}


def verdict(run, code, *, stops):
    assert run.codes() == ({code} if code else set()), run.report
    assert bool(run.failure) == stops, (run.failure or "")[:2000]
    if stops:
        assert run.codes("error")


def cases(*rows):
    return pytest.mark.parametrize("row", [row[1:] for row in rows], ids=[row[0] for row in rows])


def moving(pickup, *blocks, settings=None, **keys):
    spatial = {"Enable_Spatial_Output": 1, "Spatial_Output_Channels": ["Population"]}
    run = pickup(PEOPLE, **LOCAL, **spatial, **NEW, **settings or {})
    migration(run.folder / "local.bin", *blocks, **keys)
    return run


def populations(run):
    """At the end, by node."""
    assert run.channels
    data = (run.folder / "output/SpatialReport_Population.bin").read_bytes()
    return memoryview(data[-12:]).cast("f").tolist()


@cases(
    ("sound", [RING], {}, None, False),
    ("no entry", [{101: [(108, 0.1)]}], {}, None, False),
    ("foreign source", [RING | {7: [(9, -1)]}], {}, None, False),
    ("default slots", [RING], {"DatavalueCount": None}, None, False),
    ("sea's slots", [RING], {"DatavalueCount": None, "slots": 5}, "migration.size", True),
    ("size", [RING], {"DatavalueCount": 7}, "migration.size", True),
    ("case", [RING], {"IdReference": "FMTKIT"}, "pickup.id-reference", True),
    ("kind", [RING], {"MigrationType": "AIR_MIGRATION"}, "pickup.input-mismatch", True),
    ("no node", [{101: [(9, 0)]}], {}, "migration.unknown-node", True),
    ("NaN", [{101: [(108, math.nan)]}], {}, "migration.rate", True),
    ("offsets", [{101: [], 108: [(115, 0.1)]}], {"stride": 16}, "migration.offsets", False),
    ("equal ages", [RING, RING], {"AgesYears": [5, 5]}, "migration.metadata", True),
    ("fewer", [RING, RING | {108: RING[108][:1]}], {"AgesYears": [0, 9]}, None, False),
    (
        "order",
        [RING, RING | {108: RING[108][::-1]}],
        {"AgesYears": [0, 9]},
        "migration.order",
        True,
    ),
)
def test_migration(pickup, row):
    blocks, keys, code, stops = row
    verdict(moving(pickup, *blocks, **keys), code, stops=stops)


def test_a_negative_rate_empties_the_node(pickup):
    run = moving(pickup, {101: [(108, -0.001)]}, settings={"Enable_Vital_Dynamics": 0})
    verdict(run, "migration.rate", stops=False)
    assert populations(run) == [0, 40, 20]


def test_interleaved_routes_move_nobody(pickup):
    routes, still = {101: [(108, 0.5)]}, {"Enable_Vital_Dynamics": 0}
    run = moving(pickup, routes, interleaved=True, settings=still)
    assert run.codes() == {"migration.interleaved"}
    assert run.failure or populations(run) == [20, 20, 20]
    assert populations(moving(pickup, routes, settings=still))[0] < 5


def test_a_destination_must_be_in_the_checkpoint(pickup):
    states = Scenario("inputs", "common", nodes=2).checkpoint()
    run = pickup(PEOPLE, states=states, **LOCAL)
    migration(run.folder / "local.bin")
    assert run.codes() == {"migration.unknown-node", "pickup.unsaved-node"}
    assert "115" in run.failure


@cases(
    ("sound", {"MigrationType": "AIR_MIGRATION"}, None),
    ("no count", {"DatavalueCount": None}, "migration.metadata"),
    ("reference", {"IdReference": "other"}, "pickup.id-reference"),
    (
        "genes",
        {
            "GenderDataType": "VECTOR_MIGRATION_BY_GENETICS",
            "AlleleCombinations": [[], [["X", "X"]]],
        },
        None,
    ),
)
def test_mosquito_migration(pickup, row):
    keys, code = row

    def change(files):
        referenced(files)
        species = files["config.json"]["parameters"]["Vector_Species_Params"][0]
        species["Vector_Migration_Filename"] = "vectors.bin"

    run = pickup(MALARIA, change, steps=2, **NEW)
    migration(
        run.folder / "vectors.bin", *[RING] * len(keys.get("AlleleCombinations", [0])), **keys
    )
    verdict(run, code, stops=bool(code))


def referenced(files):
    files["demographics.json"]["Metadata"]["IdReference"] = "fmtkit"


def weathered(pickup, days=365, odd=None, keys=None, **settings):
    """`odd` has other values for some quantities, and `keys` other metadata for the rainfall."""
    names = {f"{name}_Filename": f"{n}.bin" for n, name in enumerate(WEATHER)}
    run = pickup(MALARIA, referenced, steps=4, Climate_Model="CLIMATE_BY_DATA", **names, **settings)
    for n, (name, value) in enumerate((WEATHER | (odd or {})).items()):
        values = value if isinstance(value, list) else [value] * days
        climate(run.folder / f"{n}.bin", values, **(keys or {}) if name == "Rainfall" else {})
    return run


@cases(
    ("case", {"keys": {"IdReference": "FMTKIT"}}, None, False),
    ("reference", {"keys": {"IdReference": "other"}}, "pickup.id-reference", True),
    ("kelvin", {"odd": {"Air_Temperature": 298}}, "climate.unit", True),
    ("land in kelvin", {"odd": {"Land_Temperature": 298}}, "climate.range", False),
    ("NaN", {"odd": {"Rainfall": math.nan}}, "climate.not-finite", True),
    ("no entry", {"keys": {"nodes": (101, 108)}}, "climate.missing-node", True),
    ("version", {"keys": {"WeatherSchemaVersion": "3.0"}}, "climate.metadata", True),
    (
        "weekly",
        {"keys": {"UpdateResolution": "CLIMATE_UPDATE_WEEK"}},
        "pickup.input-mismatch",
        True,
    ),
    ("lengths", {"odd": {"Rainfall": [3] * 730}}, "pickup.input-mismatch", True),
    ("more days than the run", {"days": 200}, "climate.length", True),
    ("a gap not reached", {"days": 362, "Start_Time": 358, **NEW}, "climate.length", False),
    ("a gap reached", {"days": 362, "Start_Time": 359, **NEW}, "climate.length", True),
)
def test_climate(pickup, row):
    keys, code, stops = row
    run = weathered(pickup, **keys, **{"Enable_Interventions": 0} if "Start_Time" in keys else {})
    verdict(run, code, stops=stops)
    assert bool(run.codes("error")) == stops


def test_humidity_in_percent_is_always_one(pickup):
    run = weathered(pickup, odd={"Relative_Humidity": 70})
    assert (run.codes("error"), set(run.channels["Relative Humidity"])) == ({"climate.unit"}, {1})


def test_a_leap_day_is_never_used(pickup):
    air = {"Air_Temperature": [20] * 365 + [30]}
    run = weathered(pickup, 366, air, Start_Time=363, Enable_Interventions=0, **NEW)
    assert (run.codes(), set(run.channels["Air Temperature"])) == ({"climate.length"}, {20})


def test_the_run_gets_the_values_that_we_read(pickup):
    run = weathered(pickup)
    for end in ("", ".json"):
        shutil.copy(EMOD / f"inputs/rainfall.bin{end}", run.folder / f"2.bin{end}")
    verdict(run, None, stops=False)
    start = json.loads((run.folder / "config.json").read_text())["parameters"]["Start_Time"]
    with fmtkit.open(run.folder / "2.bin") as file:
        days = file.table().group_by("time").aggregate([("value", "mean")]).sort_by("time")
    expected = days["value_mean"].to_pylist()[int(start) :][:4]
    assert run.channels["Rainfall"] == pytest.approx(expected, rel=1e-4)


@cases(
    ("missing", None, {}, "pickup.missing-file", True),
    ("rows", [[101], [108, 115]], {}, "pickup.load-balance", True),
    ("count", {101: 0, 108: 0.5}, {}, "pickup.load-balance", True),
    ("cores are saved", {101: 0, 108: 0.5, 115: 1}, {}, None, False),
    ("sound", [[101, 108, 115]], NEW, None, False),
    ("left out", [[101]], NEW, "pickup.load-balance", False),
    ("lost", {101: 0, 108: 0.5, 115: 1}, NEW, "pickup.load-balance", False),
)
def test_load_balance(pickup, row):
    content, settings, code, stops = row
    name = "cores.json" if isinstance(content, list) else "cores.bin"
    run = pickup(PEOPLE, Load_Balance_Filename=name, **settings)
    if isinstance(content, list):
        matrix = {"Load_Balance_Scheme_Nodes_On_Core_Matrix": content}
        (run.folder / name).write_text(json.dumps(matrix))
    elif content:
        load_balance(run.folder / name, content)
    verdict(run, code, stops=stops)
    if not stops:
        assert (run.channels["Statistical Population"][0] < 50) == bool(run.codes("error"))


def overlay(reference):
    def change(files):
        files["config.json"]["parameters"]["Demographics_Filenames"].append("overlay.json")
        metadata = {"IdReference": reference} if reference else {}
        files["overlay.json"] = {
            "Metadata": metadata,
            "Defaults": {"NodeAttributes": {"Altitude": 1}},
        }

    return change


def properties(**values):
    def change(files):
        files["demographics.json"]["Defaults"]["IndividualProperties"] = [
            {"Property": key, "Values": each, "Initial_Distribution": [1] + [0] * len(each[1:])}
            for key, each in values.items()
        ]

    return change


def encoded(encoding):
    return lambda files: files.update(
        {"demographics.json": json.dumps(files["demographics.json"]).encode(encoding)}
    )


def node(**changes):
    return lambda files: files["demographics.json"]["Nodes"][-1].update(changes)


def one_more_node(files):
    nodes = files["demographics.json"]["Nodes"]
    nodes.append(nodes[0] | {"NodeID": 7})


RISK = ["LOW", "HIGH"]


@cases(
    ("mark", encoded("utf-8-sig"), "demographics.syntax", True),
    ("UTF-16", encoded("utf-16"), "demographics.syntax", True),
    ("NaN", node(Note=math.nan), "demographics.syntax", True),
    ("order", lambda files: files["demographics.json"]["Nodes"].reverse(), None, False),
    (
        "node gone",
        lambda files: files["demographics.json"]["Nodes"].pop(),
        "dtk.unknown-node",
        True,
    ),
    ("node added", one_more_node, "pickup.unsaved-node", False),
    ("value added", properties(Risk=[*RISK, "MID"]), None, False),
    ("value gone", properties(Risk=["LOW"]), "dtk.unknown-property", True),
    ("property added", properties(Risk=RISK, Place=["A"]), "pickup.unsaved-property", False),
    (
        "nameless",
        lambda files: files["demographics.json"]["Metadata"].pop("IdReference"),
        "pickup.id-reference",
        True,
    ),
    ("overlay", overlay("FMTKIT"), None, False),
    ("foreign overlay", overlay("other"), "pickup.id-reference", True),
    ("nameless overlay", overlay(None), "pickup.id-reference", True),
)
def test_demographics(pickup, row):
    change, code, stops = row
    verdict(pickup(PEOPLE, change), code, stops=stops)


def test_the_recorder_needs_its_properties(pickup):
    settings = {
        "Report_Event_Recorder": 1,
        "Report_Event_Recorder_Events": [],
        "Report_Event_Recorder_Ignore_Events_In_List": 1,
    }
    for key, stops in (("Risk", False), ("Place", True)):
        change = properties(Risk=RISK, Place=["A"])
        run = pickup(PEOPLE, change, Report_Event_Recorder_Individual_Properties=[key], **settings)
        assert run.codes("error") == ({"pickup.recorded-property"} if stops else set())
        assert bool(run.failure) == stops, run.failure


def test_natural_deaths_need_their_rates(pickup):
    def mortal(files):
        files["demographics.json"]["Defaults"]["IndividualAttributes"]["MortalityDistribution"] = (
            RATES
        )

    deaths = {"Enable_Natural_Mortality": 1}
    verdict(pickup(PEOPLE, **deaths, **NEW), "pickup.no-mortality", stops=True)
    saving = {"Serialized_Population_Writing_Type": "TIMESTEP", "Serialization_Time_Steps": [2]}
    burn_in = pickup(PEOPLE, mortal, **deaths, **saving, **NEW)
    verdict(burn_in, None, stops=False)
    states = list(burn_in.folder.glob("output/*.dtk"))
    for change in (mortal, None):
        run = pickup(PEOPLE, change, states=states)
        assert run.codes("error") == (set() if change else {"pickup.no-mortality"})
        assert bool(run.failure) == (not change)
    # Without deaths in the checkpoint, the setting is ignored and asks for nothing.
    run = pickup(PEOPLE, **deaths)
    assert (run.codes("error"), run.failure) == (set(), None)


def compiled(files):
    """Properties keep their names, as EMOD would not see them otherwise."""
    plain = files["demographics.json"]
    text = json.dumps({key: plain[key] for key in ("Defaults", "Nodes")})
    table = {key: key for key in re.findall(r'"(\w+)":', text)}
    for key, short in {"NodeID": "aa", "NodeAttributes": "ab", "BirthRate": "ac"}.items():
        text, table[key] = text.replace(f'"{key}"', f'"{short}"'), short
    head = {"Metadata": plain["Metadata"], "StringTable": table, "NodeOffsets": "#" * 48}
    text = json.dumps(head | json.loads(text))
    nodes = re.finditer(r'\{"aa": (\d+)', text)
    offsets = "".join(f"{int(each[1]):08X}{each.start():08X}" for each in nodes)
    files["demographics.json"] = text.replace("#" * 48, offsets).encode()


def test_a_pickup_on_compiled_demographics_is_the_same_run(pickup):
    run = pickup(PEOPLE, compiled)
    verdict(run, None, stops=False)
    assert run.channels == pickup(PEOPLE).channels


@pytest.mark.parametrize("name", ["demographics.json", "overlay.json"])
def test_a_compiled_file_needs_its_offsets(pickup, name):
    def change(files):
        overlay("fmtkit")(files)
        files[name]["StringTable"] = {"Altitude": "Altitude"}

    run = pickup(PEOPLE, change)
    verdict(run, "demographics.syntax", stops=True)
    assert "NodeOffsets" in run.failure
