"""A job gives the same result whatever its files are called, and whatever the terminal."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.samples import COMMON, EMOD, FIXTURES, TWO_RANKS

RUN = FIXTURES / "own/simulator-1"
AWKWARD = ["Zoë's run [1] (50%s) {0} #2 & Ωμέγα"]
if sys.platform == "linux":
    AWKWARD.append(os.fsdecode(b"Latin-1 \xe9 a:b*?"))
# The sources, and a command in which IN is each of them and OUT is the name of its output.
JOBS = [
    ([COMMON], "convert IN OUT.parquet --fields m_age"),
    ([COMMON], "convert IN OUT.csv --fields m_age"),
    ([COMMON], "convert IN OUT.dtk --version 4"),
    ([COMMON], "convert IN OUT --to json"),
    ([COMMON], "edit IN -o OUT.dtk --set m_age=1"),
    ([RUN / "state-00002.dtk"], "convert IN OUT.h5 --allow-loss"),
    (TWO_RANKS, "reshard IN --cores 1 -o OUT"),
    (TWO_RANKS, "convert IN OUT.parquet --fields m_age"),
    ([RUN / "checkpoint.h5"], "convert IN OUT.h5"),
    ([RUN / "checkpoint.h5"], "extract IN -o OUT"),
    ([FIXTURES / "own/series-1.parquet"], "convert IN OUT.csv"),
    ([FIXTURES / "sfeirvd/real_output/town2000_aon.csv"], "convert IN OUT.parquet"),
    ([EMOD / "common/InsetChart.json"], "convert IN OUT.csv"),
    ([EMOD / "common/InsetChart.json"], "plot IN --channel Infected -o OUT.png"),
    ([EMOD / "common/SpatialReport_Prevalence.bin"], "convert IN OUT.csv"),
    (sorted((FIXTURES / "reports/steps").iterdir()), "convert IN OUT.csv"),
]


def carry_out(run, folder, sources, command, name, case):
    """The contents of what a job writes, where its folder and its output are called `name`."""
    (folder / name).mkdir()
    copies = [shutil.copy(s, folder / name / (s.stem + case(s.suffix))) for s in sources]
    words = []
    for word in command.split():
        output = folder / name / "out" / (name + case(word[3:]))
        words += copies if word == "IN" else [output if word.startswith("OUT") else word]
    result = run(*words)
    assert result.exit_code == 0, result.stderr
    if sources[0].suffix != ".parquet":
        for reader in ("inspect", "validate"):
            assert run(reader, *copies).exit_code == 0
        assert run("diff", sources[-1], copies[-1]).exit_code == 0
    written = [path for path in (folder / name / "out").rglob("*") if path.is_file()]
    # A JSON folder records the name of its source.
    return sorted(path.read_bytes().replace(b".DTK", b".dtk") for path in written)


@pytest.mark.parametrize(
    ("sources", "command"), JOBS, ids=[f"{sources[0].name}: {words}" for sources, words in JOBS]
)
@pytest.mark.slow
def test_awkward_names_and_upper_case_extensions_change_nothing(run, tmp_path, sources, command):
    plain = carry_out(run, tmp_path, sources, command, "plain", str)
    assert plain
    for name in AWKWARD:
        assert carry_out(run, tmp_path, sources, command, name, str.upper) == plain


@pytest.mark.parametrize("name", AWKWARD, ids=ascii)
def test_a_simulation_and_its_tree_of_checkpoints_may_have_any_name(run, sim, tmp_path, name):
    town = shutil.copytree(RUN, tmp_path / name)
    saving = ("--days", 1, "--dtk-steps", 1, "--checkpoint-frequency", 1, "--reports")
    sim("run", "--config", town / "config.xml", *saving, "-o", town / "tree" / name)
    sim("extend", town / "tree" / name / "checkpoint.h5", "--days", 1, "-o", town / "more")
    assert run("validate", town / "tree", "--junit", town / f"{name}.xml").exit_code == 0
    assert run("convert", town / "tree", town / "people", "--to", "parquet").exit_code == 0
    assert run("edit", town / "tree", "-o", town / "older", "--set", "m_age=1").exit_code == 0
    assert (town / "older" / name / "state-00001.dtk").is_file()


@pytest.mark.parametrize(
    ("source", "command", "name"),
    [
        (COMMON, "convert", "a.dtk"),
        (COMMON, "edit --set m_age=1 -o", "a.dtk"),
        (COMMON, "reshard --cores 1 -o", "cores"),
        (COMMON, "plot -o", "a.png"),
        (COMMON, "validate --junit", "a.xml"),
        (RUN / "checkpoint.h5", "extract -o", "texts"),
    ],
)
def test_a_target_may_start_with_a_tilde_and_may_not_be_empty(
    run, tmp_path, monkeypatch, source, command, name
):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    first, *flags = command.split()
    assert "name is empty" in run(first, source, *flags, "").stderr
    assert not os.listdir()
    assert run(first, source, *flags, f"~/{name}").exit_code == 0
    assert os.listdir() == ["home"]
    assert (tmp_path / "home" / name).exists()


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "shift_jis"])
def test_a_terminal_that_is_not_utf_8_gets_what_it_can_show(tmp_path, encoding):
    path = shutil.copy(COMMON, tmp_path / "Ωμέγα 😷.dtk")
    for command in ("inspect", "validate", "inspect --json", "extract -o out"):
        done = subprocess.run(
            [sys.executable, "-m", "fmtkit", *command.split(), path],
            env={**os.environ, "PYTHONIOENCODING": encoding},
            capture_output=True,
            cwd=tmp_path,
        )
        said = (done.stdout + done.stderr).decode(encoding)
        assert done.returncode == (2 if "extract" in command else 0), said
        assert (r"\ud83d\ude37.dtk" if "json" in command else r"\U0001f637.dtk") in said
