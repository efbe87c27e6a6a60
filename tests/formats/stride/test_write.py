import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from hypothesis import given

import fmtkit
from fmtkit.formats.stride.clusters import ClusterBuilder
from fmtkit.formats.stride.write import Writer
from tests.formats.stride import by_hand as h
from tests.formats.stride.strategies import scenario, scenarios
from tests.samples import codes


def saved(source, folder):
    with fmtkit.open(source) as checkpoint:
        fmtkit.save(checkpoint, folder / "saved.h5", force=True)
    return folder / "saved.h5"


def described(path):
    """Each dataset's type to the offset and the string tag, its storage and its values."""
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset):
            kind = item.id.get_type().encode()
            found[name] = (kind, item.maxshape, item.chunks, item[...].tolist())

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


def raw_padding(path):
    """The bytes after each flag, taken from the file without HDF5's conversions."""
    data, rows = path.read_bytes(), b""
    with h5py.File(path) as file:
        for name in h.steps(file):
            states = file[name]["person_time_dependent"]
            if states.chunks:
                for start in range(0, len(states), states.chunks[0]):
                    rows += states.id.read_direct_chunk((start,))[1]
            else:
                rows += data[states.id.get_offset() :][: 16 * len(states)]
    return set(np.frombuffer(rows, "u1").reshape(-1, 16)[:, [1, 2, 3, 13, 14, 15]].flat)


@pytest.mark.parametrize("source", [*h.SOUND, h.STUCK], ids=lambda path: path.stem)
def test_a_real_file_is_rewritten_exactly(tmp_path, source):
    copy = saved(source, tmp_path)
    assert described(copy) == described(source)
    assert raw_padding(copy) == {0}
    assert copy.read_bytes()[8] == 0, "the superblock's version"


def test_a_chunked_real_file_is_rewritten_exactly(tmp_path, corpus):
    copy = saved(corpus / "stride/large.h5", tmp_path)
    assert described(copy) == described(corpus / "stride/large.h5")
    assert raw_padding(copy) == {0}


@pytest.mark.skipif(not shutil.which("h5diff"), reason="h5diff is not installed")
@pytest.mark.parametrize("source", [h.NONASCII, h.SOUTH, h.REPLAYED], ids=lambda path: path.stem)
def test_hdf5s_own_tools_see_no_difference(tmp_path, source):
    def output(*command):
        return subprocess.run(command, capture_output=True, check=True).stdout.splitlines()

    copy = saved(source, tmp_path)
    # h5diff calls an empty dataset "not comparable", even with itself.
    assert output("h5diff", "-c", source, copy) == output(
        "h5diff", "-c", source, shutil.copyfile(source, tmp_path / "twin.h5")
    )
    assert output("h5dump", "-H", source)[1:] == output("h5dump", "-H", copy)[1:]


@pytest.mark.parametrize(("size", "chunks"), [(10_000, None), (10_001, (10_000,))])
def test_states_are_chunked_above_ten_thousand(tmp_path, size, chunks):
    path = scenario(1, size, [4], 0).write(tmp_path)
    with h5py.File(path) as file:
        assert file[h.STATES].chunks == chunks
    assert raw_padding(path) == {0}


@pytest.mark.parametrize(
    "change",
    [h.to_manual, h.spoil_padding(13), h.replace(h.STATES, h.retyped)],
    ids=["manual", "padding", "packed"],
)
def test_saving_gives_the_real_layout(tmp_path, change):
    copy = saved(h.changed(tmp_path, change, source=h.FREQ1), tmp_path)
    assert described(copy) == described(h.FREQ1)
    assert raw_padding(copy) == {0}


