import json
import math
import shutil
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from fmtkit.formats import FORMATS
from tests.formats.emod.reports.spatial import by_hand as spatial
from tests.formats.stride import by_hand as stride
from tests.formats.test_contract import content, contract_of
from tests.ops.diff.found import found
from tests.samples import COMMON, EMOD, TOWN
from tests.sim.strategies import scenarios

few = settings(max_examples=settings().max_examples // 5)
CHART = EMOD / "common/InsetChart.json"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")
@pytest.mark.parametrize("name", FORMATS)
@few
@given(data=st.data())
def test_a_file_equals_its_copy_and_differs_from_another(name, data):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a").mkdir()
        path = data.draw(contract_of(name).writers)(Path(folder, "a"))
        shutil.copytree(Path(folder, "a"), Path(folder, "b"))
        assert fmtkit.diff(path, Path(folder, "b", path.relative_to(Path(folder, "a")))).same
        sample = contract_of(name).samples[0]
        assert bool(found(path, sample)) == (content(path) != content(sample))


def change_a_number(file, data):
    """Change one number of one dataset, the count of steps aside."""
    columns = []

    def note(name, item):
        if isinstance(item, h5py.Dataset) and item.size and name != "amt_timesteps":
            for member in item.dtype.names or [None]:
                if (item.dtype[member] if member else item.dtype).kind in "iuf":
                    columns.append((name, member))

    file.visititems(note)
    name, member = data.draw(st.sampled_from(columns))
    values = file[name][...]
    cells = (values[member] if member else values).reshape(-1)
    nth = data.draw(st.integers(0, len(cells) - 1))
    cells[nth] = cells[nth] == 0
    file[name][...] = values


@few
@given(scenarios(most_regions=2), st.data())
def test_any_changed_number_in_a_simulated_checkpoint_is_found(sim, drawn, data):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = drawn.write(folder / "in")
        sim("run", "--config", config, "-o", folder, "--days", 1, "--checkpoint-frequency", 1)
        source = min(folder.glob("*.h5"))
        for _ in range(3):
            changed = stride.changed(folder, lambda f: change_a_number(f, data), source=source)
            assert not fmtkit.diff(source, changed).same


def swap_housemates(file):
    name = f"{stride.STEP}/household_clusters"
    entries = file[name][...]
    homes = file[stride.PEOPLE]["household_id"][entries]
    at = np.flatnonzero(homes[1:] == homes[:-1])[0]
    file[name][at : at + 2] = entries[[at + 1, at]]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (stride.spoil_padding(2), {}),
        (stride.put(stride.STATES, "disease_counter", 99), {"steps[].states[].disease_counter": 1}),
        (stride.put(stride.PEOPLE, "age", 0.5), {"people[].age": 1}),
        (stride.put(stride.TRAVELLERS, "age", 0.5), {"steps[].travellers[].age": 1}),
        (stride.remove(stride.STEP), {"steps[]": 1}),
        (swap_housemates, {"steps[].clusters.household[].members[]": 2}),
        (stride.edit_text(b"<r0>", b"<r0>1"), {"configuration.config_content": 1}),
        (stride.own(), {"fmtkit": 1}),
        (lambda file: file.create_dataset("notes", data=[b"x"]), {"notes": 1}),
    ],
)
def test_stride(tmp_path, change, expected):
    comparison = fmtkit.diff(stride.SOUTH, stride.changed(tmp_path, change))
    assert {d.field: d.count for d in comparison.differences} == expected


def test_the_manuals_layout_equals_the_real_one(tmp_path):
    manual = stride.changed(tmp_path, stride.to_manual, source=stride.NONASCII)
    assert found(stride.NONASCII, manual) == {}
    short = stride.changed(tmp_path, stride.to_manual)
    assert ("steps[].travellers[].age", "removed") in found(stride.SOUTH, short)


def test_columns_are_matched_by_node_id(tmp_path):
    def report(name, *layout):
        return spatial.put(tmp_path / f"SpatialReport_{name}.bin", spatial.report(*layout))

    a = report("A", [1, 2, 3], [(1, 2, math.nan), (4, 5, 6)])
    assert found(a, report("B", [3, 1, 2], [(math.nan, 1, 2), (6, 4, 5)])) == {}
    other = report("C", [2, 1], [(2, 1), (5.5, 4), (0, 0)])
    lone = {("node_ids[]", "removed"): 1, ("times[]", "added"): 1}
    assert found(a, other) == {("data[][]", "changed"): 1, **lone}
    assert found(a, other, atol=0.5) == lone
    data = fmtkit.diff(a, other).differences[0]
    assert (data.largest, data.examples[0].where) == (0.5, "step 1, node 2")


