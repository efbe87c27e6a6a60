"""A generator's cached draws, moved to a file of their own and back."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

from fmtkit.core.errors import FormatError
from fmtkit.formats.emod.dtk.folder.parts import load, members

_DRAWS = re.compile(rb'"(random_bits|random_floats)":\[([-+.\deE,]{4096,})\]')
_MOVED = b'"%b":"(in the .random.json file, as %b)"'
_POINTER = re.compile(
    rb'"(random_bits|random_floats)":"\(in the \.random\.json file, as (random_\w+)\)"'
)
_ROW = re.compile(rb"(?:[^,]+,){8}|.+")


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
