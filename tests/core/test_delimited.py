import pytest

from fmtkit.core.text.delimited import find_sheet


def sheet(text):
    return find_sheet(text, lambda keys: "new_cases" in keys)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ":"])
def test_the_header_is_found_under_a_title(separator):
    text = 'sep=,\r\nMy run,\r\n\r\nDay," New Cases"\r\n,\r\n1, 2 \r\n'.replace(",", separator)
    found = sheet(text)
    assert (found.separator, found.keys) == (separator, ["day", "new_cases"])
    assert list(found.rows()) == [(6, ["1", "2"])]


def test_no_header_is_no_sheet():
    assert sheet("day,deaths\n1,2\n") is None


@pytest.mark.parametrize(
    ("other", "cell", "value"),
    [
        ("1", "0,011", 0.011),
        ("1", "1,5E-05", 1.5e-5),
        ("1", "1.234,5", 1234.5),
        ("1", "1,234,567", 1234567),
        ("1", "1\xa0234", 1234),
        ("1", "1,07 %", 0.0107),
        ("1", "\u22123", -3),
        ("0,5", "1.234", 1234),
        ("0,5", "1,234", 1.234),
        ("0.5", "1,234", 1234),
    ],
)
def test_numbers(other, cell, value):
    assert sheet(f"day;new_cases\n{other};{cell}\n").number(cell) == value


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1.234", "decimals or thousands"),
        ("1_0", "not a number"),
        ("1,2,3", "not a"),
        ("", "empty"),
    ],
)
def test_what_is_not_clearly_a_number(cell, cause):
    with pytest.raises(ValueError, match=cause):
        sheet(f"day;new_cases\n1;{cell}\n").number(cell)


def test_a_name_may_span_lines_and_a_title_may_have_a_stray_quote():
    found = sheet('The 12" run,\nday,"New\nCases"\n1,"2"\n')
    assert found.names == ("day", "New\nCases")
    assert list(found.rows()) == [(4, ["1", "2"])]
