import csv
from collections import Counter

import pytest

from tests.formats.sfeirvd.by_hand import HEADER, INPUTS, RESULTS, TOWN, scenario


@pytest.mark.parametrize("path", [*(TOWN / name for name in INPUTS), RESULTS[0]])
def test_one_screen(run, path):
    result = run("inspect", path)
    lines = result.stdout.replace(str(path), path.name).splitlines()
    assert result.exit_code == 0
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80


def test_a_graph(run, tmp_path):
    (data,) = run("inspect", "--json", scenario(tmp_path) / "graph.txt").objects()
    assert (data["people"], data["people_by_age"], data["people_by_location"]) == (
        3,
        [1, 2],
        [2, 1],
    )
    assert data["by_period"] == [
        {"people": 2, "groups": 2, "smallest": 1, "mean": 1.5, "largest": 2},
        {"people": 3, "groups": 1, "smallest": 3, "mean": 3, "largest": 3},
    ]
    assert data["by_matrix"] == [
        {"groups": 3, "smallest": 1, "mean": 2, "largest": 3, "entries": [[0.1, 0.2], [0.3, 4]]}
    ]


def test_a_result(run):
    sick, dead = Counter(), Counter()
    for row in csv.DictReader(RESULTS[0].read_text().splitlines()):
        sick[int(row["Period"])] += int(row["num_infection"])
        dead[int(row["Period"])] += int(row["num_dead"])
    (data,) = run("inspect", "--json", RESULTS[0]).objects()
    assert (data["peak_period"], data["peak"]) == sick.most_common(1)[0]
    assert (data["periods"], data["dead"], len(data["towns"])) == (200, dead[199], 3)


def test_files_that_hold_nobody(run, tmp_path):
    for name, text in {"graph.txt": "0 1 0 0 0 0", "init.txt": "0", "run.csv": HEADER}.items():
        (tmp_path / name).write_text(text)
    graph, init, result = run("inspect", "--json", tmp_path).objects()
    assert (graph["people"], init["people"], result["periods"]) == (0, 0, 0)
    assert run("inspect", tmp_path).exit_code == run("validate", tmp_path).exit_code == 0
