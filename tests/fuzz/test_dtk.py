"""Damaged EMOD populations: the container, its header, its chunks, and the unpacked folder."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.mutations import spoiled_bytes, spoiled_json, spoiled_words
from tests.fuzz.outcome import every_reader_survives, survives, trial, writes_or_refuses
from tests.fuzz.populations import cores, real, tiny
from tests.samples import FIXTURES
from tools.emod.by_hand import compact

REAL = ["common", "generic", "malaria", "genetics", "hiv", "v5"]
LAYOUTS = [
    (v, codec) for v in range(1, 7) for codec in ("LZ4", "SNA", "NON") if v > 1 or codec != "LZ4"
]
CONVERSIONS = [
    ("b.parquet",),
    ("b.csv",),
    ("b.parquet", "--table", "infections"),
    ("b.csv", "--table", "nodes"),
    ("b.parquet", "--table", "vectors"),
    ("b.csv", "--fields", "m_age,suid.id,Properties"),
    ("b.h5", "--allow-loss"),
    ("b.dtk", "--codec", "snappy"),
    *(("b.dtk", "--version", version) for version in (2, 4, 6)),
]
EDITS = [
    ("--set", "m_age=m_age+1"),
    ("--set", "infections[].duration=1", "--where", "m_age > 9 or len(Properties)"),
    ("--set", "node.externalId=externalId+1", "--set", "simulation.rng.index=0"),
    ("--set", "home_node_id.id=1", "--set", "Properties=['A:b']"),
    ("--remove", "--where", "m_gender == 0"),
    ("--zero-infections", "--slim"),
    ("--copies", 1),
    ("--seed-infections",),
    ("--property", "Risk:LOW"),
]
DEMOGRAPHICS = {
    "Defaults": {"IndividualProperties": [{"Property": "Risk", "Values": ["LOW", "HIGH"]}]},
    "Nodes": [{"NodeID": 101, "IndividualProperties": []}, {"NodeID": 102}],
}
any_of = st.randoms(use_true_random=True)
few = settings(max_examples=settings().max_examples // 4)


def writers_survive(path, rng, share=1):
    """Try the commands that write, or a share of them. What passes on must read again."""
    commands = [("convert", *options, path, name) for name, *options in CONVERSIONS]
    commands += [("plot", path, "-o", "b.png")] * (rng.random() < 0.02)
    commands += [("convert", "--to", "json", path, "b")] * path.is_file()
    commands += [("edit", *options, path, "-o", "b.dtk") for options in EDITS] * path.is_file()
    commands += [("reshard", "--cores", 2, path, "-o", "b")] * path.is_file()
    if path.is_file() and rng.random() < share:
        survives("repair", path, "--dry-run")
    for nth, (*arguments, name) in enumerate(commands):
        if rng.random() < share:
            target = path.with_name(f"{nth}{name}")
            if not writes_or_refuses(*arguments, target=target).exit_code and "json" in arguments:
                assert not survives("convert", target, path.with_name("back.dtk")).exit_code


@few
@given(data=st.data(), rng=any_of)
def test_any_bytes_of_a_container_get_an_answer(data, rng):
    with trial() as folder:
        sound = tiny(*rng.choice(LAYOUTS)).save(folder / "sound.dtk")
        path = folder / "a.dtk"
        path.write_bytes(data.draw(spoiled_bytes(sound.read_bytes())))
        writers_survive(path, rng, 0.3 if every_reader_survives(path, sound) else 0.1)


@few
@given(data=st.data(), rng=any_of)
def test_any_header_gets_an_answer(data, rng):
    file = rng.choice([tiny(*rng.choice(LAYOUTS)), real("common")])
    file.keys["extra"] = {"note": [1]}
    header = data.draw(rng.choice([spoiled_json] * 4 + [spoiled_words])(compact(file.header)))
    with trial() as folder:
        sound, path = file.save(folder / "sound.dtk"), file.save(folder / "a.dtk", header)
        every_reader_survives(path, sound)
        writers_survive(path, rng, 0.3)


@pytest.mark.parametrize("kind", ["tiny", "real"])
@few
@given(data=st.data(), rng=any_of)
def test_any_content_of_a_chunk_gets_an_answer(kind, data, rng):
    version, codec = rng.choice(LAYOUTS)
    version = rng.choice([version, 6])
    file = (
        tiny(version, codec)
        if kind == "tiny"
        else real(rng.choice(REAL), rng.choice([None, None, version]))
    )
    with trial() as folder:
        sound = file.save(folder / "sound.dtk")
        index = rng.randrange(len(file.chunks))
        spoil = rng.choice([spoiled_json] * 8 + [spoiled_words, spoiled_bytes])
        path = file.replace(index, data.draw(spoil(file.texts[index]))).save(folder / "a.dtk")
        every_reader_survives(path, sound)
        survives("diff", path, path)
        writers_survive(path, rng, 0.6)


@few
@given(data=st.data(), rng=any_of)
def test_any_core_of_a_set_gets_an_answer(data, rng):
    with trial() as folder:
        files = cores(rng.choice([1, 4, 6]))
        file = rng.choice(files)
        index = rng.choice([0, rng.randrange(len(file.chunks))])
        file.replace(index, data.draw(spoiled_json(file.texts[index])))
        paths = [file.save(folder / f"state-00001-00{n}.dtk") for n, file in enumerate(files)]
        whole = folder / "state-00001.dtk"
        survives("validate", *paths)
        survives("inspect", *paths)
        survives("diff", whole, paths[0])
        writes_or_refuses("reshard", "--cores", 1, *paths, "-o", target=folder / "one")
        writes_or_refuses("edit", *rng.choice(EDITS), *paths, "-o", target=folder / "edited")
        name, *options = rng.choice(CONVERSIONS)
        writes_or_refuses("convert", *options, *paths, target=folder / name)


@few
@given(data=st.data(), rng=any_of)
def test_any_file_of_a_folder_gets_an_answer(data, rng):
    with trial() as folder:
        sound, path = folder / "sound.dtk", folder / "a"
        if rng.random() < 0.5:
            shutil.copy(FIXTURES / "own/dtk-json-1.dtk", sound)
            shutil.copytree(FIXTURES / "own/dtk-json-1", path)
        else:
            survives("convert", "--to", "json", tiny(*rng.choice(LAYOUTS)).save(sound), path)
        part = rng.choice([path / "dtk-manifest.json", *[rng.choice(sorted(path.iterdir()))] * 2])
        spoil = rng.choice([spoiled_json] * 4 + [spoiled_words, spoiled_bytes])
        part.write_bytes(data.draw(spoil(part.read_bytes())))
        every_reader_survives(path, sound)
        writes_or_refuses("convert", path, target=folder / "packed.dtk")
        writes_or_refuses("convert", "--to", "dtk", path, target=folder / "into")
        writers_survive(path, rng, 0.2)
        survives("convert", "--force", "--to", "json", sound, path)


@given(data=st.data(), rng=any_of)
def test_any_demographics_get_an_answer(data, rng):
    spoil = rng.choice([spoiled_json] * 3 + [spoiled_words, spoiled_bytes])
    with trial() as folder:
        base, path = folder / "base.json", folder / "a.json"
        base.write_bytes(compact(DEMOGRAPHICS))
        path.write_bytes(data.draw(spoil(compact(DEMOGRAPHICS))))
        layers = ("--demographics", base) * (rng.random() < 0.3) + ("--demographics", path)
        survives("validate", *layers, tiny(6, "NON").save(folder / "a.dtk"))


def judged(folder, text):
    (folder / "a.json").write_bytes(text)
    file = tiny(6, "NON").change(3, lambda c: c["human_collection"][0].update(Properties=["A:é"]))
    return survives("validate", "--demographics", folder / "a.json", file.save(folder / "a.dtk"))


PLACES = """{"Nodes": [{"NodeID": 101}, {"NodeID": 102}], "Defaults": {"IndividualProperties": [
{"Property": "Risk", "Values": ["HIGH"]}, {"Property": "A", "Values": ["é"]}]}}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_demographics_read_alike_however_they_are_saved(encoding, tmp_path):
    result = judged(tmp_path, PLACES.replace("\n", "\r\n").encode(encoding))
    marked = encoding in ("utf-8-sig", "utf-16")
    assert (result.exit_code, "demographics.syntax" in result.output) == (marked, marked)
    assert "dtk.unknown-property" not in result.output


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("// mine\n" + PLACES, "JSON has no comments"),
        (PLACES.replace("\n", "\n# mine\n"), "a.json: line 2, column 1: "),
        ("```json\n" + PLACES, "a code fence is no part of it"),
        (PLACES[:-1] + ",}", "no comma may follow the last item"),
        (PLACES.replace("é", "e\u0301"), r"to EMOD 'e\u0301' is not '\xe9'"),
    ],
    ids=["empty", "comment", "hash", "fence", "comma", "decomposed"],
)
def test_faulty_demographics_get_their_cause(text, cause, tmp_path):
    assert cause in " ".join(judged(tmp_path, text.encode()).output.split())
