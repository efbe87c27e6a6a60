"""EMOD cannot tell a converted file from the original."""

import itertools

import pytest

import fmtkit
from tests.samples import COMMON, EMOD, TWO_RANKS
from tools.emod.by_hand import File
from tools.emod.runner import EmodError, digest

pytestmark = [pytest.mark.emod, pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")]

NATIVE_VERSIONS = {"common": 6, "generic": 4, "malaria": 6, "genetics": 6}
CODECS = ("snappy", "none", "lz4")


@pytest.mark.parametrize("scenario", NATIVE_VERSIONS)
def test_through_every_version_and_codec_and_the_json_folder(resume, tmp_path, scenario):
    path = original = EMOD / scenario / "state-00010.dtk"
    for version, codec in itertools.product(range(2, 7), CODECS):
        folder, target = tmp_path / f"{version}-{codec}", tmp_path / f"{version}-{codec}.dtk"
        fmtkit.convert(path, target, version=version, codec=codec)
        fmtkit.convert(target, folder, to="json")
        (path,) = fmtkit.convert(folder, tmp_path / f"packed-{target.name}")
    expected = digest(resume(scenario, [original]))
    for codec in CODECS:
        back = fmtkit.convert(
            path, tmp_path / f"{codec}.dtk", version=NATIVE_VERSIONS[scenario], codec=codec
        )
        assert digest(resume(scenario, back)) == expected


def test_a_set_in_other_collection_sizes(resume, tmp_path):
    paths = fmtkit.convert(TWO_RANKS, tmp_path / "set", people_per_chunk=7)
    assert resume("common", paths, nodes=4) == resume("common", TWO_RANKS, nodes=4)


def test_the_digest_notices_a_change(resume, tmp_path):
    file = File.load(COMMON).change(-1, lambda chunk: chunk["human_collection"].pop())
    changed = resume("common", [file.save(tmp_path / "fewer.dtk")])
    assert digest(changed) != digest(resume("common", [COMMON]))


def test_the_version_that_we_warn_of_does_not_load(resume, tmp_path):
    with pytest.warns(fmtkit.FmtkitWarning, match="loads only version 6"):
        paths = fmtkit.convert(COMMON, tmp_path / "old.dtk", version=5)
    with pytest.raises(EmodError):
        resume("common", paths)
