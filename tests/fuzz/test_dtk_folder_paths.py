"""Nothing in an unpacked folder leads to a file outside it."""

import json
import shutil
from functools import partial

import pytest

import fmtkit
from tests.fuzz.populations import tiny

MANIFEST = "dtk-manifest.json"
CORE = "s1-000"


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """A set of two cores, with every kind of file."""
    folder = tmp_path_factory.mktemp("set")
    file = tiny(6, "NON").change(0, lambda value: value["rng"].update(random_bits=[1] * 3000))
    file.replace(1, file.texts[1] + b" ")
    for rank in (0, 1):
        core = {"next_suid": {"id": 100 + rank}, "rank": rank, "numtasks": 2}
        file.change(0, partial(dict.update, infectionSuidGenerator=core))
        file.save(folder / f"s1-00{rank}.dtk")
    fmtkit.convert(folder / "s1.dtk", folder / "j", to="json")
    return folder / "j"


@pytest.fixture
def folder(unpacked, tmp_path):
    return shutil.copytree(unpacked, tmp_path / "j")


def all_refuse(folder, code):
    assert code in [finding.code for finding in fmtkit.validate(folder).findings]
    for job in (fmtkit.open, lambda path: fmtkit.convert(path, folder.with_name("out"), to="dtk")):
        with pytest.raises(fmtkit.FormatError) as refusal:
            job(folder)
        assert refusal.value.code == code


def amend(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


PARTS = [MANIFEST, "header.json", "simulation.random.json", "node-101.json", "node-101.original"]


@pytest.mark.parametrize("name", [MANIFEST, CORE, *(f"{CORE}/{part}" for part in PARTS)])
def test_no_link_is_followed_out(name, folder, tmp_path):
    outside = (folder / name).rename(tmp_path / "outside")
    try:
        (folder / name).symlink_to(outside, outside.is_dir())
    except OSError:
        pytest.skip("this account cannot make links")
    all_refuse(folder, "dtk-json.link")


@pytest.mark.parametrize("name", ["../j", "..", "/j", "a\\..\\j", "C:j", "a\n", "a" * 300], ids=len)
def test_no_name_in_a_manifest_is_a_path(name, folder):
    manifest = folder / CORE / MANIFEST
    sound = manifest.read_text()
    files = json.loads(sound)["files"] | {f"node-{name}.json": {}}
    for keys in ({"name": name}, {"files": files}):
        amend(manifest, **keys)
        all_refuse(folder, "dtk-json.manifest")
        manifest.write_text(sound)
    amend(folder / MANIFEST, cores=[name])
    all_refuse(folder, "dtk-json.manifest")


@pytest.mark.parametrize("name", [MANIFEST, f"{CORE}/{MANIFEST}"])
def test_a_newer_folder_is_neither_read_nor_replaced(name, folder, tmp_path):
    amend(folder / name, format_version=2, files=["of another form"], unheard_of=1)
    all_refuse(folder, "dtk-json.version")
    with pytest.raises(fmtkit.FormatError, match=r"format version 2.*upgrade"):
        fmtkit.convert(tiny(6, "NON").save(tmp_path / "a.dtk"), folder, to="json", force=True)
