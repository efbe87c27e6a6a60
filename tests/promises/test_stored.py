"""What a release stored opens in every later one, and a newer version is refused."""

import json
import shutil

import h5py
import pyarrow.parquet
import pytest

import fmtkit
from tests.samples import FIXTURES
from tools.emod.by_hand import File

OWN = FIXTURES / "own"
RUN = OWN / "simulator-1"
CHECKPOINT, STATE = RUN / "checkpoint.h5", RUN / "state-00002.dtk"
CONVERTED, TABLE = OWN / "converted-1.dtk", OWN / "series-1.parquet"

pytestmark = pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")


def people_in(path):
    chunks = map(json.loads, File.load(path).texts)
    return [person for chunk in chunks for person in chunk.get("human_collection", ())]


def test_every_sample_is_sound():
    assert (report := fmtkit.validate(OWN)).ok, report


@pytest.mark.parametrize("source", [CHECKPOINT, STATE], ids=lambda path: path.name)
def test_a_saved_run_resumes_from_its_state(sim, tmp_path, source):
    sim("extend", source, "--days", 1, "--dtk-steps", 2, "-o", tmp_path)
    assert people_in(tmp_path / STATE.name) == people_in(STATE)


def test_a_saved_run_gives_its_inputs_back_and_they_run(sim, tmp_path):
    sim("extract", CHECKPOINT, "-o", tmp_path)
    for name in ("graph.txt", "param.txt", "init.txt", "vacc.txt"):
        assert (tmp_path / name).read_bytes() == (RUN / name).read_bytes()
    said = sim("run", "--config", RUN / "config.xml", "--days", 1, "-o", tmp_path / "out").stdout
    assert "of 40 people" in said


def test_step_reports_keep_their_channels_names():
    written = json.loads((RUN / "Report.header.dat").read_text())["Channels"]
    with fmtkit.open(RUN / "Report0002.dat") as step:
        assert step.units == {channel["Name"]: channel["Units"] for channel in written}
        assert step.channels["Infected"][0].sum() == sum(
            p["m_is_infected"] for p in people_in(STATE)
        )


def test_a_converted_population_converts_back(tmp_path):
    fmtkit.convert(CONVERTED, tmp_path / "back.h5", allow_loss=True)
    with h5py.File(tmp_path / "back.h5") as back, h5py.File(CHECKPOINT) as source:
        for name, member in [
            ("person_time_independent", "household_id"),
            ("person_time_independent", "age"),
        ]:
            assert back[name][member].tolist() == source[name][member].tolist()
        (step,) = (back[name] for name in back if name.startswith("Timestep"))
        states = [each["person_time_dependent"] for each in (step, source["Timestep_000002"])]
        assert states[0]["health_status"].tolist() == states[1]["health_status"].tolist()


def test_a_table_keeps_its_units(tmp_path):
    fmtkit.convert(TABLE, tmp_path / "chart.json", fields=["Infected"])
    chart = json.loads((tmp_path / "chart.json").read_text())
    assert chart["Channels"]["Infected"]["Units"] == "people"


def _in_text(name, old, new):
    def change(folder):
        text = (folder / name).read_text()
        assert old in text
        (folder / name).write_text(text.replace(old, new))

    return change


def _in_simulation(name, old):
    def change(folder):
        file = File.load(folder / name)
        assert old in file.texts[0]
        file.replace(0, file.texts[0].replace(old, old[:-1] + b"2")).save(folder / name)

    return change


def _in_hdf5(folder):
    with h5py.File(folder / "simulator-1/checkpoint.h5", "r+") as file:
        file["fmtkit"].attrs["version"] = 2


def _in_parquet(folder):
    table = pyarrow.parquet.read_table(TABLE)
    note = json.loads(table.schema.metadata[b"fmtkit.series"]) | {"version": 2}
    newer = table.replace_schema_metadata({"fmtkit.series": json.dumps(note)})
    pyarrow.parquet.write_table(newer, folder / TABLE.name)


NEWER = {
    "convert dtk-json-1 out.dtk": _in_text(
        "dtk-json-1/dtk-manifest.json", '"format_version": 1', '"format_version": 2'
    ),
    "convert simulator-1/Report0002.dat out.csv": _in_text(
        "simulator-1/Report.header.dat", '"Version": 1', '"Version": 2'
    ),
    "convert simulator-1/checkpoint.h5 out.csv": _in_hdf5,
    "convert converted-1.dtk out.h5 --allow-loss": _in_simulation(
        CONVERTED.name, b'"fmtkit_population":{"version":1'
    ),
    "convert series-1.parquet out.csv": _in_parquet,
    "extend simulator-1/state-00002.dtk --days 1 -o out": _in_simulation(
        "simulator-1/state-00002.dtk", b'"record":{"version":1'
    ),
}


@pytest.mark.parametrize("command", NEWER)
def test_a_newer_version_is_refused(run, sim, tmp_path, monkeypatch, command):
    monkeypatch.chdir(shutil.copytree(OWN, tmp_path / "own"))
    NEWER[command](tmp_path / "own")
    words = command.split()
    result = sim(*words, fails=True) if words[0] == "extend" else run(*words)
    assert (result.exit_code, "upgrade" in result.stderr.lower()) == (2, True)
    assert not list(tmp_path.glob("own/out*"))
