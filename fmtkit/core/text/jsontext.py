"""JSON handled as bytes, so that a value that is not touched keeps its spelling.

Python tools write `NaN` and `Infinity`, which are not JSON. So that such files can still be read
and repaired, those words are masked as marked strings while a chunk is taken apart, and restored
when a value is decoded or a chunk is written.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import msgspec
from msgspec import Raw

from fmtkit.core import limits

Text = bytes | bytearray | memoryview | Raw
Members = dict[str, Raw]
"""An object, with each value still as its text."""

REFUSED = (msgspec.DecodeError, UnicodeDecodeError)
"""What a decoder raises for text that does not fit its type."""

MARK = "\0nonfinite:"
_MARK = rb'"\u0000nonfinite:'
_WORD = rb"(-?(?:NaN|nan|Infinity|inf))"
# A string that never ends must match too, or each quote in it would start another search.
_BARE = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"?|(?<=[\[:,\s])%b(?=[\]},\s])' % _WORD)
_ANY_BARE = re.compile(rb"(?:NaN|nan|Infinity|inf)[\]},\s]")
_MASKED = re.compile(rb'%b(?<!\\%b)%b"(?!\s*:)' % (re.escape(_MARK), re.escape(_MARK), _WORD))
_AS_ROUND, _NO_BRACKETS = bytes.maketrans(b"[{]}", b"(())"), bytes({*range(256)} - {*b"[{]}"})
_NUMBERS = {MARK + sign + word for sign in ("", "-") for word in ("NaN", "nan", "Infinity", "inf")}


@lru_cache(maxsize=256)
def decoder(shape: Any) -> msgspec.json.Decoder[Any]:
    """A decoder for a type, made once."""
    return msgspec.json.Decoder(shape)


def is_nameable(key: str) -> bool:
    """Whether msgspec can give this name to a field of a struct."""
    return key.isprintable() and not {'"', "\\"} & set(key)


def is_worth_compiling(misses: int) -> bool:
    """Where each object brings a new key, a new decoder for each would take quadratic time."""
    return misses < 64 or misses.bit_count() == 1


def mask(text: Text) -> bytes | None:
    """The text with its non-finite numbers masked, or None if it has none."""
    if not _ANY_BARE.search(text):
        return None
    pieces: list[Text] = []
    view, position = memoryview(text), 0
    for match in _BARE.finditer(text):
        if match[1]:
            pieces += [view[position : match.start()], _MARK, match[1], b'"']
            position = match.end()
    return b"".join([*pieces, view[position:]]) if pieces else None


def unmask(text: bytes | bytearray) -> bytes | bytearray:
    """The text with its non-finite numbers spelt as they were."""
    return _MASKED.sub(rb"\1", text) if b"\\" in text and _MARK in text else text


def unmasked(value: Any) -> Any:
    """The number that a decoded string stands for, or else the value itself."""
    return float(value[len(MARK) :]) if type(value) is str and value in _NUMBERS else value


def decode(text: Text, shape: Any) -> Any:
    """Decode into a type. A non-finite number counts as a string."""
    try:
        return decoder(shape).decode(text)
    except RecursionError:
        raise limits.too_deep() from None
    except msgspec.ValidationError:
        raise
    except msgspec.DecodeError:
        if (masked := mask(text)) is None:
            raise
    return decode(masked, shape)


def members(text: Text) -> Members:
    """An object's members, each still as its text."""
    return decode(text, Members)


def required(fields: Members, key: str) -> Raw:
    """A member without which the object is not what it should be."""
    if key not in fields:
        raise msgspec.ValidationError(f"it lacks the key {key!r}")
    return fields[key]


def loads(text: Text) -> Any:
    """The plain value of text that is known to be well formed, non-finite numbers included."""
    data = bytes(text)
    if b"\\" not in data:
        try:
            return msgspec.json.decode(data)
        except (*REFUSED, RecursionError):
            pass  # A number too large for a float, or a string in a legacy code page.
    data = mask(data) or data  # Python's parser takes `NaN`, but not `nan` or `inf`.
    return tolerant(_MASKED.sub(lambda match: json.dumps(float(match[1])).encode(), data))


def tolerant(text: Text, **hooks: Any) -> Any:
    """Well-formed text through Python's own parser, which takes any number and any byte."""
    try:
        return json.loads(bytes(text).decode("utf-8", "replace"), parse_int=_whole, **hooks)
    except RecursionError:
        raise limits.too_deep() from None


def _whole(digits: str) -> int | float:
    return int(digits) if len(digits) < 300 else float(digits)


def refuse_deep(text: bytes) -> None:
    """Stop at text that is nested past the limit. It is decoded only if its brackets suggest so."""
    brackets = text.translate(_AS_ROUND, _NO_BRACKETS)
    for _ in range(limits.NESTING):
        if not (brackets := brackets.replace(b"()", b"")):
            return
    limits.refuse_deep(loads(text))


def dumps(value: Any) -> bytes:
    """Compact JSON. A `Raw` value is copied as it is."""
    return msgspec.json.encode(value)


def plain(fields: Mapping[str, Raw], without: Iterable[str] = ()) -> dict[str, Any]:
    """The plain values of an object's members."""
    skipped = set(without)
    return {key: loads(text) for key, text in fields.items() if key not in skipped}


def lookup(fields: Mapping[str, Raw], key: str, shape: Any, default: Any = None) -> Any:
    """A member decoded into a type, or the default where it is absent or of another type."""
    try:
        return decode(fields[key], shape) if key in fields else default
    except REFUSED:
        return default
