from fmtkit.cli.extract import extract
from fmtkit.cli.running import Program
from tests.conftest import invoke
from tests.formats.stride import by_hand as h
from tests.samples import COMMON


def run_extract(*arguments):
    return invoke(Program(commands=[extract]), "extract", *arguments)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_names_and_bytes_are_those_of_strides_extract_mode(tmp_path):
    assert run_extract(h.FREQ1, "-o", tmp_path / "new").exit_code == 0
    assert contents(tmp_path / "new") == contents(h.STRIDE / "extracted")


def test_bytes_that_are_not_utf8_survive(tmp_path):
    text = b"<d>Li\xe8ge\r\n</d>\n"
    run_extract(h.changed(tmp_path, h.put(h.CONFIG, "disease_content", text)), "-o", tmp_path)
    assert (tmp_path / "changed.h5_disease.xml").read_bytes() == text


def test_nothing_is_replaced_without_force(tmp_path):
    (tmp_path / "freq1.h5_holidays.json").write_bytes(b"mine")
    assert "--force" in run_extract(h.FREQ1, "-o", tmp_path).stderr
    assert contents(tmp_path) == {"freq1.h5_holidays.json": b"mine"}
    assert run_extract(h.FREQ1, "-o", tmp_path, "--force").exit_code == 0
    assert contents(tmp_path) == contents(h.STRIDE / "extracted")


def test_a_file_without_the_texts_leaves_no_output(tmp_path):
    bare = h.changed(tmp_path, h.remove("Configuration"))
    for source, words in ((COMMON, "Name a Stride checkpoint"), (bare, "missing")):
        result = run_extract(source, "-o", tmp_path / "new")
        assert (result.exit_code, words in result.stderr) == (2, True)
    assert not (tmp_path / "new").exists()
