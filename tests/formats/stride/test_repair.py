"""Repairs, and the whole steps of damaged files. With FMTKIT_STRIDE, Stride extends the results."""

import shutil
import struct

import h5py
import numpy as np
import pytest

import fmtkit
from tests.formats.stride import by_hand as h
from tests.samples import codes
from tools.stride import runner

needs_stride = pytest.mark.skipif(not runner.PROGRAM, reason="FMTKIT_STRIDE is not set")
DAMAGED = h.STRIDE / "verdicts/killed-damaged_North.h5"
LAST = "Timestep_000006"


def case(name):
    return sorted(h.STRIDE.glob(f"verdicts/{name}_*.h5"))


def step(path, number):
    with h5py.File(path) as file:
        return {name: data[:].tolist() for name, data in file[f"Timestep_{number:06}"].items()}


def counters(path):
    with h5py.File(path) as file:
        groups = sum(name.startswith("Timestep") for name in file)
        return groups, file["amt_timesteps"][0], file["last_timestep"][0]


def repaired(paths, folder):
    result = fmtkit.repair(paths, f"{folder}/repaired/")
    assert result, str(result)
    return [file.output for file in result.files]


def padding(file):
    rows = file[f"{LAST}/person_time_dependent"]
    data = rows[:]
    data.view("u1")[13::16] = 7
    rows[:] = data


def retyped(name, dtype):
    def change(file):
        data = file[name][:]
        del file[name]
        file[name] = data.astype(dtype)

    return change


def put(**values):
    def change(file):
        for name, value in values.items():
            file[name][0] = value

    return change


PACKED = [
    ("participant", "u1"),
    ("health_status", "<u4"),
    ("disease_counter", "<u4"),
    ("on_vacation", "u1"),
]
RESTORED = {
    "stride.unsafe-padding": padding,
    "stride.unsafe-type": retyped(f"{LAST}/person_time_dependent", PACKED),
    "stride.string-type": retyped(f"{LAST}/randomgen", h5py.string_dtype()),
    "stride.step-name": lambda file: file.move(LAST, "Timestep_6"),
    "stride.last-step": put(last_timestep=99),
    "stride.step-count": put(amt_timesteps=6, last_timestep=5),
    "stride.missing": lambda file: file.pop("last_timestep"),
}
KILLED = {
    "killed-counters-ahead": (6, 6, 5),
    "killed-regions-apart": (4, 4, 3),
    "killed-damaged": (3, 3, 2),
}


@pytest.mark.slow
@pytest.mark.parametrize("code", RESTORED)
def test_a_spoiled_file_is_restored(code, tmp_path):
    spoiled = h.changed(tmp_path, RESTORED[code], source=h.FREQ1)
    assert any(f.code == code and f.repairable for f in fmtkit.validate(spoiled).findings)
    (path,) = repaired([spoiled], tmp_path)
    assert (step(path, 6), counters(path)) == (step(h.FREQ1, 6), (7, 7, 6))


@pytest.mark.parametrize("name", KILLED)
def test_a_killed_run_keeps_the_steps_that_all_regions_have(name, tmp_path):
    last = KILLED[name][2]
    for source, path in zip(case(name), repaired(case(name), tmp_path), strict=True):
        assert (counters(path), step(path, last)) == (KILLED[name], step(source, last))


def test_a_copy_that_was_cut_short_keeps_its_first_steps(tmp_path):
    (cut := tmp_path / "cut.h5").write_bytes(h.FREQ1.read_bytes()[:-1000])
    (path,) = repaired([cut], tmp_path)
    assert (counters(path), step(path, 5)) == ((6, 6, 5), step(h.FREQ1, 5))


def test_names_that_were_on_the_move_are_found_at_their_old_place(tmp_path):
    """What Stride leaves if it is killed just after it has given the root's names more room."""
    data = bytearray(h.NONASCII.read_bytes())
    heap = data.index(b"HEAP") + 8
    (size,) = struct.unpack_from("<Q", data, heap)
    struct.pack_into("<3Q", data, heap, 2 * size, size, len(data) + 700)
    (killed := tmp_path / "killed.h5").write_bytes(data)
    (path,) = repaired([killed], tmp_path)
    assert (counters(path), step(path, 1)) == ((2, 2, 1), step(h.NONASCII, 1))


def test_visitors_swap_ids_and_keep_their_places(tmp_path):
    source = case("ids-will-collide")[1]
    before, after = step(source, 4), step(repaired([source], tmp_path)[0], 4)
    old, new = ([row[20] for row in each.pop("travellers")] for each in (before, after))
    assert new == sorted(old) != old
    swap = dict(zip(old, new, strict=True))
    for name in (f"{kind}_clusters" for kind in h.KINDS):
        before[name] = [swap.get(person, person) for person in before[name]]
    assert after == before


