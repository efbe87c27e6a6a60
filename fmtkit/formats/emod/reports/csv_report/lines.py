"""A report's header, and its rows as blocks of whole lines in UTF-8."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from fmtkit.core import limits
from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.place import Place
from fmtkit.core.text.delimited import find_sheet
from fmtkit.core.text.encodings import decode, head_text
from fmtkit.core.wording import counted

BLOCK_BYTES = 2 << 20
_SAMPLES, _SAMPLE_BYTES = 32, 16 << 10
_KILLED = "The run is still going or was killed"


class BadLine(Exception):
    """A code, a message and a line's index in its block, whose place only `Lines` knows."""


def _breaks(block: bytes) -> int:
    return block.count(b"\n") + block.count(b"\r") - block.count(b"\r\n")


def _whole(data: bytes) -> int:
    """Where the last whole line ends. A carriage return at the end may be half of a pair."""
    return data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1


def as_utf8(block: bytes) -> bytes:
    """A block that a spreadsheet may have saved in its code page."""
    if b"\0" in block:
        message = "there are zero bytes, as a crash or a full disk leaves. Copy or run it again."
        raise BadLine("emod-csv.syntax", message, _breaks(block[: block.index(b"\0")]))
    try:
        return block if block.isascii() else decode(b"\n" + block).data[1:]
    except FormatError as failure:
        line = Place.of(failure.where).parts.line or 2
        raise BadLine(failure.code, failure.message, line - 2) from None


@dataclass
class Lines:
    """The text of a report. No cell holds a line break, so any line break ends a row."""

    path: Path

    def __post_init__(self) -> None:
        with open(self.path, "rb") as handle:
            start = handle.read(32)
        self._wide = decode(start).encoding if b"\0" in start else None
        self._skip = 0
        self._unended: tuple[int, bytes] | None = None
        head = next(self._pieces(), b"").splitlines(keepends=True)
        try:
            text = as_utf8(b"".join(head[:20])[: limits.LINE_BYTES].partition(b"\0")[0]).decode()
        except BadLine:
            text = head_text(b"".join(head[:20]))
        sheet = find_sheet(text, lambda keys: sum(map(bool, keys)) > 1)
        if not sheet or not any(c.isalpha() for name in sheet.names for c in name):
            message = "there is no header that names its columns. Restore the file's first line."
            raise FormatError("emod-csv.header", message, self.path)
        self.separator, self._header_line = sheet.separator, sheet.header_line
        self._skip = sum(map(len, head[: sheet.header_line]))
        self.header_is_ended = head[sheet.header_line - 1].endswith((b"\n", b"\r"))
        self.names = list(sheet.names)
        while not self.names[-1]:
            self.names.pop()
        if len(sheet.names) > limits.COLUMNS:
            raise limits.past("the number of columns", limits.COLUMNS, self.path)
        self.decimal = "," if self.separator != "," and re.search(r"\d,\d", text) else "."
        # Some reports end each row with a comma.
        first = b"".join(head[sheet.header_line :][:1]).rstrip()
        ends_open = first.endswith(self.separator.encode())
        self.width = len(self.names) + (
            ends_open and first.count(self.separator.encode()) == len(self.names)
        )

    def _bytes(self) -> Iterator[bytes]:
        with open(self.path, "rb") as handle:
            chunks = iter(partial(handle.read, BLOCK_BYTES), b"")
            if not self._wide:
                yield from chunks
                return
            try:
                yield from (text.encode() for text in codecs.iterdecode(chunks, self._wide))
            except UnicodeError:
                message = (
                    f"the file starts as {self._wide} but is not, or is cut. Save it as UTF-8."
                )
                raise FormatError("file.encoding", message, self.path) from None

    def _pieces(self) -> Iterator[bytes]:
        """All after the header, cut at line ends. Only the last piece can lack one."""
        rest, skip = b"", self._skip
        for chunk in self._bytes():
            data, skip = rest + chunk[skip:], max(0, skip - len(chunk))
            end = _whole(data)
            rest = data[end:]
            if len(rest) > limits.LINE_BYTES:
                raise limits.past("the length of a line", limits.LINE_BYTES, self.path)
            if end:
                yield data[:end]
        if rest:
            yield rest

    def blocks(self) -> Iterator[bytes]:
        """The rows, without a last one that lacks cells."""
        for nth, piece in enumerate(self._pieces()):
            if not piece.endswith((b"\n", b"\r")):
                self._unended = (nth, piece) if piece.strip(b" \t\x1a") else None
                if not self._unended or self._is_short(piece):
                    return
            yield piece

    def samples(self) -> Iterator[bytes]:
        """A few lines from each part of the file."""
        first = next(self.blocks(), b"")
        yield first[: _whole(first[: 8 * _SAMPLE_BYTES])]
        size = self.path.stat().st_size - _SAMPLE_BYTES
        if size > BLOCK_BYTES and not self._wide:
            with open(self.path, "rb") as handle:
                parts = []
                for nth in range(1, _SAMPLES + 1):
                    handle.seek(max(self._skip, size * nth // _SAMPLES))
                    data = handle.read(_SAMPLE_BYTES).partition(b"\n")[2]
                    parts.append(data[: _whole(data)])
            yield b"".join(parts)

    def _is_short(self, line: bytes) -> bool:
        try:
            cells = self._cells(line.decode(errors="replace"))
        except csv.Error:
            return True
        return (
            b"\0" in line or len(cells) < len(self.names) or not any(cells[len(self.names) - 1 :])
        )

    def _cells(self, line: str) -> list[str]:
        rows = csv.reader([line], delimiter=self.separator, skipinitialspace=True, strict=True)
        return [cell.strip() for cell in next(rows, [])]

    def split(self, block: bytes) -> list[list[str]]:
        """The slow way to a block's cells, which forgives more and can name the line."""
        rows, count = [], len(self.names)
        for index, line in enumerate(block.splitlines()):
            try:
                cells = self._cells(line.decode().strip("\x1a\ufeff "))
            except csv.Error as failure:
                message = f"this is not a row of CSV ({failure}). Look for a stray quote."
                raise BadLine("emod-csv.syntax", message, index) from None
            if any(cells) and cells[:count] != self.names:
                if len(cells) < count or any(cells[count:]):
                    message = f"the row has {counted(len(cells), 'cell')} under {count:,} names."
                    raise BadLine("emod-csv.row", f"{message} Correct or remove it.", index)
                rows.append(cells[:count])
        return rows

    def place(self, block: int, index: int) -> Place:
        """Lines are counted only when one must be named."""
        before = sum(map(_breaks, islice(self._pieces(), block)))
        return Place(line=self._header_line + before + index + 1)

    def ending(self) -> Finding | None:
        """What is wrong with the last line, once `blocks` has run out. EMOD ends every line."""
        if self._unended and self._is_short(self._unended[1]):
            message = f"the last line is cut. {_KILLED}: wait for it, or remove the line."
            return error("emod-csv.truncated", self.place(self._unended[0], 0), message)
        if self._unended or not self.header_is_ended:
            where = self.place(self._unended[0], 0) if self._unended else self.place(0, -1)
            message = "the last line has no line end, so its last value may be cut. Check it."
            return warning("emod-csv.unended", where, message)
        return None
