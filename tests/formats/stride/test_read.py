from collections import defaultdict

import h5py
import numpy as np
import pytest

import fmtkit
from tests.formats.stride import by_hand as h
from tests.samples import codes


def test_values_are_those_that_h5py_reads():
    with fmtkit.open(h.SOUTH) as checkpoint, h5py.File(h.SOUTH) as file:
        assert (checkpoint.region, checkpoint.layout) == ("South", "real")
        assert [step.number for step in checkpoint.steps] == list(range(9))
        assert checkpoint.people.tolist() == file[h.PEOPLE][...].tolist()
        step = checkpoint.step(4)
        assert (step.day, step.date, checkpoint.last_timestep) == (4, "2017-1-5", 8)
        assert step.states.tolist() == file[h.STATES][...].tolist()
        stored = file[h.TRAVELLERS][...].tolist()
        assert step.travellers.tolist() == [("North", "South", *row[2:]) for row in stored]


def test_strings_tagged_ascii_are_decoded_as_utf8():
    with fmtkit.open(h.NONASCII) as checkpoint:
        assert checkpoint.region == "Liège"


@pytest.mark.parametrize(("kind", "member"), h.KINDS.items())
def test_clusters_are_cut_by_counting_and_keep_their_order(kind, member):
    with fmtkit.open(h.SOUTH) as checkpoint, h5py.File(h.SOUTH) as file:
        homes = file[h.PEOPLE][member].tolist()
        if kind not in ("household", "school"):
            homes += file[h.TRAVELLERS][f"new_{member}"].tolist()
        expected = defaultdict(list)
        entries = file[f"{h.STEP}/{kind}_clusters"][...].tolist()
        for home, entry in zip(sorted(filter(None, homes)), entries, strict=True):
            expected[home].append(entry)
        clusters = checkpoint.step(4).clusters(kind)
    assert {home: members.tolist() for home, members in clusters.items()} == expected
    assert not any(home in clusters for home in (0, -1, 10**6, 10**30, "1"))


def test_the_manuals_layout_reads_as_the_real_one(tmp_path):
    path = h.changed(tmp_path, h.to_manual, source=h.FREQ1)
    with fmtkit.open(path) as manual, fmtkit.open(h.FREQ1) as real:
        assert manual.layout == "manual"
        for field in ("people", "steps[4].states", "steps[4].clusters", "steps[4].date"):
            assert manual.get(field) == real.get(field)


def test_the_manuals_travellers_have_five_members(tmp_path):
    with fmtkit.open(h.changed(tmp_path, h.to_manual)) as checkpoint:
        assert len(checkpoint.get("steps[4].travellers[0]")) == 5
        assert checkpoint.fields("days_left")
        with pytest.raises(fmtkit.FmtkitError, match="travellers have no cluster ids"):
            checkpoint.step(4).clusters("work")


def test_mistakes_get_a_way_out(tmp_path):
    with fmtkit.open(h.REPLAYED) as checkpoint:
        assert checkpoint.people is None
        with pytest.raises(fmtkit.FmtkitError, match=r"not saved\. The file has 3, 4"):
            checkpoint.step(0)
        with pytest.raises(fmtkit.FmtkitError, match="Did you mean household"):
            checkpoint.step(3).clusters("households")
        with pytest.raises(fmtkit.FmtkitError, match="cannot be cut"):
            checkpoint.step(3).clusters("work")
    with pytest.raises(fmtkit.FmtkitError, match="closed"):
        checkpoint.get("steps[0].states")
    short = h.changed(tmp_path, h.replace(f"{h.STEP}/work_clusters", lambda data: data[1:]))
    with fmtkit.open(short) as checkpoint, pytest.raises(fmtkit.FormatError, match="not listed"):
        checkpoint.step(4).clusters("work")


def test_every_field_can_be_got():
    with fmtkit.open(h.SOUTH) as checkpoint:
        paths = [field.path for field in checkpoint.fields()]
        assert "steps[].travellers[].new_id" in paths
        for path in paths:
            assert checkpoint.get(path.replace("steps[]", "steps[4]")) is not None


def test_the_series_is_over_days_not_step_numbers():
    with fmtkit.open(h.STUCK) as checkpoint, h5py.File(h.STUCK) as file:
        series = checkpoint.__wrapped__.series()
        statuses = [file[name]["person_time_dependent"]["health_status"] for name in h.steps(file)]
    assert (series.times.tolist(), series.nodes) == ([0, 2, 4, 6, 8, 10, 12], None)
    assert series.channels["recovered"][:].tolist() == [[np.sum(s == 5)] for s in statuses]


def test_a_foreign_file_says_what_it_holds(tmp_path):
    with h5py.File(tmp_path / "model.h5", "w") as file:
        file["weights"] = file["Configuration/rate"] = [1.0]
    with pytest.raises(fmtkit.FormatError, match=r"not a Stride checkpoint.*weights"):
        fmtkit.open(tmp_path / "model.h5")
    assert codes(tmp_path / "model.h5") == ["stride.foreign"]


