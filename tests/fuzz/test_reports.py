"""Damaged channel reports, spatial reports and step reports."""

import json
import shutil
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.mutations import spoiled_bytes, spoiled_json, spoiled_words
from tests.fuzz.outcome import every_reader_survives, survives, trial
from tests.fuzz.series_targets import SELDOM, every_target_survives
from tests.samples import FIXTURES

FEW = settings(max_examples=settings().max_examples // 4)
STEPS = FIXTURES / "reports/steps"
HEADERS = [
    (STEPS / "Report.header.dat").read_bytes(),
    b'{"Channels": {"Population": 1, "Prevalence": 0}}',
    b'{"Format": "fmtkit-report-header", "Version": 1, "Channels":'
    b' [{"Name": "Population", "Units": "people"}, {"Name": "Prevalence", "Units": ""}]}',
]
FLOATS = st.sampled_from([3.4e38, -3.4e38, 1e-45, -0.0, 1e7, 1e-6, 0.5]) | st.floats(width=32)


def shortened(path):
    """A real report, cut to two channels and three steps."""

    def cut(data):
        return [cut(row) for row in data] if isinstance(data[0], list) else data[:3]

    report = json.loads(path.read_text())
    first = list(report["Channels"].items())[:2]
    report["Channels"] = {name: {**old, "Data": cut(old["Data"])} for name, old in first}
    report["Header"].update(Timesteps=3, Channels=2)
    return json.dumps(report).encode()


CHARTS = {
    path.name: shortened(path)
    for path in (
        FIXTURES / "emod/common/InsetChart.json",
        FIXTURES / "emod/common/PropertyReport.json",
        FIXTURES / "reports/VectorSpeciesReport.json",
    )
}
BINS = {
    "SpatialReport_Heat.bin": struct.pack("<13I22f", 11, 2, *range(1, 12), *range(22)),
    "SpatialReport_Population.bin": struct.pack("<4I6f", 2, 3, 7, 5, *range(6)),
    "SpatialReportMalariaFiltered_Population.bin": struct.pack(
        "<2I2f2I6f", 2, 3, 10, 5, 7, 5, *range(6)
    ),
}


@st.composite
def spoiled_floats(draw, data):
    """The size stays right, so the values are read."""
    words = [data[at : at + 4] for at in range(0, len(data), 4)]
    random = draw(st.randoms(use_true_random=True))
    for at in random.sample(range(2, len(words)), random.randint(1, 4)):
        words[at] = draw(FLOATS.map(struct.Struct("<f").pack) | st.just(b"\1\0\x80\x7f"))
    return b"".join(words)


def spoiled_text(text):
    return spoiled_json(text) | spoiled_words(text) | spoiled_bytes(text)


def spoiled_values(data):
    return spoiled_floats(data) | spoiled_bytes(data)


@pytest.mark.parametrize("name", [*CHARTS, *BINS])
@FEW
@given(data=st.data(), plot=SELDOM)
def test_a_damaged_report_gets_an_answer(name, data, plot):
    content = {**CHARTS, **BINS}[name]
    with trial() as folder:
        path, sound = folder / name, folder / f"{name[:-4]}2{name[-4:]}"
        sound.write_bytes(content)
        path.write_bytes(data.draw((spoiled_text if name in CHARTS else spoiled_values)(content)))
        survives("validate", folder)
        every_reader_survives(path, sound)
        if not survives("inspect", "--json", path).exit_code:
            every_target_survives(path, folder, plot=plot)


@pytest.mark.parametrize("name", ["Report.header.dat", "Report0000.dat", "Report0001.dat"])
@FEW
@given(data=st.data(), plot=SELDOM)
def test_damaged_steps_get_an_answer(name, data, plot):
    if "header" in name:
        content = data.draw(st.sampled_from(HEADERS).flatmap(spoiled_text))
    else:
        content = data.draw(spoiled_values((STEPS / name).read_bytes()))
    with trial() as folder:
        steps = shutil.copytree(STEPS, folder / "steps")
        (steps / name).write_bytes(content)
        survives("validate", *steps.iterdir())
        survives("inspect", steps / name)
        every_reader_survives(steps, STEPS)
        if not survives("inspect", "--json", steps).exit_code:
            every_target_survives(steps, folder, plot=plot)
