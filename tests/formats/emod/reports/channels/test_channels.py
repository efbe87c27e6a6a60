import json
from dataclasses import replace

import numpy as np
import pytest
from emod_api.channelreports.channels import ChannelReport as Peer
from hypothesis import given

import fmtkit
from fmtkit.core.model.series import Series
from fmtkit.formats.emod.reports.channels.write import write_report
from tests.formats.emod.reports.channels import strategies
from tests.formats.emod.reports.channels.strategies import BINNED, FLAT, INSET
from tests.samples import codes

SOUND = (
    '{"Header":{"Start_Time":1,"Simulation_Timestep":2,"Timesteps":3,"Channels":1},'
    '"Channels":{"a nan":{"Units":"é","Data":[4,5.5,6]}}}'
)


def edited(folder, old, new):
    assert old in SOUND
    (folder / "InsetChart.json").write_bytes(SOUND.replace(old, new).encode())
    return folder / "InsetChart.json"


def agrees_with_the_peer(path, tmp_path):
    peer, ours = Peer(str(path)), fmtkit.open(path)
    assert {name: row.tolist() for name, row in ours.channels.items()} == {
        name: channel.data for name, channel in peer.channels.items()
    }
    assert ours.units == {name: channel.units for name, channel in peer.channels.items()}
    times = [peer.start_time + n * peer.step_size for n in range(peer.num_time_steps)]
    assert ours.times.tolist() == times
    fmtkit.save(ours, tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == path.read_bytes()
    assert codes(tmp_path / "copy") == []


@pytest.mark.parametrize("path", FLAT)
def test_real_reports(path, tmp_path):
    agrees_with_the_peer(path, tmp_path)


def test_the_peers_report(corpus, tmp_path):
    agrees_with_the_peer(corpus / "emod-api/InsetChart.json", tmp_path)


def test_a_binned_report_has_a_channel_for_each_bin():
    opened = fmtkit.open(BINNED)
    stored = json.loads(BINNED.read_text())["Channels"]
    assert {name: row.tolist() for name, row in opened.channels.items()} == {
        f"{name}:Vector Species:{species}": channel["Data"][nth]
        for name, channel in stored.items()
        for nth, species in enumerate(["funestus", "gambiae"])
    }
    assert opened.get("Channels") == stored
    assert codes(BINNED) == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_report_saved_by_other_tools_and_renamed(tmp_path, encoding):
    text = json.dumps(json.loads(SOUND), indent=2, sort_keys=True, ensure_ascii=False)
    (tmp_path / "renamed").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    opened = fmtkit.open(tmp_path / "renamed")
    assert opened.get("Channels.a nan") == {"Data": [4, 5.5, 6], "Units": "é"}
    assert opened.times.tolist() == [1, 3, 5]


@pytest.mark.parametrize(
    "other",
    [{"parameters": {"Channels": 1}}, {"Header": {}, "Channels": ["a"]}, [json.loads(SOUND)]],
)
def test_other_json_is_not_claimed(tmp_path, other):
    (tmp_path / "config.json").write_text(json.dumps(other))
    assert codes(tmp_path / "config.json") == ["file.unknown"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("5.5,", "5.5,,", "channels.json"),
        ("}}}", "}}}x", "channels.json"),
        (SOUND, "[]", "channels.structure"),
        (SOUND, "7 ", "channels.structure"),
        ('"Data"', '"Values"', "channels.structure"),
        ('"Timesteps":3,', "", "channels.header"),
        ('"Channels":1', '"Channels":"1"', "channels.header"),
        ('"Channels":1', '"Channels":2', "channels.channel-count"),
        ('"Timesteps":3', '"Timesteps":4000000000000', "channels.step-count"),
        ("[4,5.5,6]", "[[4,5,6]]", "channels.bin-count"),
        ("[4,5.5,6]", "[[4,5,6],[7]]", "channels.value"),
        ("5.5", '"5.5"', "channels.value"),
        ("5.5", "true", "channels.value"),
        ("5.5", "9" * 400, "channels.value"),
        ('"Channels":{', '"Channels":{"a nan":{},', "channels.repeated-key"),
        ("5.5", "[" * 200 + "]" * 200, "file.limit"),
        ("5.5", "[" * 100_000, "file.limit"),
    ],
    ids=lambda text: text[:22],
)
def test_an_error_stops_a_reader(tmp_path, old, new, code):
    path = edited(tmp_path, old, new)
    assert codes(path) == codes(path, "error") == [code]
    with pytest.raises(fmtkit.FormatError) as refusal:
        fmtkit.open(path)
    assert refusal.value.code == code


