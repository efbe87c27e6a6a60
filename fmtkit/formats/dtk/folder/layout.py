"""JSON between its two layouts, compact and indented. Only white space changes."""

from __future__ import annotations

import os
import re
from collections import Counter
from pathlib import Path

import msgspec

from fmtkit.core import limits
from fmtkit.core.errors import FormatError
from fmtkit.core.text import read_text
from fmtkit.formats.dtk import jsontext
from fmtkit.formats.dtk.jsontext import Members, Text

_DRAWS = re.compile(rb'"(random_bits|random_floats)":\[([-+.\deE,]{4096,})\]')
_MOVED = b'"%b":"(in the .random.json file, as %b)"'
_POINTER = re.compile(
    rb'"(random_bits|random_floats)":"\(in the \.random\.json file, as (random_\w+)\)"'
)
_ROW = re.compile(rb"(?:[^,]+,){8}|.+")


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
        message = f"the file is not valid JSON: {cause}. Correct it, or restore the file."
        raise FormatError("dtk-json.syntax", message, None, f"line {line}") from None


def compact(text: Text) -> bytes:
    """JSON without any white space between its values."""
    return _spaced(text, -1)


def indented(text: Text) -> bytes:
    """JSON as the files hold it."""
    return _spaced(text, 2) + b"\n"


def inside(folder: Path, name: str) -> Path:
    """The path of an entry of the folder, which must not lead out of it."""
    path = folder / name
    if Path(os.path.realpath(folder)) not in Path(os.path.realpath(path)).parents:
        message = "this is a link that leads out of the folder. Put a copy in its place."
        raise FormatError("dtk-json.link", message, folder, name)
    return path


def existing(folder: Path, name: str) -> Path:
    """The path of a regular file that the folder must hold."""
    if not (path := inside(folder, name)).is_file():
        message = "the file is missing. Restore it or, to do without it, take it off the manifest."
        raise FormatError("dtk-json.missing", message, folder, name)
    return path


def load(folder: Path, name: str) -> bytes:
    """The compact text of the object in a file, however an editor saved it."""
    path = existing(folder, name)
    try:
        if not (data := read_text(path).data):
            raise FormatError("file.empty", "the file is empty. Restore it.")
        if not (text := compact(data)).startswith(b"{"):
            raise FormatError("dtk-json.content", "the file must hold a JSON object. Correct it.")
    except FormatError as failure:
        failure.path, failure.where = str(folder), ", ".join(filter(None, (name, failure.where)))
        raise
    return text


def members(text: Text, folder: Path, name: str) -> Members:
    """The members of an object that `load` gave."""
    try:
        return jsontext.members(text)
    except FormatError as failure:
        raise FormatError(failure.code, failure.message, folder, name) from None


def split_draws(text: bytes) -> tuple[bytes, bytes | None]:
    """Compact JSON without its long lists of cached draws, and a file of those, eight a line."""
    seen: Counter[bytes] = Counter()
    lists = []

    def move(match: re.Match[bytes]) -> bytes:
        seen[match[1]] += 1
        key = match[1] + (b"_%d" % seen[match[1]] if seen[match[1]] > 1 else b"")
        lists.append(b'  "%b": [\n    %b\n  ]' % (key, b"\n    ".join(_ROW.findall(match[2]))))
        return _MOVED % (match[1], key)

    rest = _DRAWS.sub(move, text)
    return rest, b"{\n%b\n}\n" % b",\n".join(lists) if lists else None


def join_draws(text: bytes, folder: Path, name: str, listed: bool) -> bytes:
    """The text with the draws from the file `name` back in their places."""
    lists = members(load(folder, name), folder, name) if listed else {}
    wanted = {match[2].decode() for match in _POINTER.finditer(text)}
    if absent := sorted(wanted - lists.keys()):
        message = f"a generator refers to {absent[0]}, but it is not here or not in the manifest. "
        raise FormatError("dtk-json.content", message + "Restore it.", folder, name)
    if unused := sorted(lists.keys() - wanted):
        message = f"no generator refers to {unused[0]}. Remove it, or restore the reference."
        raise FormatError("dtk-json.content", message, folder, name)
    return _POINTER.sub(lambda match: b'"%b":%b' % (match[1], lists[match[2].decode()]), text)