def test_the_manuals_travellers_cannot_be_made_real(tmp_path):
    with pytest.raises(fmtkit.FmtkitError, match="five members"):
        saved(h.changed(tmp_path, h.to_manual), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["changed.h5"]


def test_our_group_and_other_additions_survive(tmp_path):
    def add(file):
        for name in ("fmtkit/a/b", "notes", f"{h.STEP}/more", "Configuration/more"):
            file[name] = ["text"]

    source = h.changed(tmp_path, h.own(), add, source=h.FREQ1)
    copy = saved(source, tmp_path)
    assert described(copy) == described(source)
    with h5py.File(copy) as file:
        assert file["fmtkit"].attrs["version"] == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda file: file.attrs.create("by", 1), "attributes of /"),
        (h.put("Timestep_000001/randomgen", None, b"mt19937"), "do not resume"),
    ],
)
def test_saving_says_what_it_could_not_do(tmp_path, change, words):
    with pytest.warns(fmtkit.FmtkitWarning, match=words):
        saved(h.changed(tmp_path, change, source=h.NONASCII), tmp_path)


def test_built_arrays_are_strides_own_on_day_0():
    with h5py.File(h.SOUTH) as file:
        for kind, array in ClusterBuilder(file[h.PEOPLE][...]).arrays().items():
            assert array.tolist() == file[f"Timestep_000000/{kind}_clusters"][...].tolist()


def test_steps_can_be_copied_between_files(tmp_path):
    with (
        fmtkit.open(h.SOUTH).__wrapped__ as source,
        Writer(tmp_path / "part.h5", source.configuration, source.people) as writer,
    ):
        for number in (0, 3, 4):
            writer.copy_step(source.step(number))
        writer.own_group()
    part, whole = described(tmp_path / "part.h5"), described(h.SOUTH)
    assert (part.pop("amt_timesteps")[-1], part.pop("last_timestep")[-1]) == ([3], [4])
    assert len(part) == 2 + 3 * 9
    assert part == {name: whole[name] for name in part}
    assert raw_padding(tmp_path / "part.h5") == {0}
    assert codes(tmp_path / "part.h5") == []


def test_our_group_can_name_the_region(tmp_path):
    with (
        fmtkit.open(h.SOUTH).__wrapped__ as source,
        Writer(tmp_path / "part.h5", source.configuration, None) as writer,
    ):
        writer.own_group(region="Liège")
    with fmtkit.open(tmp_path / "part.h5") as checkpoint:
        assert checkpoint.region == "Liège"


def test_a_region_that_is_not_utf8_keeps_its_bytes(tmp_path):
    def name(file):
        file["fmtkit"].attrs.create("region", b"Li\xe8ge", dtype=h5py.string_dtype())

    fmtkit.convert(h.changed(tmp_path, h.own(), name, source=h.NONASCII), tmp_path / "copy.h5")
    with h5py.File(tmp_path / "copy.h5") as file:
        assert file["fmtkit"].attrs["region"].encode("utf-8", "surrogateescape") == b"Li\xe8ge"


def test_a_value_that_would_wrap_round_is_refused(tmp_path):
    drawn = scenario(1, 5, [0], 0)
    drawn.steps[0][0]["on_vacation"][2] = 256
    with pytest.raises(fmtkit.FmtkitError, match="on_vacation holds 256"):
        drawn.write(tmp_path)


@given(scenarios)
def test_what_is_written_reads_back_and_is_sound(tmp_path, drawn):
    path = drawn.write(tmp_path)
    assert codes(path) == []
    with fmtkit.open(path) as checkpoint:
        assert checkpoint.region == drawn.region
        assert checkpoint.people.tolist() == drawn.people.tolist()
        for step, (day, (states, travellers)) in zip(
            checkpoint.steps, drawn.steps.items(), strict=True
        ):
            assert step.day == day
            assert step.states.tolist() == list(zip(*states.values(), strict=True))
            assert step.travellers.tolist() == travellers.tolist()


@pytest.mark.parametrize("room", [1000, 100_000])
def test_a_full_disk_is_an_error_and_no_crash(tmp_path, room):
    pytest.importorskip("resource")
    script = f"""
import resource, sys, fmtkit
with fmtkit.open(sys.argv[1]) as checkpoint:
    resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
    try:
        fmtkit.save(checkpoint, sys.argv[2])
    except fmtkit.FmtkitError as failure:
        print(failure)
"""
    command = [sys.executable, "-B", "-c", script, h.SOUTH, tmp_path / "copy.h5"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "could not write it" in result.stdout
    assert not list(tmp_path.iterdir())
