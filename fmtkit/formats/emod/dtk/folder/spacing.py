"""JSON between its two layouts, compact and indented. Only white space changes."""

from __future__ import annotations

import re
from pathlib import Path

import msgspec

from fmtkit.core import limits
from fmtkit.core.errors import FormatError
from fmtkit.core.place import Place
from fmtkit.core.text import jsontext
from fmtkit.core.text.encodings import read_text
from fmtkit.core.text.jsontext import Text


def _spaced(text: Text, indent: int) -> bytes:
    """Lay JSON out. A syntax error comes as a `FormatError` whose place is its line."""
    try:
        try:
            return msgspec.json.format(text, indent=indent)
        except msgspec.DecodeError:
            if (masked := jsontext.mask(text)) is None:
                raise
            text = masked
            return bytes(jsontext.unmask(msgspec.json.format(text, indent=indent)))
    except RecursionError:
        raise limits.too_deep() from None
    except msgspec.DecodeError as failure:
        found = re.search(r"JSON is malformed: (.*) \(byte (\d+)\)", str(failure))
        before = bytes(text)[: int(found[2]) + 1] if found else bytes(text).rstrip()
        line = max(before.count(b"\n", 0, -1), before.count(b"\r", 0, -1)) + 1
        cause = found[1] if found else "it ends in the middle of a value"
        if found and before.endswith((b"/", b"#")):
            cause = "JSON has no comments"
        elif cause == "invalid character":
            cause += f" {before[-1:].decode('ascii', 'replace')!r}"
        message = f"the file is not valid JSON: {cause}. Correct it, or restore the file."
        raise FormatError("dtk-json.syntax", message, None, Place(line=line)) from None


def compact(text: Text) -> bytes:
    """JSON without any white space between its values."""
    return _spaced(text, -1)


def indented(text: Text) -> bytes:
    """JSON as the files hold it."""
    return _spaced(text, 2) + b"\n"


def read_object(path: Path) -> bytes:
    """The compact text of the object in a file, however an editor saved it."""
    if not (data := read_text(path).data):
        raise FormatError("file.empty", "the file is empty. Restore it.")
    if not (text := compact(data)).startswith(b"{"):
        raise FormatError("dtk-json.content", "the file must hold a JSON object. Correct it.")
    return text
