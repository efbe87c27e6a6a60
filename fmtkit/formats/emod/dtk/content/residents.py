"""A node's `home_individual_ids`, read a block at a time: it may list millions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import REFUSED, Text

_BLOCK_BYTES = 1 << 20
_BETWEEN = re.compile(rb"\}(\s*,\s*)\{")


def blocks(text: Text, shape: Any = Raw) -> Iterator[tuple[bytes, list[Any]]]:
    """A list of objects as shorter lists, each with its items. One that does not fit is refused."""
    view, start = memoryview(text), 1
    while cut := _BETWEEN.search(view, start + _BLOCK_BYTES):
        block = b"".join([b"[", view[start : cut.start(1)], b"]"])
        try:
            items = jsontext.decode(block, list[shape])
        except REFUSED:
            break  # The cut may have fallen inside an item.
        yield block, items
        start = cut.end(1)
    block = b"".join([b"[", view[start:]])
    yield block, jsontext.decode(block, list[shape])
