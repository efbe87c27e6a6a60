import pytest

import fmtkit
from fmtkit.core.text import read_text

WORDS = "2 towns: Liège, Besançon\r\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_gives_the_same_text(tmp_path, encoding):
    (tmp_path / "a.txt").write_bytes(WORDS.encode(encoding))
    text = read_text(tmp_path / "a.txt")
    assert text.data.decode() == WORDS
    assert bool(text.oddity) == (encoding not in ("utf-8", "cp1252"))


def test_utf_16_cut_inside_a_character_is_refused(tmp_path):
    (tmp_path / "a.txt").write_bytes(WORDS.encode("utf-16")[:-1])
    with pytest.raises(fmtkit.FormatError, match="UTF-16"):
        read_text(tmp_path / "a.txt")
