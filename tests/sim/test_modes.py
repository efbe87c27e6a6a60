import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

import fmtkit
from fmtkit.formats.stride import run_configuration as configuration
from tests.formats.stride.by_hand import changed, own, replace
from tests.samples import COMMON, FIXTURES, TOWN
from tools.emod.by_hand import File


def steps(path):
    with fmtkit.open(path) as checkpoint:
        return [step.number for step in checkpoint.steps]


def statistics(folder):
    return (folder / "statistics.csv").read_text()


@pytest.fixture(scope="module")
def saved(sim, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    sim(
        "run",
        *TOWN,
        "--days",
        5,
        "--checkpoint-frequency",
        2,
        "--dtk-steps",
        "4,5",
        "--cores",
        2,
        "-o",
        folder,
    )
    return folder


@pytest.mark.parametrize(("frequency", "expected"), [(0, [7]), (3, [0, 3, 6, 7]), (9, [0, 7])])
def test_the_frequency_picks_the_steps(sim, tmp_path, frequency, expected):
    sim("run", *TOWN, "--days", 7, "--checkpoint-frequency", frequency, "-o", tmp_path)
    assert steps(tmp_path / "checkpoint.h5") == expected
    assert sorted(path.name for path in tmp_path.iterdir()) == ["checkpoint.h5", "statistics.csv"]


def test_the_seed_decides_the_run(sim, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        sim("run", *TOWN, "--days", 9, "--seed", seed, "-o", tmp_path / name)
    assert statistics(tmp_path / "a") == statistics(tmp_path / "b") != statistics(tmp_path / "c")


@pytest.mark.parametrize("people", [1, 2, 50, 3000])
def test_a_town_of_any_size_is_valid_and_runs(sim, tmp_path, people):
    sim("generate", tmp_path, "--people", people)
    sim(
        "run", "--config", tmp_path / "config.xml", "--days", 2, "--reports", "-o", tmp_path / "out"
    )
    assert fmtkit.validate(tmp_path, strict=True).findings == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_come_from_the_configuration_and_flags_win(sim, tmp_path, encoding):
    config = tmp_path / "config.xml"
    config.write_text(
        '<?xml version="1.0" encoding="utf-16"?>\r\n<Run><NUM_DAYS> 4 </NUM_DAYS><outputs>'
        '<checkpointing Frequency="2" file="é.h5" replay_step="2"/></outputs></Run>',
        encoding,
    )
    sim("run", *TOWN, "--config", config, "-o", tmp_path / "a")
    assert steps(tmp_path / "a/é.h5") == [0, 2, 4]
    sim("replay", tmp_path / "a/é.h5", "--checkpoint-frequency", 1, "-o", tmp_path / "b")
    assert steps(tmp_path / "b/é.h5") == [0, 2, 3, 4]
    flags = ("--checkpoint-frequency", 0, "--checkpoint-file", "x.h5", "--days", 3)
    sim("run", *TOWN, "--config", config, *flags, "-o", tmp_path / "c")
    assert steps(tmp_path / "c/x.h5") == [3]


@pytest.mark.parametrize(
    ("name", "declared", "stored"),
    [
        ("北京", "GBK", "gbk"),
        ("Łódź", "ISO-8859-2", "iso-8859-2"),
        ("Łódź", "ISO-8859-2", "utf-8"),
        ("Liège", "UTF-8", "cp1252"),
    ],
)
def test_a_declared_code_page_counts_unless_the_text_is_unicode(tmp_path, name, declared, stored):
    body = f'<run><outputs><checkpointing file="{name}"/></outputs></run>'
    (tmp_path / "c.xml").write_text(f'<?xml version="1.0" encoding="{declared}"?>{body}', stored)
    assert configuration.load(tmp_path / "c.xml").outputs.checkpoint_file == name


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("<num_day>3</num_day>", "Did you mean num_days"),
        ("<num_days>-3</num_days>", 'num_days: it is "-3", but must be a whole number >= 0'),
        ("<vaccine>magic</vaccine>", "aon or leaky"),
        ("<rng_seed>1</rng_seed><rng_seed>2</rng_seed>", "one value"),
        ("<outputs><dtk steps='1,x'/></outputs>", "a list of days"),
        ("<travel><trip from='Town' to='Twon' people='1' days='1'/></travel>", "Did you mean Town"),
        ("<travel><trip from='Town' to='Town' people='1'/></travel>", "trip[1]: it lacks days"),
        ("<regions><region name='../x'/></regions>", "a name of letters"),
        ("<num_days>", "not well-formed"),
        ("<outputs><checkpointing>5</checkpointing></outputs>", '"5" is the value of no setting'),
        ("<travel from='Town' to='Town'/>", "Put them in a <trip>"),
    ],
)
def test_a_faulty_configuration_is_named(sim, tmp_path, body, advice):
    (tmp_path / "c.xml").write_text(f"<run>{body}</run>")
    result = sim("run", *TOWN, "--config", tmp_path / "c.xml", "-o", tmp_path / "out", fails=True)
    assert advice in result.stderr
    assert str(tmp_path / "c.xml") in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        (["replay", "checkpoint.h5", "--step", 3], "Choose from 0, 2, 4, 5"),
        (["extend", "state-00004-000.dtk", "--days", 1], "the file of every core"),
        (
            ["extend", "state-00004-000.dtk", "state-00005-001.dtk", "--days", 1],
            "another run or step",
        ),
        (["extend", "checkpoint.h5"], "--days"),
        (["extend", COMMON, "--days", 1], "did not write this"),
        (["extend", FIXTURES / "stride/freq1.h5", "--days", 1], "did not write this"),
        (["run", *TOWN, "--checkpoint-file", ".."], "cannot name the checkpoint"),
        (["run", *TOWN, "--checkpoint-file", "statistics.csv/a.h5"], "name of another output"),
        (["run", *TOWN[:3]], "give four inputs"),
        (["run", TOWN[1], TOWN[0], *TOWN[2:]], "param.txt: line 1"),
        (["run", *TOWN, "--days", 3, "--dtk-steps", 4], "Choose from 0 to 3"),
        (["run", *TOWN, "--dtk-steps", 4, "--cores", 4], "there are 3"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(
    sim, saved, tmp_path, monkeypatch, command, advice
):
    monkeypatch.chdir(saved)
    assert advice in sim(*command, "-o", tmp_path / "out", fails=True).stderr
    assert not list(tmp_path.iterdir())


def test_no_mode_replaces_the_file_that_it_starts_from(sim, saved, tmp_path):
    source = shutil.copy(saved / "checkpoint.h5", tmp_path / "checkpoint.h5")
    for command in (["extend", source], ["replay", source, "--step", 2], ["run", "--from", source]):
        result = sim(*command, "--days", 1, "--force", "-o", tmp_path, fails=True)
        assert "would replace the source" in result.stderr
    assert source.read_bytes() == (saved / "checkpoint.h5").read_bytes()


def test_a_newer_saved_state_is_refused_whatever_its_shape(sim, saved, tmp_path):
    file = File.load(saved / "state-00004-000.dtk")
    file.change(0, lambda simulation: simulation.update(fmtkit={"record": {"version": 2}}))
    record = replace("fmtkit/steps/5/record", lambda _: np.frombuffer(b'{"version":2}', "u1"))
    for make in (
        lambda: file.save(tmp_path / "new.dtk"),
        lambda: changed(tmp_path, record, source=saved / "checkpoint.h5"),
        lambda: changed(tmp_path, own(version=2), source=saved / "checkpoint.h5"),
    ):
        said = sim("extend", make(), "--days", 1, "-o", tmp_path, fails=True).stderr
        assert "version 2" in said and "Upgrade fmtkit" in said


@pytest.mark.parametrize(
    "change",
    [{"version": 0}, {"cursors": [10**6]}, {"journeys": [[1, 2, 1, 0]], "departures": 1}],
    ids=str,
)
def test_a_state_that_no_run_can_reach_is_damage(sim, tmp_path, change):
    file = File.load(FIXTURES / "own/simulator-1/state-00002.dtk")
    file.change(0, lambda simulation: simulation["fmtkit"]["record"].update(change))
    path = file.save(tmp_path / "odd.dtk")
    assert "is damaged" in sim("extend", path, "--days", 1, "-o", tmp_path, fails=True).stderr


def test_a_file_of_the_last_day_alone_is_run_again_from_its_inputs(sim, tmp_path):
    sim("run", *TOWN, "--days", 4, "--seed", 3, "--checkpoint-frequency", 0, "-o", tmp_path / "a")
    sim("run", "--from", tmp_path / "a/checkpoint.h5", "-o", tmp_path / "b")
    assert statistics(tmp_path / "b") == statistics(tmp_path / "a")
    assert steps(tmp_path / "b/checkpoint.h5") == [4]


def test_a_branch_keeps_its_own_settings(sim, saved, tmp_path):
    flags = ("--step", 2, "--seed", 7, "--vaccine", "leaky")
    sim("replay", saved / "checkpoint.h5", *flags, "-o", tmp_path / "a")
    branch = tmp_path / "a/checkpoint.h5"
    assert "changed at step 2" in sim("extract", branch, "-o", tmp_path / "inputs").stderr
    model = configuration.load(tmp_path / "inputs/config.xml").model
    assert (model.seed, model.vaccine) == (7, "leaky")
    assert not sim("replay", branch, "--step", 2, "-o", tmp_path / "b").stderr
    assert statistics(tmp_path / "b") == statistics(tmp_path / "a")
    assert "changed at step 2" in sim("run", "--from", branch, "-o", tmp_path / "c").stderr


@pytest.mark.slow
def test_a_killed_run_resumes_from_its_earlier_steps(sim, tmp_path):
    options = ["--checkpoint-frequency", "1", "--reports", "-o", tmp_path / "killed"]
    command = [sys.executable, "-m", "fmtkit_sim", "run", *TOWN, "--days", "9999", *options]
    with subprocess.Popen(command) as process:
        while not (tmp_path / "killed/checkpoint.step-00003.h5").exists():
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert fmtkit.validate(tmp_path / "killed", strict=True).ok
    sim("extend", tmp_path / "killed/checkpoint.h5", "--days", 2, "-o", tmp_path / "resumed")
    days = steps(tmp_path / "resumed/checkpoint.h5")
    assert days == list(range(len(days)))
    sim("run", *TOWN, "--days", days[-1], "--reports", "-o", tmp_path / "whole")
    for name in ("Report.header.dat", "Report0001.dat", "Report0003.dat"):
        assert (tmp_path / "killed" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert statistics(tmp_path / "whole").endswith(
        statistics(tmp_path / "resumed").split("\n", 1)[1]
    )
