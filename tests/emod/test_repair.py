"""EMOD resumes a repaired checkpoint just as it does the unspoiled one."""

import pytest

import fmtkit
from tests.formats.emod.dtk import spoils
from tools.emod.by_hand import File
from tools.emod.scenario import Scenario

pytestmark = pytest.mark.emod

CASES = [
    *(
        Scenario(f"repair-{base}", base, nodes=2, steps=12)
        for base in ("common", "generic", "malaria")
    ),
    Scenario("repair-ranks", "common", nodes=2, ranks=2, steps=12),
]


def plain_snappy(file):
    """The library's own Snappy, of text whose repeats EMOD decodes wrongly."""
    texts = file.texts
    file.keys["human_compressions"] = ["SNA"] * len(file.keys["human_compressions"])
    for index in range(spoils.people_at(file), len(texts)):
        blanks = b"".join(b" " * n + b"\t\n\r"[n % 3 :][:1] for n in range(7)) * 9
        file.replace(index, texts[index].replace(b":", b":" + blanks, 1))


WAYS = {**spoils.SPOILS, spoils.every_type: "dtk.type", plain_snappy: "dtk.snappy-overlap"}


@pytest.mark.parametrize("scenario", CASES, ids=lambda scenario: scenario.name)
def test_the_same_run(pickup, scenario, tmp_path):
    expected = pickup(scenario).channels
    for way, code in WAYS.items():
        if scenario.base == "generic" and way in (spoils.count, plain_snappy):
            code = "dtk.chunkcount"  # Its build writes an older version.
            if way is plain_snappy:
                continue
        (folder := tmp_path / way.__name__).mkdir()
        paths = []
        for path in scenario.checkpoint():
            way(file := File.load(path))
            paths.append(file.save(folder / path.name))
        done = fmtkit.repair(paths, in_place=True)
        assert not any(file.left for file in done.files), str(done)
        assert code in dict(done.files[0].changes), way.__name__
        assert pickup(scenario, states=paths).channels == expected, way.__name__
