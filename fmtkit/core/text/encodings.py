"""Text as editors and spreadsheets save it: any byte-order mark, UTF-16, or a legacy code page."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from fmtkit.core.errors import FormatError, reading
from fmtkit.core.place import Place

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
}
_LEGACY = "Windows-1252"
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.IGNORECASE)
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_PUNCTUATION = dict.fromkeys(map(ord, "\xa0\u2018\u2019\u201c\u201d\u2013\u2014«»…€°¿¡"))
_MOST_ACCENTS = 3


@dataclass(frozen=True)
class Text:
    """A file's content as UTF-8 without a mark, and how it was stored. Line ends are untouched."""

    data: bytes
    encoding: str
    marked: bool

    @property
    def oddity(self) -> str | None:
        """What a program that reads plain bytes would trip on, if anything."""
        if self.encoding in ("UTF-8", _LEGACY):
            return "a byte-order mark" if self.marked else None
        return f"the encoding {self.encoding}"


def _sniff(data: bytes) -> tuple[str, int]:
    """The encoding, and the length of its mark. Unmarked UTF-16 shows in its zero bytes."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding, len(mark)
    even, odd = data[:32:2], data[1:32:2]
    if odd and all(even) and not any(odd):
        return "UTF-16-LE", 0
    if odd and all(odd) and not any(even):
        return "UTF-16-BE", 0
    return "UTF-8", 0


def head_text(head: bytes) -> str:
    """The start of a file as text, to recognise it by. It never fails."""
    encoding, skip = _sniff(head)
    return head[skip:].decode(encoding, "replace")


def read_text(path: Path) -> Text:
    """Read a whole text file."""
    with reading(path):
        return decode(path.read_bytes())


def _is_western(run: bytes) -> bool:
    """Other code pages, and UTF-8 among stray bytes, read as long runs or as odd symbols."""
    text = run.decode(_LEGACY, "replace")
    letters = text.translate(_PUNCTUATION)
    if "\ufffd" in text or "\ufffd" not in run.decode(errors="replace"):
        return False
    return len(letters) <= 1 or (len(letters) <= _MOST_ACCENTS and letters.isalpha())


def _legacy(data: bytes) -> Text:
    """Text in the code page that it declares, as XML can, or else in one that is safe to guess."""
    if declared := _DECLARED.match(data):
        name = declared[1].decode()
        try:
            return Text(data.decode(name).encode(), name, False)
        except (LookupError, UnicodeError):
            message = f"it cannot be read in the encoding that it declares, {name}."
            raise FormatError("file.encoding", f"{message} Save it as UTF-8.") from None
    for run in _NOT_ASCII.finditer(data):
        if not _is_western(run[0]):
            line = 1 + max(data.count(end, 0, run.start()) for end in (b"\n", b"\r"))
            message = (
                f"the text is neither UTF-8 nor {_LEGACY}: it has another code page, a mixture "
                "or damage. Save it again as UTF-8."
            )
            raise FormatError("file.encoding", message, None, Place(line=line))
    return Text(data.decode(_LEGACY).encode(), _LEGACY, False)


def decode(data: bytes) -> Text:
    """The text in a file's bytes."""
    encoding, skip = _sniff(data)
    body = data[skip:]
    if encoding == "UTF-8" and body.isascii():
        return Text(body, encoding, bool(skip))
    try:
        return Text(body.decode(encoding).encode(), encoding, bool(skip))
    except UnicodeDecodeError as failure:
        if encoding == "UTF-8" and not skip:
            return _legacy(body)
        message = f"the file starts as {encoding} but is not, or is cut. Save it again as UTF-8."
        raise FormatError(
            "file.encoding", message, None, f"byte {skip + failure.start:,}"
        ) from None
