"""Numbers that no field can hold, whatever its type: they stop EMOD's parser."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from fmtkit.core.text.jsontext import MARK, Text, unmasked
from fmtkit.formats.emod.dtk.catalogue.faults import Fault
from fmtkit.formats.emod.dtk.catalogue.places import Steps

_BLOCK_BYTES = 1 << 18
_TINY = re.compile(rb"-(?<=\d[eE]-)0*(?:309|3[1-9]\d|[4-9]\d\d|[1-9]\d{3})")
_MASKED = re.compile(re.escape(json.dumps(MARK)[1:-1].encode()))


def has_tiny_number(text: Text) -> bool:
    """Whether the text seems to hold an exponent below -308."""
    view = memoryview(text)
    for start in range(0, len(view), _BLOCK_BYTES):
        # Minus signs are rare, and `find` reaches them much sooner than a pattern does.
        block = bytes(view[start : start + _BLOCK_BYTES])
        at = block.find(b"-")
        while at >= 0:
            if _TINY.match(view, start + at):
                return True
            at = block.find(b"-", at + 1)
    return False


def _tiny(spelling: str) -> Fault | None:
    if not has_tiny_number(spelling.encode()):
        return None
    message = f"it is {spelling[:40]}, but EMOD reads no exponent below -308. Write 0."
    return Fault("dtk.number", "error", message)


def _walk(value: Any, steps: Steps) -> Iterator[Fault]:
    for step, inner in value.items() if type(value) is dict else enumerate(value):
        if type(inner) in (dict, list):
            yield from _walk(inner, (*steps, step))
        elif type(inner) is Fault:
            yield inner._replace(steps=(*steps, step))
        elif unmasked(inner) is not inner:
            message = f"it is {inner[len(MARK) :]}, which is not JSON. Write a finite number."
            yield Fault("dtk.non-finite", "error", message, (*steps, step))


def bad_numbers(text: Text, for_emod: bool) -> list[Fault]:
    """NaN and Infinity in an object's masked text and, `for_emod`, what else its parser refuses."""
    tiny = for_emod and has_tiny_number(text)
    if not (tiny or _MASKED.search(text)):
        return []
    source = bytes(text).decode("utf-8", "replace")
    return list(_walk(json.loads(source, parse_int=len, parse_float=_tiny if tiny else len), ()))
