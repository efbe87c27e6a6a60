"""A `.dtk` file to a folder and back, judged by a reader that shares no code with fmtkit."""

import json
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from tests.formats.emod.dtk.strategies import files
from tests.samples import COMMON, EMOD, FIXTURES, GENERIC, TWO_RANKS, codes
from tests.sim.strategies import scenarios
from tools.emod.by_hand import File, build, node

pytestmark = pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")

OWN = FIXTURES / "own/dtk-json-1"
MANIFEST = "dtk-manifest.json"
PEOPLE = "node-101.people-0001.json"
every_version = pytest.mark.parametrize("version", range(1, 7))


def unpack(source, folder, **options):
    return fmtkit.convert(source, folder, to="json", **options)[0]


def pack(folder, **options):
    return fmtkit.convert(folder, folder.with_name("packed.dtk"), force=True, **options)[0]


def there_and_back(source, scratch):
    packed = pack(unpack(source, scratch / "json", force=True))
    before, after = File.load(source), File.load(packed)
    assert (after.texts, after.codecs) == (before.texts, before.codecs)
    return packed


def change(path, function):
    value = json.loads(path.read_bytes())
    function(value)
    path.write_text(json.dumps(value))


def listing(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def small(version):
    return build(version, {"x": 1}, [node(1, [{"a": 1}, {"a": 2}]), node(2)])


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(OWN, tmp_path / "json")


def refused(folder, code, where):
    with pytest.raises(fmtkit.FormatError) as caught:
        pack(folder)
    assert (caught.value.code, caught.value.path, caught.value.where) == (code, str(folder), where)
    assert codes(folder, "error") == [code]
    assert not folder.with_name("packed.dtk").exists()


def test_format_version_1_still_packs(folder):
    assert File.load(pack(folder)).texts == File.load(OWN.with_suffix(".dtk")).texts


@pytest.mark.parametrize("source", [COMMON, GENERIC, EMOD / "v5/state-00002.dtk"])
def test_real_files_come_back_and_read_alike(source, tmp_path, run):
    there_and_back(source, tmp_path)
    with fmtkit.open(source) as file, fmtkit.open(tmp_path / "json") as unpacked:
        assert unpacked.get("nodes") == file.get("nodes")
        assert unpacked.simulation == file.simulation
    one, other = run("inspect", "--json", source, tmp_path / "json").objects()
    assert (other["format"], other["nodes"]) == ("dtk-json", one["nodes"])


@given(files())
def test_any_file_comes_back_the_same(file):
    with tempfile.TemporaryDirectory() as scratch:
        source = file.save(Path(scratch, "state.dtk"))
        back = there_and_back(source, Path(scratch))
        assert (File.load(back).texts, File.load(back).codecs) == (file.texts, file.codecs)
        # Our Snappy avoids copies that EMOD misreads, so its bytes differ from the library's.
        assert "SNA" in file.codecs or back.read_bytes() == source.read_bytes()


@settings(max_examples=settings().max_examples // 5)
@given(scenarios(most_regions=1), st.integers(2, 6))
def test_simulator_files_come_back(sim, drawn, version):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sim(
            *("run", "--config", drawn.write(scratch / "in"), "-o", scratch / "out", "--days", 2),
            *("--dtk-steps", 2, "--dtk-version", version, "--cores", drawn.locations),
        )
        sources = sorted((scratch / "out").glob("*.dtk"))
        packed = fmtkit.convert(unpack(sources, scratch / "json"), f"{scratch}/back/")
        assert {p.name: p.read_bytes() for p in packed} == {p.name: p.read_bytes() for p in sources}


@every_version
def test_spelling_needs_no_original_but_white_space_does(version, tmp_path):
    odd = rb'"a":[1.0E+2,-0,NaN,-inf,18446744073709551615,"\u00e9\/ NaN,"],"a":1'
    file = small(version)
    for index, text in enumerate(file.texts):
        file.replace(index, text.replace(b'"a":1', odd).replace(b'"x":1', b'"x":NaN'))
    there_and_back(file.save(tmp_path / "a.dtk"), tmp_path)
    assert not list(tmp_path.glob("json/*.original"))
    compact = file.texts
    for index, text in enumerate(compact):
        file.replace(index, text.replace(b'":', b'": ') + b"\n")
    there_and_back(file.save(tmp_path / "a.dtk"), tmp_path)
    path = tmp_path / "json" / PEOPLE
    path.write_bytes(path.read_bytes().replace(b'"a": 2', b'"a": 3'))
    (edited,) = [text for text in compact if b'"a":2' in text]
    assert edited.replace(b'"a":2', b'"a":3') in File.load(pack(path.parent)).texts


def test_cached_draws_are_kept_apart(tmp_path):
    rng = {"random_bits": list(range(3001)), "random_floats": [n / 7 for n in range(3001)]}
    file = build(4, {"rng": rng, "other": rng}, [node(1, m_pRng=rng)])
    there_and_back(file.save(tmp_path / "a.dtk"), tmp_path)
    folder = tmp_path / "json"
    assert json.loads((folder / "node-101.random.json").read_bytes()) == rng
    assert (folder / "simulation.json").stat().st_size < 1000
    assert not list(folder.glob("*.original"))
    change(folder / "node-101.random.json", lambda lists: lists.pop("random_bits"))
    (tmp_path / "packed.dtk").unlink()
    refused(folder, "dtk-json.content", "node-101.random.json")


@every_version
def test_people_and_nodes_may_be_added_and_removed(version, tmp_path):
    folder = unpack(small(version).save(tmp_path / "a.dtk"), tmp_path / "json")
    change(folder / PEOPLE, lambda value: value["human_collection"].pop(0))
    added = {"node-7.json": node(7)[0], "node-7.people-new.json": {"human_collection": [{}] * 3}}
    for name, value in added.items():
        (folder / name).write_text(json.dumps(value))
    change(folder / MANIFEST, lambda value: value["files"].update({name: {} for name in added}))
    packed = pack(folder)
    assert File.load(packed).population()[1] == [node(1, [{"a": 2}]), node(2), node(7, [{}] * 3)]
    assert codes(packed) == ["dtk.unlike-siblings", "dtk.unknown-build"]


def test_nodes_that_share_an_id_keep_their_own_files(tmp_path):
    nodes = [node(suid, [{"a": suid}], externalId=5) for suid in (2, 1)]
    there_and_back(build(6, {}, nodes).save(tmp_path / "a.dtk"), tmp_path)


def test_layout_options(folder):
    source = File.load(OWN.with_suffix(".dtk")).population()
    old = File.load(pack(folder, version=4, codec="snappy"))
    assert (old.keys["version"], set(old.codecs), old.population()) == (4, {"SNA"}, source)
    assert len(File.load(pack(folder, people_per_chunk=1)).keys["human_num_humans"]) == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_an_editor_changes_nothing(folder, encoding):
    before = pack(folder).read_bytes()
    for path in folder.glob("*.json"):
        text = path.read_bytes().decode().replace("\n", "\r\n").replace("  ", "\t")
        path.write_bytes(text.encode(encoding))
    assert pack(folder).read_bytes() == before


@pytest.mark.parametrize("name", [PEOPLE, MANIFEST, "header.json", "simulation.random.json"])
def test_a_syntax_error_names_file_and_line(folder, name):
    (folder / name).write_bytes(b'{\n "a": NaN,\n "b": 1\n "c": 2\n}')
    refused(folder, "dtk-json.syntax", f"{name}, line 4")


@pytest.mark.parametrize(
    ("name", "edit", "code"),
    [
        (MANIFEST, {"format_version": 2, "new": 1}, "dtk-json.version"),
        (MANIFEST, {"name": "../x.dtk"}, "dtk-json.manifest"),
        (MANIFEST, {"cores": [".."], "files": {}}, "dtk-json.manifest"),
        (MANIFEST, {"files": {"simulation.json": {}, "../node-1.json": {}}}, "dtk-json.manifest"),
        (MANIFEST, {"dtk_version": 7}, "dtk-json.manifest"),
        ("header.json", {"version": 4}, "dtk-json.content"),
        ("node-101.json", {"suid": None}, "dtk-json.content"),
        ("node-101.json", {"individualHumans": [{}]}, "dtk-json.content"),
        ("node-102.json", {"suid": {"id": 1}}, "dtk.repeated-node"),
        (PEOPLE, {"human_collection": [1]}, "dtk.structure"),
    ],
)
def test_wrong_content_is_refused(folder, name, edit, code):
    change(folder / name, lambda value: value.update(edit))
    refused(folder, code, name)


def test_no_file_is_silently_ignored(folder):
    extra = shutil.copy(folder / PEOPLE, folder / "node-101.people-0009.json")
    refused(folder, "dtk-json.unlisted", extra.name)
    extra.unlink()
    moved = (folder / PEOPLE).rename(folder / "notes.json")
    refused(folder, "dtk-json.missing", PEOPLE)
    shutil.copy(moved, folder / PEOPLE)
    (folder / ".git").mkdir()
    assert codes(folder) == ["dtk-json.foreign", "dtk.unknown-build"]
    with pytest.warns(fmtkit.FmtkitWarning, match="notes.json"):
        pack(folder)


def test_links_out_of_the_folder_are_not_followed(folder, tmp_path):
    outside = (folder / PEOPLE).rename(tmp_path / "outside.json")
    try:
        (folder / PEOPLE).symlink_to(outside)
    except OSError:
        pytest.skip("this account cannot make links")
    refused(folder, "dtk-json.link", PEOPLE)
    before = outside.read_bytes()
    unpack(small(6).save(tmp_path / "a.dtk"), folder, force=True)
    assert outside.read_bytes() == before
    (folder / TWO_RANKS[0].stem).symlink_to(tmp_path, target_is_directory=True)
    with pytest.raises(fmtkit.FormatError, match="leads out"):
        unpack(TWO_RANKS, folder, force=True)


def test_force_replaces_ours_and_keeps_the_rest(folder, tmp_path):
    (folder / "notes.txt").write_bytes(b"mine")
    with pytest.raises(fmtkit.FmtkitError, match="--force"):
        unpack(TWO_RANKS, folder)
    for nth, source in enumerate((TWO_RANKS, GENERIC)):
        fresh = listing(unpack(source, tmp_path / str(nth)))
        assert listing(unpack(source, folder, force=True)) == {**fresh, Path("notes.txt"): b"mine"}


def test_a_set_is_one_population(tmp_path, run):
    folder = unpack(TWO_RANKS, tmp_path / "json")
    (found,) = run("inspect", "--json", tmp_path).objects()
    assert (found["people"], found["infected"]) == (240, 45)
    packed = fmtkit.convert(folder, tmp_path / "back", codec="none")
    assert [File.load(p).texts for p in packed] == [File.load(p).texts for p in TWO_RANKS]
    shutil.rmtree(folder / TWO_RANKS[1].stem)
    assert codes(folder) == ["dtk-json.missing", "dtk.missing-core"]
    with pytest.raises(fmtkit.FormatError, match=TWO_RANKS[1].stem):
        fmtkit.convert(folder, tmp_path / "again")


def test_packing_never_replaces_a_file_of_the_folder(folder):
    with pytest.raises(fmtkit.FmtkitError, match="replace the source"):
        fmtkit.convert(folder, folder / PEOPLE, to="dtk", force=True)


@pytest.mark.parametrize("table", ["people", "infections", "nodes"])
def test_a_folder_gives_the_tables_of_its_file(tmp_path, table):
    fmtkit.convert(COMMON, tmp_path / "json", to="json")
    for source, name in ((COMMON, "a.csv"), (tmp_path / "json", "b.csv")):
        fmtkit.convert(source, tmp_path / name, table=table)
    assert (tmp_path / "b.csv").read_bytes() == (tmp_path / "a.csv").read_bytes()
