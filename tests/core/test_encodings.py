import pytest

import fmtkit
from fmtkit.core.text.encodings import decode, read_text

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


@pytest.mark.parametrize("text", ["Décès «\xa0à\xa0» 5\xa0€", "população", "määrä ±1 µm", "°C"])
def test_western_text_in_its_code_page_is_read(text):
    assert decode(text.encode("cp1252")).data.decode() == text


@pytest.mark.parametrize(
    "data",
    [
        "\u0411\u043e\u043b\u044c\u043d\u044b\u0435".encode("cp1251"),
        "Décès".encode("gbk"),
        "感染者".encode("cp932"),
        "감염자".encode("cp949"),
        "fête".encode() + " été".encode("cp1252"),
    ],
)
def test_another_code_page_or_a_mixture_is_not_guessed(data):
    with pytest.raises(fmtkit.FormatError, match=r"line 2: .*Save it again as UTF-8"):
        decode(b"a\r\n" + data)
