"""Reports to tables, to one another and to charts."""

import json
import shutil
import struct
import warnings

import numpy as np
import pyarrow as pa
import pytest
from emod_api.channelreports.channels import ChannelReport
from emod_api.spatialreports.spatial import SpatialReport
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import csv, parquet

import fmtkit
from fmtkit import FmtkitError
from fmtkit.core.model.series_fit import beyond_float32
from fmtkit.formats.table import read_parquet, to_series
from tests.samples import FIXTURES
from tests.sim.strategies import scenarios

COMMON = FIXTURES / "emod/common"
STEPS = FIXTURES / "reports/steps"
RESULT = FIXTURES / "sfeirvd/real_output/town2000_aon.csv"
KINDS = ("parquet", "csv")


def convert(source, target, **options):
    """Convert, check that the result is valid, and return the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fmtkit.convert(source, target, **options)
    if options.get("to") or target.suffix[1:] not in KINDS:
        assert fmtkit.validate(target).ok
    return "\n".join(str(warning.message) for warning in caught)


def lossy(source, target, **options):
    """Refused at first, with no output; then allowed. Returns what is said to be lost."""
    with pytest.raises(FmtkitError, match="--allow-loss") as refusal:
        convert(source, target, **options)
    assert not target.exists()
    convert(source, target, allow_loss=True, **options)
    return str(refusal.value)


def columns(path):
    if path.suffix == ".parquet":
        return parquet.read_table(path).to_pydict()
    with fmtkit.open(path) as document:
        return document.table().to_pydict()


def chart(path):
    return {name: c["Data"] for name, c in json.loads(path.read_text())["Channels"].items()}


def put(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def report(path, ids, rows):
    head = struct.pack(f"<{2 + len(ids)}I", len(ids), len(rows), *ids)
    return put(path, head + np.array(rows, "<f4").tobytes())


def expect_peer(files, target):
    convert(files, target)
    table = (parquet.read_table if target.suffix == ".parquet" else csv.read_csv)(target)
    for file, column in zip(files, table.columns[2:], strict=True):
        peer = SpatialReport(str(file))
        times = peer.start + peer.interval * np.arange(len(peer.data))
        assert np.array_equal(table["time"], np.repeat(times, len(peer.node_ids)))
        assert np.array_equal(table["node"], np.tile(peer.node_ids, len(times)))
        assert np.array_equal(column.to_numpy().astype("f4"), peer.data.ravel())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("folder", ["emod/common", "emod/malaria", "reports"])
def test_real_reports_equal_the_peers_and_come_back(folder, kind, tmp_path):
    files = sorted((FIXTURES / folder).glob("*.bin"))
    expect_peer(files, table := tmp_path / f"t.{kind}")
    convert(table, tmp_path / "back", to="spatial-bin")
    back = sorted((tmp_path / "back").iterdir())
    assert [file.read_bytes() for file in back] == [file.read_bytes() for file in files]


def test_the_peers_own_reports(corpus, tmp_path):
    for file in (corpus / "emod-api").glob("*.bin"):
        expect_peer([file], tmp_path / f"{file.stem}.parquet")


def test_channel_reports_join_with_a_null_node_and_keep_their_units(tmp_path):
    files = [COMMON / "InsetChart.json", COMMON / "PropertyReport.json"]
    convert(files, tmp_path / "t.parquet")
    expected = {"time": list(range(1, 41)), "node": [None] * 40}
    for peer in map(ChannelReport, map(str, files)):
        expected |= {name: list(peer[name].data) for name in peer.channel_names}
    assert columns(tmp_path / "t.parquet") == expected
    convert(tmp_path / "t.parquet", tmp_path / "back.json")
    assert chart(tmp_path / "back.json") == chart(files[0]) | chart(files[1])
    assert ChannelReport(str(tmp_path / "back.json"))["Campaign Cost"].units == "USD"


def test_files_join_by_node_id(tmp_path):
    report(tmp_path / "SpatialReport_A.bin", [7, 4_000_000_000, 2], [[1, 2, 3]])
    report(tmp_path / "SpatialReport_B.bin", [4_000_000_000, 2, 7], [[20, 30, 10]])
    convert(tmp_path, tmp_path / "t.parquet", fields=["B", "A"])
    assert list(columns(tmp_path / "t.parquet").items())[1:] == [
        ("node", [7, 4_000_000_000, 2]),
        ("B", [10, 20, 30]),
        ("A", [1, 2, 3]),
    ]


@pytest.mark.parametrize(
    ("name", "ids", "rows", "cause"),
    [
        ("SpatialReport_B.bin", [1, 3], [[1, 2]], "other nodes"),
        ("SpatialReport_B.bin", [1, 2], [[1, 2], [3, 4]], "has 2 times"),
        ("SpatialReport_B.bin", [1, 1], [[1, 2]], "same node id"),
        ("A.bin", [1, 2], [[1, 2]], "channel 'A' too"),
        ("run2/SpatialReport_B.bin", [1, 2], [[1, 2]], "different folders"),
        ("SpatialReport_time.bin", [1, 2], [[1, 2]], "named 'time'"),
    ],
)
def test_files_that_do_not_belong_together(name, ids, rows, cause, tmp_path):
    (tmp_path / "run2").mkdir()
    first = report(tmp_path / "SpatialReport_A.bin", [1, 2], [[1, 2]])
    with pytest.raises(FmtkitError, match=cause):
        convert([first, report(tmp_path / name, ids, rows)], tmp_path / "t.csv", allow_loss=True)
    assert not (tmp_path / "t.csv").exists()


def test_a_folder_of_several_kinds_says_what_to_name(tmp_path):
    shutil.copytree(COMMON, tmp_path / "run", ignore=shutil.ignore_patterns("*.dtk"))
    with pytest.raises(FmtkitError, match=r"one kind(.|\n)*spatial-bin: .*Population\.bin"):
        convert(tmp_path / "run", tmp_path / "t.csv")


def test_steps_named_one_by_one(tmp_path):
    convert(sorted(STEPS.iterdir(), reverse=True), tmp_path / "all.parquet")
    assert columns(tmp_path / "all.parquet") == columns(STEPS)
    convert([STEPS / "Report0002.dat", STEPS / "Report0000.dat"], tmp_path / "two.parquet")
    assert columns(tmp_path / "two.parquet")["time"] == [0, 0, 0, 2, 2, 2]


def test_steps_do_not_mix_with_those_in_the_target(tmp_path):
    shutil.copytree(STEPS, tmp_path / "old")
    with pytest.raises(FmtkitError, match="2 steps of another series"):
        convert(STEPS / "Report0000.dat", tmp_path / "old", to="spatial-dat", force=True)
    with pytest.raises(FmtkitError, match="replace the source"):
        convert(tmp_path / "old", tmp_path / "old", to="spatial-dat", force=True)


def test_unknown_channels_get_a_suggestion(tmp_path):
    convert(STEPS, table := tmp_path / "t.csv")
    for source in (STEPS, table):
        for options in ({"fields": ["Populaton"]}, {"normalise_by": "population"}):
            with pytest.raises(FmtkitError, match="Did you mean Population"):
                convert(source, tmp_path / "c.json", **options)
    with pytest.raises(FmtkitError, match="holds one channel"):
        convert(table, tmp_path / "x.bin")


@pytest.mark.parametrize(
    "text",
    [
        b"time,node,=A\n1,5,3\n0,5,1.5\n0,2,2000\n1,2,4\n",
        b'"","Time","Node","\'=A"\n"1",0,5,1.5\n"2",0,2,2e3\n"3",1,5,3\n"4",1,2,4',
        b"\xef\xbb\xbftime,node,'=A\r\n0,5.0,1.5\r\n,,\r\n0,2,2000\r\n1,5,3\r\n1,2,4\r\n",
        "Run 3\nnode;time;=A;\n5;0;1,5;\n2;0;2.000;\n5;1;3;\n2;1;4;\n".encode("utf-16"),
    ],
)
def test_tables_as_programs_and_spreadsheets_save_them(text, tmp_path):
    convert(put(tmp_path / "in.csv", text), tmp_path / "t.parquet")
    expected = {"time": [0, 0, 1, 1], "node": [5, 2, 5, 2], "=A": [1.5, 2000, 3, 4]}
    assert columns(tmp_path / "t.parquet") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("day,node,A\n0,1,2\n", "column named time"),
        ("time,node,A\n", "no rows"),
        ("time,node,A,A\n0,1,2,3\n", '2 columns are named "A"'),
        ("time,node,A\n0,1,2\n0,1,3\n", "time 0, node 1: there is more than one row"),
        ("time,node,A\n0,1,2\n0,,3\n", "node is empty in 1 of 2"),
        ("time,node,A\n0,1,2\n,1,3\n", "line 3: time: the cell is empty"),
        ("time,node,A\nnan,1,2\n", "a time is"),
        ("time,node,A\n0,1.5,2\n", "line 2: node: .* not a whole number"),
        ("time,node,A\n0,1,2\n1,1,many\n", "line 3: A: .* not a number"),
        ("time,node,A\n0,1,2\n1,1", "line 3: the row has 2 cells"),
        ("time,node,A\n0,1,2,5\n", "decimal commas"),
        ("time,node,A\n0,1,1e40\n", "too large"),
        ("time,node,latitude,longitude,A\n0,1,5,6,0\n1,1,5,7,0\n", "another longitude"),
        ("time,node,A\n" + "".join(f"{n},{n},0\n" for n in range(2000)), "too few"),
        ("PAR1 and no more", "damaged or cut"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_tables(text, cause, tmp_path):
    with pytest.raises(FmtkitError, match=rf"in\.csv: .*{cause}"):
        convert(put(tmp_path / "in.csv", text), tmp_path / "x.bin", allow_loss=True)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_shuffled_rows_over_many_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(read_parquet, "_BATCH_VALUES", 30)
    monkeypatch.setattr(to_series, "_WINDOW", 7)
    cells = np.random.default_rng(1).permutation(60)
    table = pa.table({"time": cells // 5, "node": cells % 5, "A": cells, "note": ["x"] * 60})
    parquet.write_table(table, source := tmp_path / "in.parquet")
    with pytest.raises(FmtkitError, match=r'"note" holds string.*--fields'):
        convert(source, tmp_path / "x.bin")
    convert(source, tmp_path / "x.bin", fields=["A"])
    found = columns(tmp_path / "x.bin")
    assert sorted(found["x"]) == list(range(60))
    assert found["x"] == [5 * t + n for t, n in zip(found["time"], found["node"], strict=True)]
    parquet.write_table(pa.concat_tables([table, table[:1]]), source)
    with pytest.raises(FmtkitError, match="more than one row"):
        convert(source, tmp_path / "y.bin", fields=["A"])


NAN = np.nan


@pytest.mark.parametrize(
    ("rows", "loss", "times", "nodes", "values"),
    [
        ("0,1,5 0,2,6 1,1,7", "lacks 1 of its 4", [0, 0, 1, 1], [1, 2, 1, 2], [5, 6, 7, NAN]),
        ("0,1,5 1,1,", "1 empty cell of A", [0, 1], [1, 1], [5, NAN]),
        ("2,1,5 4,1,6 8,1,7", "NaN: 6", [2, 4, 6, 8], [1] * 4, [5, 6, NAN, 7]),
        ("0,1,5 2,1,6 5,1,7", "numbered from 0", [0, 1, 2], [1] * 3, [5, 6, 7]),
        ("20240101,1,5", "numbered from 0", [0], [1], [5]),
        ("1.00000001,1,5", "times are rounded", [1], [1], [5]),
        ("0,,5", "becomes node 1", [0], [1], [5]),
        ("0,-4,5 0,9,6", "numbered from 1", [0, 0], [1, 2], [5, 6]),
        ("0,1,16777217", "becomes 16777216", [0], [1], [16777216]),
    ],
)
def test_what_a_report_cannot_hold_is_listed(rows, loss, times, nodes, values, tmp_path):
    source = put(tmp_path / "in.csv", "time,node,A\n" + rows.replace(" ", "\n"))
    assert loss in lossy(source, tmp_path / "A.bin")
    np.testing.assert_equal(
        columns(tmp_path / "A.bin"), {"time": times, "node": nodes, "A": values}
    )


@given(st.lists(st.floats(width=32), min_size=1))
def test_a_printed_float32_is_no_loss(numbers):
    for spell in (repr, "{:.9g}".format, "{:.13g}".format, lambda x: str(np.float32(x))):
        assert not beyond_float32(np.array([float(spell(x)) for x in numbers])).any()


def test_more_digits_are_a_loss():
    assert beyond_float32(np.array([1 / 3, 0.123456789, 1e-50])).all()
    assert beyond_float32(np.array([123456790, 2**24])).tolist() == [True, False]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,0,-1,0,0,0", "num_infection is not from 0"),
        ("0,0,1,0,1.5,0", "ratio_infection is not from 0 to 1"),
        ("0,0,0,2,0,0.2 1,0,0,1,0,0.1", "time 1, node 0: num_dead falls"),
    ],
)
def test_what_no_result_can_hold_is_refused(rows, cause, tmp_path):
    header = "time,node,num_infection,num_dead,ratio_infection,ratio_dead\n"
    source = put(tmp_path / "in.csv", header + rows.replace(" ", "\n"))
    with pytest.raises(FmtkitError, match=cause):
        convert(source, tmp_path / "r.csv", to="sfeirvd-result", allow_loss=True)


def test_a_real_result_comes_back_from_spatial_reports(tmp_path):
    convert(RESULT, tmp_path / "bins", to="spatial-bin")
    convert(tmp_path / "bins", tmp_path / "back.csv", to="sfeirvd-result")
    assert (tmp_path / "back.csv").read_bytes() == RESULT.read_bytes()


def test_real_reports_agree_with_emods_own_chart(tmp_path):
    files, real = sorted(COMMON.glob("*.bin")), chart(COMMON / "InsetChart.json")
    assert "ratio already: Prevalence" in convert(files, tmp_path / "c.json")
    assert chart(tmp_path / "c.json")["Population"] == real["Statistical Population"]
    assert "filled in with 0" in lossy(files, tmp_path / "r.csv", to="sfeirvd-result")
    convert(tmp_path / "r.csv", tmp_path / "r.json")
    infected = np.multiply(real["Infected"], real["Statistical Population"]).round()
    assert chart(tmp_path / "r.json")["num_infection"] == infected.tolist()


def test_a_charts_share_of_the_infected_is_not_taken_for_a_count(tmp_path):
    convert(COMMON / "InsetChart.json", table := tmp_path / "t.csv")
    fields = ["Infected", "Statistical Population"]
    told = lossy(table, tmp_path / "r.csv", to="sfeirvd-result", fields=fields)
    assert "Infected times Statistical Population" in told
    by_node = columns(COMMON / "SpatialReport_Prevalence.bin")["Prevalence"]
    people = columns(COMMON / "SpatialReport_Population.bin")["Population"]
    counts = columns(tmp_path / "r.csv")["num_infection"]
    assert counts == np.multiply(by_node, people).round().reshape(len(counts), -1).sum(1).tolist()


def test_sums_are_wide_and_a_zero_divisor_gives_zero(tmp_path):
    people = report(tmp_path / "N.bin", [1, 2], [[2**24, 1], [0, 0]])
    none = report(tmp_path / "A.bin", [1, 2], [[1, 2], [0, 0]])
    some = report(tmp_path / "B.bin", [1, 2], [[1, 2], [1, 0]])
    assert "N is 0 at 1 time" in convert([people, none], tmp_path / "a.json", normalise_by="N")
    assert chart(tmp_path / "a.json") == {"N": [2**24 + 1, 0], "A": [3 / (2**24 + 1), 0]}
    assert "in place of B" in lossy(
        [people, some], tmp_path / "b.json", normalise_by="N", fields="B"
    )
    assert chart(tmp_path / "b.json") == {"B": [3 / (2**24 + 1), 0]}


@settings(max_examples=max(4, settings().max_examples // 4))
@given(scenario=scenarios(), kind=st.sampled_from(KINDS))
def test_every_route_on_simulator_files(sim, tmp_path_factory, scenario, kind):
    folder = tmp_path_factory.mktemp("series")
    run = folder / "run"
    sim("run", "--config", scenario.write(folder / "in"), "--reports", "-o", run)
    bins, steps, result = (
        sorted(run.glob("*.bin")),
        sorted(run.glob("*.dat")),
        run / "statistics.csv",
    )

    for to, files in (("spatial-bin", bins), ("spatial-dat", steps), ("sfeirvd-result", [result])):
        convert(files, table := folder / f"{to}.{kind}")
        (back := folder / to).mkdir()
        assert not convert(table, back, to=to)
        for file in files:
            if file.name != "Report.header.dat" or kind == "parquet":
                assert (back / file.name).read_bytes() == file.read_bytes()

    assert not convert(steps, folder / "c.json", normalise_by="Statistical Population")
    ours, theirs = chart(folder / "c.json"), chart(run / "InsetChart.json")
    for name in ("Statistical Population", "Infected", "Susceptible Population"):
        assert ours[name] == theirs[name]

    counts = columns(run)
    assert "longitudes are dropped" in lossy(steps, folder / "b", to="spatial-bin")
    kept = columns(folder / "b/SpatialReport_Infected.bin")
    assert kept == {name: counts[name] for name in ("time", "node", "Infected")}

    assert "latitude 0" in lossy(bins, folder / "d", to="spatial-dat")
    assert columns(folder / "d")["Population"] == counts["Statistical Population"]

    assert "taken for num_dead" in lossy(steps, folder / "r.csv", to="sfeirvd-result")
    made, real = columns(folder / "r.csv"), columns(result)
    for name in ("num_infection", "num_dead", "ratio_infection", "ratio_dead"):
        days = np.reshape(real[name], (5, -1, scenario.locations))[:, -1]
        assert made[name] == days.ravel().tolist()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_count_that_overflows_is_refused_by_its_place(tmp_path):
    source = put(tmp_path / "in.csv", "time,node,Population,Prevalence\n3,4,1e308,1e308\n")
    with pytest.raises(FmtkitError, match="time 3, node 4: num_infection is not from 0"):
        fmtkit.convert(source, tmp_path / "r.csv", to="sfeirvd-result", allow_loss=True)


def test_times_that_a_float_cannot_tell_apart_are_refused(tmp_path):
    parquet.write_table(pa.table({"time": [2**53, 2**53 + 1], "A": [1, 2]}), tmp_path / "t.parquet")
    with pytest.raises(FmtkitError, match=r"limit of 2\^53"):
        convert(tmp_path / "t.parquet", tmp_path / "c.json")