def _virtual(file, name, other):
    layout = h5py.VirtualLayout((1,), "<u4")
    layout[:] = h5py.VirtualSource(other, "last_timestep", (1,))
    file.create_virtual_dataset(name, layout)


ELSEWHERE = {
    "soft": lambda file, name, other: file.__setitem__(name, h5py.SoftLink("/amt_timesteps")),
    "external": lambda file, name, other: file.__setitem__(name, h5py.ExternalLink(other, name)),
    "storage": lambda file, name, other: file.create_dataset(
        name, (1,), "<u4", external=[(other, 0, 4)]
    ),
    "virtual": _virtual,
}


@pytest.mark.parametrize("make", ELSEWHERE.values(), ids=ELSEWHERE)
@pytest.mark.parametrize("name", ["last_timestep", "fmtkit/deep/state"])
def test_nothing_outside_the_dataset_is_followed(tmp_path, make, name):
    other = tmp_path / "other.h5"
    other.write_bytes(h.FREQ1.read_bytes())
    path = h.changed(
        tmp_path,
        h.own(),
        lambda file: file.create_group("fmtkit/deep"),
        lambda file: name in file and h.remove(name)(file),
        lambda file: make(file, name, str(other)),
        source=h.NONASCII,
    )
    assert codes(path) == ["stride.link"]
    with fmtkit.open(path) as checkpoint, pytest.raises(fmtkit.FormatError, match="not follow"):
        fmtkit.save(checkpoint, tmp_path / "copy.h5")
    assert not (tmp_path / "copy.h5").exists()


@pytest.mark.parametrize("options", [{}, {"compression": "gzip"}])
def test_a_declared_length_is_bounded_by_the_file(tmp_path, options):
    name = f"{h.STEP}/work_clusters"
    path = h.changed(
        tmp_path,
        h.remove(name),
        lambda file: file.create_dataset(name, (10**7,), "<u4", chunks=(99,), **options),
    )
    assert codes(path) == ["stride.size"]


def test_a_string_longer_than_the_file_is_damage(tmp_path):
    with h5py.File(h.SOUTH) as file:
        second_name = file[h.TRAVELLERS].id.get_offset() + 136 + 16
    data = bytearray(h.SOUTH.read_bytes())
    data[second_name : second_name + 4] = (10**7).to_bytes(4, "little")
    (tmp_path / "long.h5").write_bytes(data)
    assert codes(tmp_path / "long.h5") == ["stride.damaged"]


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda data: data[:-100], "stride.truncated"),
        (lambda data: b"no HDF5 here", "stride.not-hdf5"),
        (lambda data: data.replace(b"SNOD", b"XXXX"), "stride.damaged"),
        (lambda data: data.replace(b"GCOL", b"XXXX"), "stride.damaged"),
    ],
)
def test_a_damaged_container_is_a_finding(tmp_path, run, spoil, code):
    path = tmp_path / "bad.h5"
    path.write_bytes(spoil(h.NONASCII.read_bytes()))
    assert codes(path) == [code]
    assert run("inspect", path).exit_code == 2


def test_a_day_that_no_series_holds_does_not_wrap_round(tmp_path):
    path = h.changed(tmp_path, h.put(f"{h.STEP}/calendar", "day", 2**63))
    with pytest.raises(fmtkit.FormatError, match=f"day holds {2**63}"):
        fmtkit.convert(path, tmp_path / "a.csv", table="series")


def test_a_dataset_may_have_two_names_and_a_group_may_not(tmp_path):
    def share(file):
        file["x"], file["y/y"] = file["last_timestep"], file.create_group("y")

    path = h.changed(tmp_path, share, source=h.NONASCII)
    found = [(f.code, f.where) for f in fmtkit.validate(path).findings if f.severity != "note"]
    assert found == [("stride.link", "/y/y")]


def test_a_name_with_a_slash_is_not_taken_for_a_path(tmp_path):
    path = h.changed(tmp_path, lambda file: file.create_group("to-path"), source=h.NONASCII)
    path.write_bytes(path.read_bytes().replace(b"to-path", b"to/path"))
    assert codes(path) == ["stride.damaged"]


@pytest.mark.parametrize(
    "storage", [{"dtype": ">u4"}, {"chunks": (7,)}, {"compression": "gzip", "shuffle": True}]
)
def test_rows_are_the_same_however_they_are_stored(tmp_path, storage):
    name = f"{h.STEP}/work_clusters"
    path = h.changed(tmp_path, h.replace(name, **storage))
    with h5py.File(h.SOUTH) as file, fmtkit.open(path) as checkpoint:
        assert checkpoint.step(4).members("work").tolist() == file[name][...].tolist()


def test_long_doubles_are_compared_and_shown(tmp_path, run):
    paths = []
    for value in (1, 2):
        (folder := tmp_path / str(value)).mkdir()
        paths.append(h.changed(folder, source=h.NONASCII))
        with h5py.File(paths[-1], "r+") as file:
            file.create_dataset("x", data=value, dtype="longdouble")
    result = run("diff", "--json", *paths)
    assert result.exit_code == 1
    assert "2.0" in result.stdout
