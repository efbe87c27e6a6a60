import warnings

import pytest
from emod_api.serialization import dtk_file_tools
from hypothesis import given
from hypothesis import strategies as st

import fmtkit
from fmtkit.formats.emod.dtk.container import codecs
from tests.formats.emod.dtk import strategies
from tests.samples import BURN_IN, COMMON, EMOD, GENERIC
from tools.emod import by_hand
from tools.emod.by_hand import File

pytestmark = pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")


@pytest.mark.slow
@pytest.mark.parametrize("codec", ["lz4", "snappy", "none"])
@pytest.mark.parametrize("version", range(2, 7))
@given(file=strategies.files(), per_chunk=st.none() | st.integers(1, 3))
def test_any_file_converts_to_any_version_and_codec(tmp_path, version, codec, file, per_chunk):
    source, target = file.save(tmp_path / "a.dtk"), tmp_path / "b.dtk"
    per_chunk = per_chunk if version == 6 else None
    fmtkit.convert(
        source, target, version=version, codec=codec, people_per_chunk=per_chunk, force=True
    )
    written = File.load(target)
    assert written.population() == file.population()
    assert written.keys["version"] == version
    assert set(written.codecs) == {codec[:3].upper()}
    if per_chunk:
        assert all(int(count, 16) <= per_chunk for count in written.keys["human_num_humans"])
    assert fmtkit.validate(target).ok


@pytest.mark.parametrize("codec", ["lz4", "snappy", "none"])
@pytest.mark.parametrize("version", range(2, 7))
@pytest.mark.slow
def test_emod_api_reads_what_we_write(tmp_path, version, codec):
    source = EMOD / "two-ranks/state-00010-000.dtk"
    fmtkit.convert(source, tmp_path / "out.dtk", version=version, codec=codec)
    theirs = dtk_file_tools.read(str(tmp_path / "out.dtk"))
    found = [(node.externalId, [dict(p) for p in node.individualHumans]) for node in theirs.nodes]
    assert found == [(n["externalId"], people) for n, people in File.load(source).population()[1]]


@pytest.mark.parametrize("version", range(2, 6))
def test_there_and_back_gives_emods_own_chunks_and_build(tmp_path, version):
    original = File.load(BURN_IN)
    size = int(original.keys["human_num_humans"][0], 16)
    fmtkit.convert(BURN_IN, tmp_path / "old.dtk", version=version)
    fmtkit.convert(tmp_path / "old.dtk", tmp_path / "back.dtk", version=6, people_per_chunk=size)
    back = File.load(tmp_path / "back.dtk")
    assert back.texts == original.texts
    assert back.keys["emod_info"] == original.keys["emod_info"]


def test_numbers_keep_their_spelling(tmp_path):
    person = b'{"a":1.50,"b":1e+002,"c":-0,"d":18446744073709551615,"e":NaN}'
    file = by_hand.build(6, {}, [by_hand.node(1)])
    file.replace(2, b'{"human_collection":[%s]}' % person).save(tmp_path / "a.dtk")
    fmtkit.convert(tmp_path / "a.dtk", tmp_path / "b.dtk", version=2, codec="snappy")
    assert person in File.load(tmp_path / "b.dtk").texts[1]


def test_a_chunk_keeps_its_codec_by_default(tmp_path):
    nodes = [by_hand.node(1, [{}] * 3), by_hand.node(2)]
    source = by_hand.build(6, {}, nodes, ["SNA", "NON", "LZ4"], 2).save(tmp_path / "a.dtk")
    fmtkit.convert(source, tmp_path / "same.dtk")
    assert (tmp_path / "same.dtk").read_bytes() == source.read_bytes()
    fmtkit.convert(source, tmp_path / "cut.dtk", people_per_chunk=1)
    assert File.load(tmp_path / "cut.dtk").codecs == ["SNA", "NON", "LZ4", *["LZ4"] * 4]


@pytest.mark.parametrize(
    ("size", "codec"),
    [(0x7E000000, "lz4"), (0x7E000001, "snappy"), (0xFFFFFFFF, "snappy"), (2**32, "none")],
)
def test_auto_is_emods_choice(size, codec):
    assert codecs.pick(size) == codec


@pytest.mark.parametrize(
    ("source", "version", "warns"),
    [(COMMON, 4, True), (COMMON, 6, False), (GENERIC, 6, True), (GENERIC, 4, False)],
)
def test_a_version_that_the_build_cannot_load_warns(tmp_path, source, version, warns):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fmtkit.convert(source, tmp_path / "out.dtk", version=version)
    assert [warning.category for warning in caught] == [fmtkit.FmtkitWarning] * warns


def test_no_build_is_invented(tmp_path):
    fmtkit.convert(GENERIC, tmp_path / "out.dtk", version=6)
    assert File.load(tmp_path / "out.dtk").keys["emod_info"] == {}