def test_steps_are_matched_by_number(tmp_path):
    a, b = spatial.folder(tmp_path / "a"), spatial.folder(tmp_path / "b", steps=(1, 2))
    nodes = [(*place, 20 + n, -20) for n, place in enumerate(spatial.PLACES)]
    spatial.put(b / "Report0002.dat", spatial.step(nodes))
    assert found(a, b) == {("times[]", "removed"): 1, ("channels.B[][]", "changed"): 1}


def test_a_chart(tmp_path):
    chart = json.loads(CHART.read_text())
    chart["Header"]["DateTime"] = "today"
    chart["Channels"] = dict(reversed(chart["Channels"].items()))
    assert found(CHART, spatial.put(tmp_path / "a.json", chart)) == {}
    chart["Channels"]["Births"]["Data"][3] += 2
    del chart["Channels"]["Campaign Cost"]
    chart["Header"]["Channels"] -= 1
    assert found(CHART, spatial.put(tmp_path / "b.json", chart)) == {
        ("Channels.Births.Data[]", "changed"): 1,
        ("Channels.Campaign Cost", "removed"): 1,
    }


GRAPH = "2 1 3 2 1 1\n0 0 0\n1 .5 .5 1\n0 0 2 0 1\n1 0 1 2\n"
RESULT = "Period,Town,num_infection,num_dead,ratio_infection,ratio_dead\n0,0,4,0,0.4,0\n"


@pytest.mark.parametrize(
    ("name", "text", "old", "new", "expected"),
    [
        ("graph.txt", GRAPH, "2 0 1\n", "2 1 0\n", []),
        ("graph.txt", GRAPH, "1 0 1 2", "1 0 1 1", ["people[].groups[][]"]),
        ("graph.txt", GRAPH, "1 0 1 2", "1 0 0", ["people[].groups[][]"]),
        ("graph.txt", GRAPH, "1 0 1 2", "0 0 1 2", ["people[].age"]),
        ("graph.txt", GRAPH, ".5 1", ".25 1", ["matrices[][][]"]),
        ("init.txt", "3\n1 2 3\n", "1 2", "2 1", []),
        ("init.txt", "3\n1 2 3\n", "3\n1 ", "2\n", ["ids[]"]),
        ("vacc.txt", "3\n1 2 3\n", "1 2", "2 1", ["ids[]"]),
        ("param.txt", TOWN[1].read_text(), "simulate_day ", "simulate_day 1", ["simulate_day"]),
        ("statistics.csv", RESULT, "0.4", "4e-1", []),
        ("statistics.csv", RESULT, ",4,", ",5,", ["channels.num_infection[][]"]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_sfeirvd(tmp_path, name, text, old, new, expected):
    assert old in text
    a = spatial.put(tmp_path / "a" / name, text.encode())
    b = spatial.put(tmp_path / "b" / name, text.replace(old, new).encode())
    assert [(field, count) for (field, _), count in found(a, b).items()] == [
        (field, 1) for field in expected
    ]


def test_the_command(run, tmp_path):
    a, b = (
        spatial.put(tmp_path / f"SpatialReport_{x}.bin", spatial.report([7], [(x,)]))
        for x in (1, 3)
    )
    assert run("diff", a, a).exit_code == run("diff", a, b, "--rtol", 0.7).exit_code == 0
    result = run("diff", a, b)
    assert result.exit_code == 1
    assert "data[][]: 1 changed, by at most 2\n  step 0, node 7: 1.0 -> 3.0\n" in result.stdout
    examples = [{"where": "step 0, node 7", "a": 1, "b": 3}]
    data = {
        "field": "data[][]",
        "change": "changed",
        "count": 1,
        "largest": 2,
        "examples": examples,
    }
    sides = {"a": str(a), "b": str(b), "format": "spatial-bin"}
    whole = {"same": False, "count": 1, **sides, "differences": [data]}
    assert run("diff", a, b, "--json").objects() == [whole]
    with pytest.raises(TypeError, match="same"):
        bool(fmtkit.diff(a, b))


def test_an_ignored_path_that_names_nothing_is_warned_of(run):
    result = run("diff", COMMON, COMMON, "--ignore", "m_agee", "--ignore", "m_gender")
    assert result.exit_code == 0
    (warning,) = result.stderr.splitlines()
    assert "m_agee names no field of either file. Did you mean m_age?" in warning


def test_what_cannot_be_compared(run, tmp_path):
    cut = spatial.put(tmp_path / "cut.dtk", COMMON.read_bytes()[:-9])
    for arguments, words in [
        ([CHART], "is a channels file"),
        ([cut], "cut.dtk: chunk"),
        ([COMMON, "--atol", "nan"], "finite number"),
        ([COMMON, "--ignore", "nodes[1].suid"], "Write nodes[].suid"),
        ([COMMON, "--ignore", ""], "Name a field"),
    ]:
        result = run("diff", COMMON, *arguments)
        assert (result.exit_code, result.stdout) == (2, "")
        assert words in result.stderr
