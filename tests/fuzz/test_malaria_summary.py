"""Damaged malaria summary and immunity reports."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.emod.reports.malaria_summary.strategies import IMMUNITY, SUMMARY, flat
from tests.fuzz.outcome import every_reader_survives, survives, trial, writes_or_refuses
from tests.fuzz.series_targets import SELDOM
from tests.fuzz.test_reports import spoiled_text

SHORT = {
    group: {
        name: value
        for nth, (name, value) in enumerate(channels.items())
        if nth < 2 or group == "Metadata" or "Population" in name
    }
    for group, channels in json.loads(SUMMARY.read_text()).items()
}
TEXTS = {
    "grouped": json.dumps(SHORT).encode(),
    "flat": json.dumps(flat(SHORT)).encode(),
    "immunity": IMMUNITY.read_bytes(),
}


@pytest.mark.parametrize("form", TEXTS)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data(), plot=SELDOM)
def test_a_damaged_summary_gets_an_answer(form, data, plot):
    with trial() as folder:
        path, sound = folder / "MalariaSummaryReport.json", folder / "sound.json"
        sound.write_bytes(TEXTS[form])
        path.write_bytes(data.draw(spoiled_text(TEXTS[form])))
        if every_reader_survives(path, sound):
            survives("inspect", "--json", path)
            for table in ("time", "age", "density", "infectiousness"):
                writes_or_refuses("convert", "--table", table, path, target=folder / f"{table}.csv")
            if plot:
                writes_or_refuses("plot", path, "-o", target=folder / "plot.svg")
