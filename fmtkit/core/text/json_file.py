"""A JSON file as programs and editors save it: in any encoding, and with NaN and infinities."""

from __future__ import annotations

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from fmtkit.core import limits
from fmtkit.core.errors import FormatError
from fmtkit.core.place import Place
from fmtkit.core.text.encodings import read_text

# Without the last `?`, an unclosed string would be scanned again from each quote in it.
_C_SPELLING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|(-?nan(?:\(ind\))?|-NaN|inf\b)')
_HALF_CHARACTER = re.compile(r"\\(?:\\|ud[89ab]..\\ud[c-f]|(ud[89a-f]))", re.IGNORECASE)
_UNFINISHED = re.compile(r'("[^"]*|[\w.+-]*[\s\0]*)\Z')
_HABITS = {
    "```": "a code fence is no part of it",
    r"//|/\*|#": "JSON has no comments",
    r",\s*[]}]|(?<=[\s,])[]}]": "no comma may follow the last item",
    "['\u2018\u2019\u201c\u201d]": "text goes between straight double quotes",
    r"(?i:true|false|null|none)\b": "true, false and null are spelt so, in lower case",
}
"""What people type that JSON forbids, by the text at which the parser stops."""


class Object(dict[str, Any]):
    """A JSON object, with the keys that it repeats."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def _respelt(match: re.Match[str]) -> str:
    return match[0] if not match[1] else "Infinity" if match[1] == "inf" else "NaN"


def _loads(text: str, objects: type[Object]) -> Any:
    for escape in _HALF_CHARACTER.finditer(text):
        if escape[1]:
            raise json.JSONDecodeError("the \\u escape is half of a pair", text, escape.start())
    try:
        return json.loads(text, object_pairs_hook=objects)
    except json.JSONDecodeError as failure:
        if not text.startswith(("nan", "-nan", "-NaN", "inf", "-inf"), failure.pos):
            raise
    return json.loads(_C_SPELLING.sub(_respelt, text), object_pairs_hook=objects)


def _cause(failure: json.JSONDecodeError) -> str:
    if failure.msg.startswith(("Expecting", "Illegal", "Extra")):
        for pattern, habit in _HABITS.items():
            if re.compile(pattern).match(failure.doc, failure.pos):
                return f"{failure.msg}; {habit}"
    return failure.msg.removesuffix(" at")


def read_json(
    path: Path, code: str, advice: str, *, cut_code: str = "", objects: type[Object] = Object
) -> Any:
    """The file's value, with each object made by `objects` as soon as it has been read.

    A `FormatError` has `code` and ends with `advice`. A file that ends early has any `cut_code`.
    """
    text = read_text(path).data.decode().rstrip("\x1a")
    try:
        document = _loads(text, objects)
    except RecursionError:
        raise limits.too_deep(path) from None
    except json.JSONDecodeError as failure:
        where = Place(line=failure.lineno, column=failure.colno)
        if failure.msg != "Extra data" and _UNFINISHED.match(failure.doc, failure.pos):
            message = "the file ends early. Its writer was killed or a copy failed; copy it again."
            raise FormatError(cut_code or code, message, path, where) from None
        message = f"this is not JSON ({_cause(failure)}). {advice}"
        raise FormatError(code, message, path, where) from None
    except ValueError:
        raise FormatError(code, f"a number has thousands of digits. {advice}", path) from None
    limits.refuse_deep(document, path)
    return document
