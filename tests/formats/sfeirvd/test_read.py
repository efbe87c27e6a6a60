import csv
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fmtkit
from fmtkit.core.errors import FormatError
from fmtkit.formats.sfeirvd import tokens
from fmtkit.formats.sfeirvd.scenario import load_scenario
from tests.formats.sfeirvd.by_hand import INPUTS, RESULTS, TINY, TOWN, graph_tree, scenario
from tests.formats.sfeirvd.strategies import graphs
from tests.samples import codes


def content(path):
    with fmtkit.open(path) as file:
        return file.format, file.get("")


def test_the_real_graph():
    expected = graph_tree((TOWN / "graph.txt").read_text())
    with fmtkit.open(TOWN / "graph.txt") as graph:
        assert graph.get("") == expected
        assert list(zip(*graph.memberships(1), strict=True)) == [
            (id, group) for id, one in enumerate(expected["people"]) for group in one["groups"][1]
        ]
        assert "people[].groups[][]" in [field.path for field in graph.fields()]


@given(graphs(), st.sampled_from([" ", "\n", "\t\r\n\n", " " * 40]), st.integers(1, 40))
def test_lines_and_blocks_mean_nothing(tmp_path, monkeypatch, text, gap, block):
    monkeypatch.setattr(tokens, "_BLOCK_BYTES", block)
    (tmp_path / "graph.txt").write_bytes((gap + gap.join(text.split())).encode())
    assert content(tmp_path / "graph.txt") == ("sfeirvd-graph", graph_tree(text))


@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_an_encoding_is_read_with_a_warning(tmp_path, name, encoding):
    saved = tmp_path / f"my_{name}"
    saved.write_bytes((TOWN / name).read_text().replace("\n", "\r\n").encode(encoding))
    assert content(saved) == content(TOWN / name)
    assert codes(saved) == ["sfeirvd.encoding"]


def test_a_result_is_a_series():
    rows = list(csv.DictReader(RESULTS[0].read_text().splitlines()))
    with fmtkit.open(RESULTS[0]) as result:
        series = result.__wrapped__.series()
    assert (series.times.tolist(), series.nodes.tolist()) == (list(range(200)), [0, 1, 2])
    assert list(series.channels) == list(rows[0])[2:]
    for name, grid in series.channels.items():
        assert grid[:].ravel().tolist() == [float(row[name]) for row in rows]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "sep=;\r\nRun 7;;\r\n;;\r\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.upper().replace('"', "").replace(",", "\t"),
        lambda text: "\n".join(",".join(["", *row.split(",")[::-1]]) for row in text.split()),
    ],
)
def test_a_result_that_went_through_a_spreadsheet(tmp_path, change):
    (tmp_path / "run.csv").write_bytes(change(RESULTS[0].read_text()).encode("utf-16"))
    assert content(tmp_path / "run.csv") == content(RESULTS[0])
    assert codes(tmp_path / "run.csv") == []


@pytest.mark.parametrize("gap", [None, " ", "\n"])
@pytest.mark.parametrize("kind", ["graph", "param", "init", "vacc"])
def test_recognition_needs_no_name_but_to_tell_the_lists_apart(tmp_path, kind, gap):
    text = (TOWN / f"{kind}.txt").read_text()
    (tmp_path / "a").write_text(gap.join(text.split()) if gap else text)
    assert fmtkit.validate(tmp_path / "a").format == f"sfeirvd-{kind}".replace("vacc", "init")
    shutil.copy(tmp_path / "a", tmp_path / f"{kind}_2.dat")
    assert fmtkit.validate(tmp_path / f"{kind}_2.dat").format == f"sfeirvd-{kind}"


def test_other_text_is_left_alone(tmp_path, run):
    others = {
        "status.txt": "Beginning Simulation...\n1 of 10 steps complete.\n",
        "exit_code.txt": "0\n",
        "pid.txt": "4242\n",
        "counts.txt": "".join(f"{day} {day * day}\n" for day in range(1, 3000)),
        "parameters.md": "Set prob_death 0.1 " + "and then run the model as usual " * 9,
        "vaccine_coverage.csv": "Period,Town,doses\n0,0,5\n",
        "graph_notes.txt": "2 plots are still to do\n",
    }
    for name, text in others.items():
        (scenario(tmp_path) / name).write_text(text)
    found = [report["path"] for report in run("validate", "--json", tmp_path).objects()]
    assert found == sorted(str(tmp_path / name) for name in TINY)


@pytest.mark.parametrize("as_bytes", [False, True])
def test_a_scenario_loads_or_names_its_first_error(tmp_path, as_bytes):
    def load(*change):
        paths = [scenario(tmp_path, *change) / name for name in INPUTS]
        return load_scenario(*(p.read_text().encode("utf-16") if as_bytes else p for p in paths))

    loaded = load()
    assert (loaded.graph.age.tolist(), loaded.parameters.simulate_day) == ([0, 1, 1], 100)
    assert (loaded.infectors.tolist(), loaded.vaccination_order.tolist()) == ([2], [2, 0, 1])
    with pytest.raises(FormatError, match=r"vacc.*: line 2: there is no person 3"):
        load("vacc.txt", 2, "2 3 1")
    with pytest.raises(FormatError, match=r"graph.*: line 8: person 1 has age 2"):
        load("graph.txt", 8, "2 0")
