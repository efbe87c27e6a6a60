import math

import pytest

from fmtkit.core.errors import FormatError
from fmtkit.core.text.json_file import read_json


def read(folder, text):
    (folder / "a.json").write_text(text, encoding="utf-16")
    return read_json(folder / "a.json", "a.json", "Mend it.", cut_code="a.cut")


def test_what_programs_and_editors_write(tmp_path):
    text = r'{"k": 0, "k": [-inf, "inf \" nan", "\ud83d\ude00", "\\ud800"]}' + "\r\n\x1a"
    found = read(tmp_path, text)
    assert found == {"k": [-math.inf, 'inf " nan', "\U0001f600", "\\ud800"]}
    assert found.repeated == ["k"]


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ('{"a": 1,\n}', "a.json", "no comma may follow"),
        ("[1, ]", "a.json", "no comma may follow"),
        ("[1] // one", "a.json", "no comments"),
        ("{\u201ca\u201d: 1}", "a.json", "straight double quotes"),
        ("[True]", "a.json", "lower case"),
        ('["a",\n "\\uDE00"]', "a.json", "line 2, column 3: .*half of a pair"),
        ('["\\ud83d"]', "a.json", "half of a pair"),
        (f"[{'9' * 5000}]", "a.json", "thousands of digits. Mend it"),
        ('[nan, "a', "a.cut", "ends early"),
        ("[" * 101 + "]" * 101, "file.limit", "limit of 100"),
    ],
    ids=lambda text: text[:16],
)
def test_a_refusal_names_the_cause(tmp_path, text, code, cause):
    with pytest.raises(FormatError, match=cause) as refusal:
        read(tmp_path, text)
    assert refusal.value.code == code


def test_the_deepest_that_is_allowed(tmp_path):
    assert str(read(tmp_path, text := "[" * 100 + "]" * 100)) == text
