import shutil

import pytest

import fmtkit
from tests.samples import COMMON, FIXTURES


def test_a_runs_folder_gives_each_known_file_once(run, tmp_path):
    output = shutil.copytree(COMMON.parent, tmp_path / "run [1]" / "output")
    (output / "status.txt").write_text("Done - 0:00:01\n")
    (output / "config.json").write_text('{"parameters": {}}')
    (output / "loop").symlink_to(tmp_path)
    for command in ("inspect", "validate"):
        result = run(command, "--json", output.parent, output / COMMON.name)
        assert result.exit_code == 0
        assert sorted(found["format"] for found in result.objects()) == [
            *["channels"] * 2,
            "dtk",
            *["spatial-bin"] * 2,
        ]


@pytest.mark.parametrize("name", ["state-00001.dtk", "STATE.DTK", "cp.h5", "InsetChart.json"])
def test_in_a_folder_a_known_name_is_never_skipped(run, tmp_path, name):
    shutil.copy(COMMON, tmp_path)
    (tmp_path / name).write_text("Access denied")
    result = run("validate", "--json", tmp_path)
    assert result.exit_code == 1
    assert [found["path"] for found in result.objects() if not found["ok"]] == [
        str(tmp_path / name)
    ]


def test_nothing_to_check_is_never_a_pass(run, tmp_path):
    (tmp_path / "notes.txt").write_text("Nothing here yet.")
    assert run("validate", tmp_path).exit_code == 2
    assert run("validate", tmp_path / "*.dtk").exit_code == 2
    assert run("validate", "").exit_code == 2


def test_a_pattern_is_expanded_and_one_report_names_the_faulty_file(tmp_path):
    shutil.copy(COMMON, tmp_path)
    (tmp_path / "cut.dtk").write_bytes(COMMON.read_bytes()[:-1])
    report = fmtkit.validate(tmp_path / "*.dtk")
    assert not report.ok
    assert [finding.where.split(": ")[0] for finding in report.findings] == [
        str(tmp_path / "cut.dtk")
    ]


def test_every_real_file_passes_but_the_one_that_stride_cannot_extend(run, corpus):
    folders = [corpus / name for name in ("emod", "stride", "sfeirvd")]
    reports = run("validate", "--json", *folders).objects()
    kinds = (".dtk", ".h5", ".bin", ".txt", ".csv", "Chart.json", "Report.json")
    files = [str(path) for folder in folders for path in folder.rglob("*")]
    assert {report["path"] for report in reports} == {
        file for file in files if file.endswith(kinds)
    }
    failed = [report["path"] for report in reports if not report["ok"]]
    assert failed == [str(corpus / "stride/extend_freq2_t7.h5")]


def test_content_counts_for_more_than_the_name(tmp_path):
    shutil.copy(FIXTURES / "stride/freq1.h5", tmp_path / "state.dtk")
    assert fmtkit.validate(tmp_path / "state.dtk").format == "stride"
    assert not fmtkit.validate(tmp_path / "state.dtk", format="dtk").ok
