"""The generated pages are current, and their maker refuses explanations that the source belies."""

import pytest

from tools.manual import codes, pages

TOLD = {"cause": "A or|B", "does": "Stops", "remedy": "Mend it"}


@pytest.mark.parametrize("page", pages.GENERATED, ids=lambda page: page.name)
def test_the_committed_page_is_current(page):
    assert page.read_text("utf-8") == pages.text(page), "Run `python -m tools.manual`."


def test_codes_and_severities_come_from_the_source():
    source = """
        error("dtk.a", where), warning(
            "dtk.a", where), note("new.h5-b"), FormatError("file.c"), Fault("dtk.d", "note")
        code = "stride.e"; name = "config.json"
    """
    assert codes.found_in(source) == {
        "dtk.a": {"error", "warning"},
        "new.h5-b": {"note"},
        "file.c": {"error"},
        "dtk.d": {"note"},
        "stride.e": set(),
    }


def render(source, *subjects):
    data = {"text": "", "subject": [{"title": "T", "codes": each} for each in subjects]}
    return codes.render(data, codes.found_in(source))


def test_a_row_takes_its_severity_from_the_source():
    page = render('note("dtk.a"), error("dtk.a")', {"dtk.a": TOLD})
    assert r"| `dtk.a` | error or note | A or\|B | Stops | Mend it |" in page


@pytest.mark.parametrize(
    ("source", "subjects", "fault"),
    [
        ('error("dtk.a"), "dtk.b"', [{"dtk.a": TOLD}], "lacks dtk.b"),
        ("", [{"dtk.a": TOLD}], "never reports: dtk.a"),
        ('error("dtk.a")', [{"dtk.a": TOLD}] * 2, "repeats dtk.a"),
        ('note("dtk.a")', [{"dtk.a": {**TOLD, "severity": "error"}}], "can be 'note'"),
        ('"dtk.a"', [{"dtk.a": TOLD}], "needs a 'severity'"),
        ('note("dtk.a")', [{"dtk.a": {**TOLD, "remedy": ""}}], "needs a 'remedy'"),
    ],
)
def test_explanations_must_fit_the_source(source, subjects, fault):
    with pytest.raises(ValueError, match=fault):
        render(source, *subjects)