@pytest.mark.parametrize(
    "change", [put(), put(last_timestep=3), lambda file: file.pop(f"{h.STEP}/calendar")]
)
def test_what_is_sound_or_chosen_or_no_kills_work_stays(change, tmp_path):
    path = h.changed(tmp_path, change, source=h.FREQ1)
    before = path.read_bytes()
    fmtkit.repair(path, in_place=True)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_the_simulators_state_survives(sim, tmp_path):
    sim("generate", tmp_path / "town", "--people", 60)
    inputs = " ".join(f'{name}="town/{name}.txt"' for name in ("graph", "param", "init", "vacc"))
    (tmp_path / "run.xml").write_text(
        '<run><num_days>3</num_days><outputs><checkpointing frequency="1"/></outputs>'
        f'<regions><region name="A" {inputs}/></regions></run>'
    )
    sim("run", "--config", tmp_path / "run.xml", "-o", tmp_path / "out")
    (source,) = (tmp_path / "out").glob("*.h5")
    spoiled = h.changed(tmp_path, lambda file: file.pop("Timestep_000003/calendar"), source=source)
    (path,) = repaired([spoiled], tmp_path)
    with h5py.File(source) as old, h5py.File(path) as new:
        assert list(new["fmtkit/steps"]) == ["0", "1", "2"]
        for group in ("fmtkit/inputs", "fmtkit/steps/2"):
            assert all(np.array_equal(new[group][name], data) for name, data in old[group].items())
    sim("run", "--from", path, "-o", tmp_path / "again")
    assert step(next((tmp_path / "again").glob("*.h5")), 3) == step(source, 3)


def test_the_whole_steps_of_a_damaged_file_are_read(run, tmp_path):
    run("extract", DAMAGED, "-o", tmp_path / "texts")
    assert codes(DAMAGED) == ["stride.damaged"]
    with pytest.warns(fmtkit.FmtkitWarning, match="3 whole steps"):
        fmtkit.convert(DAMAGED, tmp_path / "two.h5", step=2)
        for name in ("all.h5", "all.csv"):
            with pytest.raises(fmtkit.FormatError, match="fmtkit repair"):
                fmtkit.convert(DAMAGED, tmp_path / name)
        with pytest.raises(fmtkit.FormatError, match="fmtkit repair"):
            fmtkit.diff(DAMAGED, h.FREQ1)
        with fmtkit.open(DAMAGED) as checkpoint:
            assert [each.day for each in checkpoint.steps] == [0, 1, 2]
            with pytest.raises(fmtkit.FormatError, match="fmtkit repair"):
                fmtkit.save(checkpoint, tmp_path / "saved.h5")
    assert step(tmp_path / "two.h5", 2) == step(DAMAGED, 2)
    assert len(list((tmp_path / "texts").iterdir())) == 4


def test_a_writer_is_not_locked_out_and_its_change_is_noticed(tmp_path):
    path = shutil.copyfile(h.FREQ1, tmp_path / "live.h5")
    with fmtkit.open(path) as checkpoint:
        assert checkpoint.step(0).day == 0
        with h5py.File(path, "r+", locking=True) as file:
            file["more"] = np.arange(1000)
        with pytest.raises(fmtkit.FormatError, match="changed while it was read"):
            _ = checkpoint.step(1).day


def extended(folder, models, paths, **options):
    regions = dict(zip(("North", "South"), paths, strict=False))
    outcome = runner.run(folder, models, regions, **options)
    assert outcome.exit == 0, outcome.log
    return list(outcome.files.values())


@needs_stride
@pytest.mark.parametrize("code", RESTORED)
def test_stride_extends_a_restored_file_as_the_unspoiled_one(code, tmp_path):
    paths = repaired([h.changed(tmp_path, RESTORED[code], source=h.FREQ1)], tmp_path)
    (ours,) = extended(tmp_path / "ours", [h.FREQ1], paths, days=12)
    (theirs,) = extended(tmp_path / "theirs", [h.FREQ1], [h.FREQ1], days=12)
    assert step(ours, 12) == step(theirs, 12)


@needs_stride
@pytest.mark.parametrize("name", KILLED)
def test_stride_extends_a_killed_run_as_it_replays_that_step(name, tmp_path):
    last, sources = KILLED[name][2], case(name)
    models = sources if len(sources) == 1 else case("killed-regions-apart")
    ours = extended(tmp_path / "ours", models, repaired(sources, tmp_path), days=8)
    theirs = extended(tmp_path / "theirs", models, sources, days=8, mode="replay", step=last)
    assert [step(path, 8) for path in ours] == [step(path, last + 8) for path in theirs]
    assert codes(ours, "error") == []


@needs_stride
def test_stride_hands_out_no_id_twice_after_a_repair(tmp_path):
    sources = case("ids-will-collide")
    options = {"days": 7, "flights": [runner.Flight("North", "South", 8, 9, 2)]}
    before = extended(tmp_path / "before", sources, sources, **options)
    after = extended(tmp_path / "after", sources, repaired(sources, tmp_path), **options)
    assert "stride.traveller-id" in codes(before)
    assert codes(after, "error") == []


@needs_stride
def test_stride_saves_into_a_file_that_we_have_open(tmp_path, monkeypatch):
    run = runner.subprocess.run

    def while_open(*arguments, cwd, **options):
        with fmtkit.open(next(cwd.glob("output/*/*.h5"))):
            return run(*arguments, cwd=cwd, **options)

    monkeypatch.setattr(runner.subprocess, "run", while_open)
    (path,) = extended(tmp_path, [h.FREQ1], [h.FREQ1], days=0, step=7)
    assert counters(path) == (14, 14, 13)
