import math
import struct

import pytest

import fmtkit
from tests.formats.emod.reports.spatial.by_hand import PLACES, PLAIN, STEPS, folder, put, step
from tests.samples import codes

HEADER = "Report.header.dat"
SOUND = [(*place, 1, 2) for place in PLACES]


def test_a_folder_is_one_series(tmp_path):
    opened = fmtkit.open(folder(tmp_path, steps=(9999, 10000)))
    assert opened.times.tolist() == [9999, 10000]
    assert opened.coordinates.tolist() == [list(place) for place in PLACES]
    assert opened.get("channels.B[1]") == [-100000, -100001]
    assert opened.__wrapped__.series().channels["A"][:].tolist() == [
        [99990, 99991],
        [100000, 100001],
    ]
    assert [f.path for f in opened.fields("channels")] == ["channels.A[][]", "channels.B[][]"]
    assert codes(tmp_path) == []


def test_a_runs_folder_reports_the_series_once(run, tmp_path):
    put(folder(tmp_path) / PLAIN.name, PLAIN.read_bytes())
    put(tmp_path / "config.json", {"parameters": {}})
    series, other = run("inspect", "--json", tmp_path).objects()
    assert (series["format"], other["format"]) == ("spatial-dat", "spatial-bin")
    assert series["channels"][1] == {
        "name": "B", "units": "", "min": -21, "mean": -10.5, "max": 0, "not_finite": 0
    }  # fmt: skip
    fmtkit.save(fmtkit.open(tmp_path), tmp_path / "copy")
    copies = {path.name: path.read_bytes() for path in (tmp_path / "copy").iterdir()}
    assert copies == {path.name: path.read_bytes() for path in tmp_path.glob("Report*")}


@pytest.mark.parametrize(("name", "times"), [("Report0001.dat", [1]), (HEADER, [])])
def test_one_file_can_be_named(run, tmp_path, name, times):
    opened = fmtkit.open(STEPS / name)
    assert (opened.times.tolist(), list(opened.channels)) == (times, ["Population", "Prevalence"])
    for command in (["inspect"], ["inspect", "--header"], ["fields"], ["validate", "--strict"]):
        assert run(*command, STEPS / name).exit_code == 0
    fmtkit.save(opened, tmp_path / name)
    assert (tmp_path / name).read_bytes() == (STEPS / name).read_bytes()


@pytest.mark.parametrize(
    "header",
    [
        {"Channels": ["A", "B"]},
        {"channels": [{"name": "A"}, {"name": "B"}]},
        {"Channels": {"B": 1, "A": 0}},
        {"Header": {"Timesteps": 3, "Channels": 2}, "Channels": {"A": {"Units": ""}, "B": {}}},
        ["Latitude", "Longitude", "A", "B"],
        '["A",\r\n"B"]'.encode("utf-16"),
        '["A", "B"]'.encode("utf-8-sig"),
    ],
)
def test_likely_headers(tmp_path, header):
    assert fmtkit.open(folder(tmp_path, header=header)).get("channels.B[1][1]") == -11
    assert codes(tmp_path) == codes(tmp_path / HEADER) == []


@pytest.mark.parametrize("header", [None, {"Other": 1}, [1, 2]])
def test_without_names_the_channels_are_numbered(tmp_path, header):
    folder(tmp_path, header=header)
    with pytest.warns(fmtkit.FmtkitWarning, match="by number"):
        assert list(fmtkit.open(tmp_path).channels) == ["channel_2", "channel_3"]
    assert codes(tmp_path, "warning") == ["spatial.unnamed-channels"]


def test_a_renamed_step_is_recognised(tmp_path):
    assert fmtkit.validate(put(tmp_path / "renamed", step(SOUND))).format == "spatial-dat"


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("Report0000.dat", step(SOUND)[:-1], "spatial.truncated"),
        ("Report0000.dat", step(SOUND) + bytes(8), "spatial.trailing-bytes"),
        ("Report0000.dat", struct.pack("<ii", -1, 4), "spatial.counts"),
        ("Report0000.dat", step([(1,)]), "spatial.counts"),
        ("Report0000.dat", step(SOUND[:1]), "spatial.steps-differ"),
        ("Report0002.dat", step(SOUND[::-1]), "spatial.coordinates-differ"),
        ("Report00001.dat", step(SOUND), "spatial.repeated-step"),
        (HEADER, b'["A", ', "spatial.header"),
        (HEADER, b'{"Channels": {"A": {}, "A": {}}}', "spatial.header"),
        (HEADER, {"Format": "fmtkit-report-header", "Version": 2}, "spatial.header"),
        (HEADER, b"[" * 100_000, "file.limit"),
        (HEADER, ["A"], "spatial.header-mismatch"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_blamed_on_its_file_and_stops_a_reader(tmp_path, name, content, code):
    put(folder(tmp_path) / name, content)
    (finding,) = fmtkit.validate(tmp_path).findings
    assert (finding.code, finding.severity) == (code, "error")
    assert name in finding.where + finding.message
    assert set(codes(sorted(tmp_path.iterdir()), "error")) == {code}
    with pytest.raises(fmtkit.FormatError) as refusal:
        fmtkit.open(tmp_path).get("channels")
    assert refusal.value.code == code


def test_an_empty_step(tmp_path):
    put(folder(tmp_path) / "Report0003.dat", b"")
    assert codes(tmp_path) == ["spatial.truncated"]


def test_missing_steps(tmp_path):
    folder(tmp_path, steps=(0, 1, 2, 5))
    (finding,) = fmtkit.validate(tmp_path).findings
    assert (finding.code, finding.where) == (
        "spatial.missing-step",
        "Report0003.dat to Report0004.dat",
    )
    assert codes(tmp_path / "Report*.dat") == ["spatial.missing-step"]
    assert codes(tmp_path / "Report000[02].dat") == []
    assert fmtkit.open(tmp_path).times.tolist() == [0, 1, 2, 5]


@pytest.mark.parametrize("place", [(90.5, 0), (0, -181), (math.nan, 0)])
def test_coordinates_off_the_globe(tmp_path, place):
    for name in ("Report0000.dat", "Report0001.dat"):
        put(folder(tmp_path, steps=()) / name, step([(90, 180, 1, 2), (*place, 1, 2)]))
    assert codes(tmp_path) == codes(tmp_path, "error") == ["spatial.coordinates"]


def test_values_that_are_not_finite(tmp_path):
    put(folder(tmp_path) / "Report0001.dat", step([SOUND[0], (*PLACES[1], 1, math.inf)]))
    (finding,) = fmtkit.validate(tmp_path).findings
    assert (finding.code, finding.where) == ("spatial.not-finite", "Report0001.dat, node 1, B")


def test_hundreds_of_channels_fit_one_screen(run, tmp_path):
    put(tmp_path / HEADER, [f"{n} {'long ' * 30}" for n in range(300)])
    put(tmp_path / "Report0000.dat", step([(0, 0, *[-9e7] * 300)]))
    lines = run("inspect", tmp_path).stdout.splitlines()[1:]
    assert 10 < len(lines) < 24
    assert max(map(len, lines)) <= 80
