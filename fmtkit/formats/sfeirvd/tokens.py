"""The inputs are streams of tokens between whitespace. This reads them in bulk, and finds lines."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, warning
from fmtkit.core.place import Place
from fmtkit.core.text.encodings import Text
from fmtkit.core.wording import brief, counted
from fmtkit.formats.sfeirvd.schema import LARGEST

WHOLE = re.compile(rb"[-+]?0*[0-9]{1,10}")
REAL = re.compile(rb"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan|inf)", re.I)
_BLOCK_BYTES = 1 << 18
_PLAIN_BYTES = b"0123456789 \t\n\r\v\f"
_SPACE = re.compile(rb"\s|\Z")
_ODD_SPACE = re.compile("[\x1a\xa0\u2000-\u200b\u2028\u2029\u202f\u3000\ufeff]")


class Tokens:
    """A text's tokens, by position. Work goes a block at a time, whatever the lines are."""

    def __init__(self, text: Text) -> None:
        self.data = text.data
        self.findings: list[Finding] = []
        """What fmtkit reads, but the simulator would not."""
        if text.oddity:
            message = (
                f"the file has {text.oddity}, which SFEIRVD would misread without a word. "
                "Save it as UTF-8 without a byte-order mark."
            )
            self.findings.append(warning("sfeirvd.encoding", "line 1", message))
        if not self.data.isascii() or b"\x1a" in self.data:
            self._replace_odd_spaces()
        self._edges = [0]
        while self._edges[-1] < len(self.data):
            self._edges.append(self._end(self._edges[-1] + _BLOCK_BYTES))
        sizes = (np.count_nonzero(self._begins(*edges)) for edges in pairwise(self._edges))
        self._firsts = list(accumulate(map(int, sizes), initial=0))

    def _replace_odd_spaces(self) -> None:
        text = self.data.decode()
        if found := _ODD_SPACE.search(text):
            message = (
                f"there is an invisible character, U+{ord(found[0]):04X}, which SFEIRVD does not "
                "take for a space. Replace it with one."
            )
            where = self._line_at(len(text[: found.start()].encode()))
            self.findings.append(warning("sfeirvd.odd-space", where, message))
            self.data = _ODD_SPACE.sub(" ", text).encode()

    def _end(self, offset: int) -> int:
        found = _SPACE.search(self.data, offset)
        return found.start() if found else len(self.data)

    def _begins(self, start: int, stop: int) -> NDArray[Any]:
        """For each byte, whether a token starts there."""
        codes = np.frombuffer(self.data, np.uint8, stop - start, start)
        solid = (codes != 32) & ((codes < 9) | (codes > 13))
        solid[1:] &= ~solid[:-1]
        return solid

    def __len__(self) -> int:
        return self._firsts[-1]

    def _offset(self, position: int) -> int:
        if position >= len(self):
            return len(self.data)
        block = bisect_right(self._firsts, position) - 1
        starts = np.flatnonzero(self._begins(*self._edges[block : block + 2]))
        return self._edges[block] + int(starts[position - self._firsts[block]])

    def _line_at(self, offset: int) -> str:
        lf, cr, both = (self.data.count(end, 0, offset) for end in (b"\n", b"\r", b"\r\n"))
        return Place(line=1 + lf + cr - both)

    def line(self, position: int) -> str:
        """The line that a token is on. Past the end, that of the last token."""
        return self._line_at(self._offset(min(position, len(self) - 1)) if len(self) else 0)

    def word(self, position: int) -> str:
        """A token as it is spelt."""
        start = self._offset(position)
        return self.data[start : self._end(start)].decode()

    def _blocks(self, start: int, stop: int) -> Iterator[bytes]:
        low, high = self._offset(start), self._offset(stop)
        edges = [low, *(edge for edge in self._edges if low < edge < high), high]
        return (block for a, b in pairwise(edges) if (block := self.data[a:b].strip()))

    def words(self, start: int, stop: int) -> Iterator[bytes]:
        """The tokens in a range."""
        for block in self._blocks(start, stop):
            yield from block.split()

    def wholes(self, start: int, stop: int) -> NDArray[np.int32]:
        """The integers in a range, as far as the first token that is not one."""
        values = np.empty(max(0, min(stop, len(self)) - start), np.int32)
        filled = 0
        for block in self._blocks(start, stop):
            if block.translate(None, _PLAIN_BYTES):
                spelt = (float(w) if WHOLE.fullmatch(w) else np.inf for w in block.split())
                found = np.fromiter(spelt, np.float64)
            else:
                # NumPy stops at the largest 64-bit integer and does not wrap round.
                found = np.fromstring(block, np.int64, sep=" ")
            bad = np.flatnonzero(np.abs(found) > LARGEST)
            good = found[: bad[0]] if len(bad) else found
            values[filled : filled + len(good)] = good
            filled += len(good)
            if len(bad):
                break
        return values[:filled]

    def take_wholes(self, start: int, count: int, what: str) -> NDArray[np.int32]:
        """Exactly `count` integers. `what` names one, with `{}` for its number among them."""
        values = self.wholes(start, start + count)
        if len(values) < count:
            raise self.fault(start + len(values), what.format(len(values)))
        return values

    def fault(self, position: int, what: str, kind: str = "a whole number") -> FormatError:
        """The error for a token that is missing or of the wrong type."""
        if position >= len(self):
            message = (
                f"the file ends before {what}. If it was cut short, copy it again; "
                "if not, an earlier count is too high."
            )
            return FormatError("sfeirvd.truncated", message, where=self.line(position))
        word = self.word(position)
        message = f"{what} must be {kind}, but is {brief(word)}. {_advice(word, kind)}"
        return FormatError("sfeirvd.token", message, where=self.line(position))

    def left_over(self, position: int, after: str) -> Iterator[Finding]:
        """A warning if there are tokens from this position on."""
        if position < len(self):
            message = (
                f"SFEIRVD ignores the {counted(len(self) - position, 'token')} after {after}, "
                f"from {brief(self.word(position))} on. Check the counts, or remove the rest."
            )
            yield warning("sfeirvd.left-over", self.line(position), message)


def _advice(word: str, kind: str) -> str:
    if word.startswith(("#", "//")):
        return "The format has no comments: remove it."
    if "whole" not in kind and re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", word):
        return "Write decimals with a point, not a comma, and no thousands separators."
    if "," in word or ";" in word:
        return "Put only spaces between numbers, and no commas or semicolons in them."
    if "=" in word or ":" in word:
        return "Put only a space between a name and its value."
    if word.isascii() and word.lstrip("+-").isdigit():
        return f"The largest is {LARGEST:,}: correct it."
    if REAL.fullmatch(word.encode()):
        return "Write it without a point or an exponent, or correct an earlier count."
    return "Correct it, or look for a missing value before it."