def test_every_cut_is_called_one(tmp_path):
    for size in range(1, len(SOUND)):
        assert codes(edited(tmp_path, SOUND, SOUND[:size])) == ["channels.truncated"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('"Units":"é",', "", "channels.units"),
        ('"Start_Time":1,', "", "channels.timing"),
        ('Timestep":2', 'Timestep":0', "channels.timing"),
        *[
            ("5.5", word, "channels.not-finite")
            for word in ("NaN", "null", "-nan", "-inf", "1e999")
        ],
    ],
)
def test_a_warning_does_not(run, tmp_path, old, new, code):
    path = edited(tmp_path, old, new)
    assert codes(path) == codes(path, "warning") == [code]
    (channel,) = run("inspect", "--json", path).objects()[0]["channels"]
    assert (channel["name"], channel["min"], channel["max"]) == ("a nan", 4, 6)


def test_hundreds_of_channels_fit_one_screen(run, tmp_path):
    channels = {
        f"{'long ' * 20}{n}": np.full((2, 1), -1.234e-7 * 10.0 ** (n % 20)) for n in range(300)
    }
    write_report(Series(np.arange(2), None, channels), tmp_path / "wide.json")
    lines = run("inspect", tmp_path / "wide.json").stdout.splitlines()[1:]
    assert 10 < len(lines) < 24
    assert max(map(len, lines)) <= 80


@given(strategies.series())
def test_a_series_reads_back(tmp_path_factory, series):
    path = tmp_path_factory.mktemp("channels") / "written"
    write_report(series, path)
    read = fmtkit.open(path).__wrapped__.series()
    assert (read.units, read.time_unit) == (series.units, series.time_unit)
    assert np.array_equal(read.times, series.times)
    assert all(np.array_equal(read.channels[n], column) for n, column in series.channels.items())
    assert codes(path) == []


def test_the_peer_reads_what_we_write_in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("fmtkit.core.model.series._BATCH_VALUES", 100)
    write_report(fmtkit.open(INSET).__wrapped__.series(), tmp_path / "ours.json")
    ours, real = Peer(str(tmp_path / "ours.json")), Peer(str(INSET))
    assert all(ours[name].data == real[name].data for name in real.channel_names)
    assert (ours.start_time, ours.dtk_version) == (1, "fmtkit")


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"nodes": np.arange(2)}, "Sum"), ({"times": np.arange(40) ** 2}, "evenly")],
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, change, cause):
    with pytest.raises(fmtkit.FmtkitError, match=cause):
        write_report(replace(fmtkit.open(INSET).__wrapped__.series(), **change), tmp_path / "out")


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ('"Header"', '"header"', 'Spell "header" as Header'),
        ('"Timesteps"', '"TimeSteps"', 'Spell "TimeSteps" as Timesteps'),
        ('"Data"', '"DATA"', 'Spell "DATA" as Data'),
        ("[4,5.5,6]", '[[4,5,6],[7,"n/a",9]]', r'Data\[1\]\[1\]: "n/a" is not a number'),
    ],
)
def test_a_slip_is_named(tmp_path, old, new, told):
    with pytest.raises(fmtkit.FormatError, match=told):
        fmtkit.open(edited(tmp_path, old, new))
