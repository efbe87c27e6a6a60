"""Strategies that spoil a sound file's bytes, its words or the values in its JSON."""

import json
import re

from hypothesis import strategies as st

_EDGES = [0, 1, -1, 255, 2**15, 2**31 - 1, 2**31, 2**32 - 1, 2**32, 2**63 - 1, 2**63, 2**64 - 1]
_PACKED = [(n % 256**size).to_bytes(size, "little") for n in _EDGES for size in (1, 4, 8)]
_NUMBERS = [*map(str, _EDGES), "1e308", "1e999", "-1e-400", "0.5", "9" * 400, "9" * 5000]
_TEXTS = ["", "\x1b[2J", "\n::error::x", "[/bold]", "=1+1", "<&]]>", "../x", "é\0", "\ud800", "a:b"]
VALUES = [
    *(text.encode() for text in [*_NUMBERS, *map(json.dumps, _TEXTS)]),
    *(b"null", b"true", b"NaN", b"-Infinity", b"[]", b"{}", b"[[]]", b"[null]", b'{"id":[]}'),
    *(b'"\xff"', b'{"\xff":1}', b"[" * 150 + b"]" * 150, b"[" * 5000 + b"]" * 5000),
    b'{"a":' * 400 + b"1" + b"}" * 400,
]
"""JSON, or nearly, that readers tend to trip on."""
WORDS = [*VALUES, b"", b"nan", b"1,5", b"\xef\xbb\xbf", "²٣".encode(), b'"', b"\r", b"\0", b"&x;"]

_WORD = re.compile(rb'"[^"\n]{0,80}"|[\w.+-]+')
_TOKEN = re.compile(rb'"(?:[^"\\]|\\.)*"\s*:?|[\[\]{}]|[\w.+-]+')


def _spread(draw, count):
    """Hypothesis's own integers keep close to zero, and would spare most of a file."""
    return draw(st.randoms(use_true_random=True)).randrange(max(1, count))


@st.composite
def spoiled_bytes(draw, data, within=None):
    """A few bytes overwritten, dropped, repeated or cut off, perhaps only near the start."""
    for _ in range(draw(st.integers(1, 4))):
        at = _spread(draw, min(len(data), within or len(data)))
        new = draw(st.sampled_from(_PACKED) | st.binary(min_size=1, max_size=4))
        how = draw(st.sampled_from(["overwrite"] * 6 + ["insert", "drop", "repeat", "cut"]))
        data = (
            data[:at]
            + {
                "overwrite": new + data[at + len(new) :],
                "insert": new + data[at:],
                "drop": data[at + len(new) :],
                "repeat": data[at : at + 40] + data[at:],
                "cut": b"",
            }[how]
        )
    return data


@st.composite
def spoiled_words(draw, data):
    """A few words replaced by awkward ones, or by others of the same text."""
    for _ in range(draw(st.integers(1, 3))):
        if words := list(_WORD.finditer(data)):
            early = words[:20] if draw(st.booleans()) else words
            old, other = early[_spread(draw, len(early))], words[_spread(draw, len(words))]
            new = draw(st.sampled_from(WORDS) | st.just(other[0]))
            data = data[: old.start()] + new + data[old.end() :]
    return data


def _places(text):
    """The spans of the keys and values in JSON text, by the key that each is under."""
    spans, opened, key = {}, [], b""
    for token in _TOKEN.finditer(text):
        if token[0].endswith(b":"):
            key = token[0]
            spans.setdefault((key, "key"), []).append((token.start(), token.end() - 1))
        elif token[0] in b"[{":
            opened.append((key, token.start()))
        elif token[0] in b"]}" and opened:
            key, start = opened.pop()
            spans.setdefault((key, token[0]), []).append((start, token.end()))
        else:
            spans.setdefault((key, "value"), []).append(token.span())
    return list(spans.values())


@st.composite
def spoiled_json(draw, text):
    """A few keys or values replaced. Each field is as likely as any other, however common."""
    for _ in range(draw(st.integers(1, 3))):
        if fields := _places(text):
            spans, others = (fields[_spread(draw, len(fields))] for _ in range(2))
            start, end = spans[0] if draw(st.booleans()) else spans[_spread(draw, len(spans))]
            new = draw(st.sampled_from(VALUES) | st.just(text[slice(*others[0])]))
            text = text[:start] + new + text[end:]
    return text
