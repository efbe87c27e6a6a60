import pytest

import fmtkit
from tests.formats.sfeirvd.by_hand import HEADER, INPUTS, TINY, TOWN, scenario
from tests.samples import codes

G, P, INIT, V, R = TINY

# The file, the line to replace, its new text, the first finding, and its line if that is another.
ERRORS = [
    (G, 13, "2 2", "truncated"),
    (G, 1, "2000000000 2 3 2 1 2", "truncated", 13),
    (G, 1, "3 2 2000000000 2 1 2", "token", 3),
    (G, 1, "3 2 3 2 100000 2", "truncated", 13),
    (G, 1, "3 2 3.0 2 1 2", "token"),
    (G, 3, "0,1 0,2", "token"),
    (G, 8, "1 x", "token"),
    (G, 9, "2 0 18446744073709551617", "token"),
    (G, 1, "3 2 -3 2 1 2", "count"),
    (G, 1, "3 0 3 2 1 2", "count"),
    (G, 12, "-1", "count"),
    (G, 2, "0 1 0", "matrix-id"),
    (G, 8, "2 0", "age-id"),
    (G, 11, "1 2", "location-id"),
    (G, 9, "2 0 3", "group-id"),
    (G, 13, "1 -1", "group-id"),
    (G, 4, "0.3 -0.1", "value"),
    (G, 3, "nan 0.1", "value"),
    (G, 3, "0.1 1e999", "value"),
    (P, 2, "# in periods\ninfectious_period 10", "token"),
    (P, 2, "infectious_period = 10", "token"),
    (P, 2, "infectious_period=10", "token"),
    (P, 5, "prob_death 0,05", "token"),
    (P, 5, "prob_death 0.05 0.1 0.2", "token"),
    (P, 8, "vaccine_efficiency", "truncated"),
    (P, 6, "prob_immune 0.8", "missing-parameter"),
    (P, 6, "", "missing-parameter", 8),
    (P, 4, "latent_period 0", "duration"),
    (P, 2, "infectious_period -1", "duration"),
    (P, 3, "simulate_day 0.5", "duration"),
    (P, 5, "prob_death 5", "probability"),
    (P, 8, "vaccine_efficiency -0.1", "probability"),
    (P, 7, "vaccine_population -1", "value"),
    (P, 7, "vaccine_population inf", "value"),
    (INIT, 1, "2", "truncated", 2),
    (INIT, 1, "-1", "count"),
    (INIT, 2, "1.5", "token"),
    (INIT, 2, "3", "person-id"),
    (V, 2, "2 -1 1", "person-id"),
    (V, 2, "2 0\n3", "person-id", 3),
    (V, 2, "2 0\n2", "repeated-id", 3),
    (R, 1, HEADER.replace("Town", "City"), "columns"),
    (R, 1, "", "columns"),
    (R, 2, "0,0,1", "row"),
    (R, 2, "0,0,1,0,0,5,0", "row"),
    (R, 3, "0,1,one,0,1,0", "token"),
    (R, 3, "0,1,1.5,0,1,0", "value"),
    (R, 3, "0,1,1,0,2,0", "value"),
    (R, 3, "0,1,1,0,nan,0", "value"),
    (R, 3, "0,0,1,0,0.5,0", "repeated-row"),
    (R, 3, "", "missing-row", 4),
    (R, 5, "", "truncated", 4),
    (R, 5, "1,1,0", "truncated"),
    (R, 3, "0,1,0,1,0,1", "deaths-fall", 5),
]
WARNINGS = [
    (G, 14, "7 the end", "left-over"),
    (G, 9, "2 0 0", "repeated-group"),
    (G, 11, "1 0", "empty-location", 1),
    (G, 12, "1 2", "changing-group", 7),
    (G, 8, "1\xa00", "odd-space"),
    (G, 1, "\ufeff3 2 3 2 1 2", "encoding"),
    (P, 9, "# the end", "left-over"),
    (P, 9, "seed 4", "unknown-parameter"),
    (P, 9, "prob_death 0.1", "repeated-parameter"),
    (P, 3, "simulate_day 1.5", "fraction"),
    (P, 6, "prob_immute 1", "death-and-immunity"),
    (P, 1, "prob_transmission 0.26", "certain-infection"),
    (V, 1, "2", "left-over", 2),
    (R, 2, "0,0,1,0,0.4,0", "ratio"),
    (R, 5, "1,1,0,0,0.1,0", "ratio"),
    (R, 6, "3,0,0,1,0,0.5\n3,1,0,0,0,0", "gap"),
    (R, 6, "2,1,0,0,0,0\n2,0,0,1,0,0.5", "row-order"),
]


