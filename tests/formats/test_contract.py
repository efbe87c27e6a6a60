"""What every format in the registry must do."""

import json
import re
import shutil
import tempfile
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import pyarrow.csv
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from fmtkit.formats import FORMATS
from tests.samples import codes

pytestmark = pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")

READ_BACK = {
    "parquet": pyarrow.parquet.read_table,
    "csv": pyarrow.csv.read_csv,
    "svg": lambda path: ElementTree.parse(path).getroot(),
}
JOBS = {
    "dtk": ("parquet", "csv", "svg"),
    "dtk-json": ("parquet", "csv", "svg"),
    "stride": ("parquet", "csv", "svg"),
    "channels": ("parquet", "csv", "svg"),
    "spatial-bin": ("parquet", "csv", "svg"),
    "spatial-dat": ("parquet", "csv", "svg"),
    "malaria-summary": ("parquet", "csv", "svg"),
    "emod-csv": ("parquet", "csv"),
    "sfeirvd-result": ("parquet", "csv", "svg"),
    "migration": ("parquet", "csv", "svg"),
    "climate": ("parquet", "csv", "svg"),
    "sfeirvd-graph": (),
    "sfeirvd-param": (),
    "sfeirvd-init": (),
    "sfeirvd-vacc": (),
}
"""The tables and the picture that each format gives. It must refuse the others."""


def contract_of(name):
    package = FORMATS[name].package.removeprefix("fmtkit.formats.")
    return import_module(f"tests.formats.{package}.strategies").CONTRACTS[name]


every_format = pytest.mark.parametrize("name", FORMATS)


def stored(path):
    if path.is_dir():
        return {file.name: file.read_bytes() for file in path.iterdir()}
    return path.read_bytes()


def content(path):
    with fmtkit.open(path) as document:
        return json.dumps(document.get(""))


def round_trip(name, path, folder):
    report = fmtkit.validate(path)
    assert (report.format, report.ok) == (name, True), report
    copy = folder / "copy" / path.name
    with fmtkit.open(path) as document:
        assert document.format == name
        fmtkit.save(document, copy)
    if name == "spatial-dat" and path.is_file() and path.name != "Report.header.dat":
        # A step's channels are named by the file beside it.
        for header in path.parent.glob("Report.header.dat"):
            shutil.copy(header, copy.parent)
    assert content(copy) == content(path)
    if contract_of(name).same_bytes:
        assert stored(copy) == stored(path)


def copied_sample(name, folder):
    """A copy of the first sample, and the file in it that holds data."""
    sample = contract_of(name).samples[0]
    if sample.is_dir():
        copy = shutil.copytree(sample, folder / sample.name)
        return copy, min(copy.iterdir(), key=lambda file: "header" in file.name)
    if sidecar := FORMATS[name].sidecar:
        shutil.copy(f"{sample}{sidecar}", folder)
    return (shutil.copyfile(sample, folder / sample.name),) * 2


@every_format
def test_samples_round_trip(name, tmp_path):
    for nth, sample in enumerate(contract_of(name).samples):
        round_trip(name, sample, tmp_path / str(nth))


@every_format
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_generated_files_round_trip(name, data):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        source.mkdir()
        round_trip(name, data.draw(contract_of(name).writers)(source), Path(folder))


@every_format
def test_inspect_fits_a_screen_and_speaks_json(name, run):
    sample = contract_of(name).samples[0]
    lines = run("inspect", sample).stdout.splitlines()[1:]
    assert 0 < len(lines) <= 32
    assert max(map(len, lines)) <= 80
    for flags in ([], ["--header"], ["--chunks"]):
        (found,) = run("inspect", "--json", *flags, sample).objects()
        assert (found["path"], found["format"], found["errors"]) == (str(sample), name, [])
        assert run("inspect", *flags, sample).exit_code == 0


def values_at(value, steps):
    """Every value at a field's path in plain content, with the indices that lead to it."""
    if not steps:
        yield [], value
    elif steps[0] == "[]":
        for index, item in enumerate(value if isinstance(value, list) else ()):
            yield from (([f"[{index}]", *rest], v) for rest, v in values_at(item, steps[1:]))
    else:
        key = json.loads(steps[0][1:-1]) if steps[0][0] == "[" else steps[0].lstrip(".")
        if isinstance(value, dict) and key in value:
            yield from (([steps[0], *rest], v) for rest, v in values_at(value[key], steps[1:]))


@every_format
def test_get_gives_the_value_of_every_field(name):
    with fmtkit.open(contract_of(name).samples[0]) as document:
        whole, fields = document.get(""), document.fields()
        assert fields
        for field in fields:
            steps = re.findall(r'\[\]|\["(?:[^"\\]|\\.)*"\]|\.?[^.\[]+', field.path)
            found = next(values_at(whole, steps), None)
            assert found, f"nothing is at {field.path}"
            assert json.dumps(document.get("".join(found[0]))) == json.dumps(found[1])


def test_every_format_states_its_jobs():
    assert JOBS.keys() == FORMATS.keys()


@every_format
def test_a_file_equals_its_copy(name, run, tmp_path):
    (tmp_path / "b").mkdir()
    (a, _), (b, _) = (copied_sample(name, folder) for folder in (tmp_path, tmp_path / "b"))
    assert run("diff", a, b).exit_code == 0


@pytest.mark.slow
@every_format
@pytest.mark.parametrize("job", READ_BACK)
def test_a_job_is_done_or_refused(name, job, run, tmp_path):
    sample, target = contract_of(name).samples[0], tmp_path / f"out.{job}"
    result = run("plot", sample, "-o", target) if job == "svg" else run("convert", sample, target)
    if job in JOBS[name]:
        assert result.exit_code == 0, result.stderr
        assert len(READ_BACK[job](target))
    else:
        assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
        assert sample.name in result.stderr
        assert ("nothing to draw" if job == "svg" else "no conversion") in result.stderr


@every_format
def test_an_empty_file_is_refused(name, run, tmp_path):
    path, file = copied_sample(name, tmp_path)
    file.write_bytes(b"")
    assert codes(path, "error")
    assert codes(file, format=name) == ["file.empty"]
    assert run("inspect", path).exit_code == 2


@pytest.mark.slow
@every_format
@given(fraction=st.floats(0, 1, exclude_max=True))
def test_a_cut_file_is_refused(name, run, fraction):
    with tempfile.TemporaryDirectory() as folder:
        path, file = copied_sample(name, Path(folder))
        whole = file.read_bytes().rstrip(b"\r\n")
        file.write_bytes(whole[: max(1, int(fraction * len(whole)))])
        verdict = run("validate", path).exit_code
        assert verdict == 1 or (verdict == 0 and contract_of(name).cut_can_pass)
        assert run("inspect", path).exit_code in (0, 2)
        assert run("fields", path).exit_code in (0, 2)