def test_the_scenarios_are_sound(tmp_path):
    assert codes([scenario(tmp_path), TOWN.parent]) == []


@pytest.mark.parametrize("case", ERRORS + WARNINGS, ids=lambda case: f"{case[3]}-{case[2]!a}")
def test_a_broken_rule_is_reported_on_its_line(tmp_path, case):
    name, line, text, code, *elsewhere = case
    report = fmtkit.validate(scenario(tmp_path, name, line, text))
    first = report.findings[0]
    assert first.code == f"sfeirvd.{code}"
    assert first.where == f"{tmp_path / name}: line {elsewhere[0] if elsewhere else line}"
    assert report.ok == (case in WARNINGS)
    assert not report.ok or len(report.findings) == 1


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        (R, HEADER, "sfeirvd.no-rows"),
        (R, f"{HEADER}\n0,1,0,0,0,0\n", "sfeirvd.gap"),
        (R, f'{HEADER}\n"' + "0,0,0,0,0,0\n" * 12_000, "table.syntax"),
        (G, "0 2000000000 0 1 0 1", "file.limit"),
        (G, "0 1 0 1 0 2000000000", "file.limit"),
        (P, "a 1\n" * 1001, "file.limit"),
        (G, " \n", "sfeirvd.truncated"),
    ],
    ids=range(7),
)
def test_faults_of_a_whole_file(tmp_path, name, text, code):
    (tmp_path / name).write_text(text)
    assert codes(tmp_path) == [code]


@pytest.mark.parametrize("newline", [b"\n", b"\r\n", b"\r"])
def test_many_faults_fold_and_lines_are_right_across_blocks(tmp_path, newline):
    lines = [b"%d" % id for id in (100_000, *range(100_000))]
    lines[70_000:70_007] = [b"5"] * 7
    (tmp_path / V).write_bytes(newline.join(lines))
    (finding,) = fmtkit.validate(tmp_path / V).findings
    assert (finding.where, finding.count, finding.also[0]) == ("line 70,001", 7, "line 70,002")
    assert "line 7." in finding.message


def test_a_file_goes_with_the_graph_that_is_named_like_it(tmp_path):
    for name in INPUTS:
        (tmp_path / f"tiny_{name}").write_text(TINY[name])
        (tmp_path / f"town_{name}").write_bytes((TOWN / name).read_bytes())
    assert codes(tmp_path) == []
    (tmp_path / "tiny_init.txt").write_text("1 3")
    (tmp_path / "other_init.txt").write_text("1 5000")
    assert codes(tmp_path) == ["sfeirvd.no-graph", "sfeirvd.person-id"]


def test_files_from_other_folders_are_a_scenario_only_if_there_is_one_of_a_kind(tmp_path):
    assert codes([scenario(tmp_path) / G, TOWN / INIT]) == ["sfeirvd.person-id"]
    assert codes([tmp_path, TOWN / INIT]) == ["sfeirvd.no-graph"]


def test_every_real_file_passes(corpus, run):
    result = run("validate", "--strict", "--json", corpus / "sfeirvd")
    files = [path for path in (corpus / "sfeirvd").rglob("*") if path.suffix in (".txt", ".csv")]
    assert (result.exit_code, len(result.objects())) == (0, len(files))
    assert run("inspect", corpus / "sfeirvd").exit_code == 0
